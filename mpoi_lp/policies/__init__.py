"""Policies. Each is written once, as a generator of turns for a batch of trials; see `game`."""
