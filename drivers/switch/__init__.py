"""RF switches, one dialect per file."""
