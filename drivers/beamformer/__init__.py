"""Devices that set an antenna's beam."""
