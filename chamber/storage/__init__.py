"""What is kept on disk: a run's records and store, result folders, and the one atomic write."""
