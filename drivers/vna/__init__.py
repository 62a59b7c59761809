"""Vector network analysers, one dialect per file."""
