"""From sweeps that were taken in motion to readings with the direction of their own instant."""
