"""The one measurement loop, the scanner, the run store and the wiring of instruments."""
