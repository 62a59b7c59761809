"""Undoing what the range adds to a reading: channels, drift and reflections; and gain. No I/O."""
