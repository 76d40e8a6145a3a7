"""Scenarios: what they change, running just that, and how they compare with the baseline."""
