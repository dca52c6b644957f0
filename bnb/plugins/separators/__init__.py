"""The separators, one in each file."""
