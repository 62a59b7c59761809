"""Benchmarks. Each prints a table, then its figures as one line of JSON."""
