"""Twins of spectrum analysers. The chamber's signal is taken to be in the root of mW."""
