"""The one-line diagram of a small case: what it shows, where each part stands, and the drawing."""
