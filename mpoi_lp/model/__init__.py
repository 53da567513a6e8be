"""Markov systems and instances: checked once, then immutable."""
