"""Motion controllers, one dialect per file."""
