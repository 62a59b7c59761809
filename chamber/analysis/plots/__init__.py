"""Plots of results with matplotlib, for notebooks and for the PDF."""
