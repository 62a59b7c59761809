"""Twins of RF switches."""
