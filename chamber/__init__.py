"""Adaptive spherical near-field antenna measurement."""
