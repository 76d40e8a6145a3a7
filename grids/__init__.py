"""Files to aligned cells and back. No physics, and nothing here is public."""
