"""Online contention resolution: from a point x in P_F to offers that keep the chosen set feasible."""

PROJECT = "mpoi-lp"  # lets mpoi_lp tell this package from another one of the same name
