"""The ways in which a driver reaches a twin."""
