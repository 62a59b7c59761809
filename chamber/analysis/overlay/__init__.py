"""Several patterns side by side: how to align them, and how they differ from a reference."""
