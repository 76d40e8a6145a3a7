"""The user's own measurements."""
