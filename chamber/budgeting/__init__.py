"""What each source of error does to a plan's pattern, found by simulation."""
