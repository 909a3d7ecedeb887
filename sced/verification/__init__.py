"""The proof of a result from the case alone. Nothing here uses `networks`, the model or the screening."""
