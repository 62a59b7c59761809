"""From raw readings to corrected ones: probe channels, gain, drift and the time gate."""
