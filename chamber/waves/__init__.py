"""Spherical waves: the expansion of a radiated field, and its value in any direction. No I/O."""
