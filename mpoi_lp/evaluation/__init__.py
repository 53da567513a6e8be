"""Running policies: live, in simulation, and side by side."""
