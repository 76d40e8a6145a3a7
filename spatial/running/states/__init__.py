"""The state in which a run ends, and how another goes on from it."""
