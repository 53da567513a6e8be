"""Exact optima, and the ladder of gaps between them."""
