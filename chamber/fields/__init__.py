"""Fields on a sphere: directions, samples, polarisation and pattern metrics. No I/O."""
