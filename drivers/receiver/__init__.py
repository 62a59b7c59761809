"""Spectrum analysers, which read the power of a device's own transmitter."""
