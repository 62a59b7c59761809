"""The figures of a device that transmits, from its power alone."""
