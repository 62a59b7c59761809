"""The instruments as one station, the measurement loop, and the checks on both."""
