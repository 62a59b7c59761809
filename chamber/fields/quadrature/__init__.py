"""Integrating a power over the sphere, or over a band of theta, from its samples."""
