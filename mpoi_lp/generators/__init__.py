"""Seeded families of instances: random chains, random constraints and worst cases."""
