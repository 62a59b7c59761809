"""Where to measure next, and in what order. Samplers see the samples and nothing else. No I/O."""
