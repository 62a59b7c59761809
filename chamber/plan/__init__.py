"""Test plans: their models, units and loading."""
