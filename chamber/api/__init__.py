"""The operations that the command line offers, as functions. See docs/python.md."""
