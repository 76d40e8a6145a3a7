"""Saved states: the file in which a run's last day is kept, and the migrations of its earlier formats."""
