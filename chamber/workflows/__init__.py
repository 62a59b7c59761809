"""One file for each operation. Each takes its plan apart, and then calls the packages below."""
