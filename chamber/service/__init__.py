"""The HTTP service: a queue of run folders, a process for each run, and the operator's page."""
