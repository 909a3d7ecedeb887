"""Results: their tables, and their files."""
