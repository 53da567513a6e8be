"""Sweeps: a study file becomes cells, workers compute them, and a folder keeps them."""
