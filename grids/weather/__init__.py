"""Reads, checks, repairs and corrects weather.

`stations/` and `gridded/` read a file into a raw record (`raw_records.py`), which `conversion.py` turns into a series
in our units (`series.py`). `quality_control.py` rejects false readings and deals with gaps, `corrections.py` corrects
for height, and `plausibility.py` checks the climate that results.
"""
