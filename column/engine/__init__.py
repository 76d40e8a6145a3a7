"""Turns settings into records, and runs many columns through the compiled day."""
