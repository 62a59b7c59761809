"""Drivers for VNAs, switches and positioners. None has met real hardware: see docs/instruments.md.

Angles here are degrees, as controllers speak them.
"""
