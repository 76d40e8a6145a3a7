"""The report of a run: what it says, its pictures, and its page."""
