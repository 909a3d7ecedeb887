"""The proof of a SCED interval."""
