"""What moved between two results: `what-if`, and the report of `compare`."""
