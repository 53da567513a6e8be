"""The notebooks. `python -m experiments.notebooks` runs them and saves their outputs."""
