"""Fits a few settings to measurements, on a sample of the columns."""
