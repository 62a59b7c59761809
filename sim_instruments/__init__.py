"""A simulated chamber, and instruments in it that answer real drivers byte for byte.

The twins are written from the instruments' protocols and the physics from closed forms, so that
they check the drivers and the transform instead of repeating their mistakes.
"""
