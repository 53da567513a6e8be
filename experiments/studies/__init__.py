"""The bundled studies. `python -m experiments.studies` reruns them and redraws their figures."""
