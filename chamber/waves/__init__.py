"""Spherical, plane and cylindrical waves: the transforms, and what a probe reads."""
