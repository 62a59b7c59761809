"""Twins of vector network analysers."""
