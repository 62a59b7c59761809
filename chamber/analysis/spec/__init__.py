"""Limits on a result's figures and cuts, and the verdict on them. See docs/spec.md."""
