"""The only package that imports the simulated instruments."""
