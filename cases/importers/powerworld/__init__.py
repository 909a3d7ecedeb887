"""PowerWorld Simulator's files: auxiliary files, with their contingencies, and the binary `.pwb`."""
