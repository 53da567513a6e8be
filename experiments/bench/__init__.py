"""The benchmark: each row times mpoi-lp beside a baseline, and checks that their answers agree."""
