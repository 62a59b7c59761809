"""Twins of motion controllers."""
