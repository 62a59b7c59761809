"""Choosing the path of a continuous scan, one leg at a time."""
