"""The files of a result: its tables, its summary and its page."""
