"""Each kind of range: what its probes see, what it can reach, and how long its moves take."""
