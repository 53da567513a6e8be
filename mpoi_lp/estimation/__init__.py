"""Markov systems from observed transitions, and how far their grades can be trusted."""
