"""From samples on part of a sphere to the whole field, with its error. No I/O."""
