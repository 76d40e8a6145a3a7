"""Soil horizons, their hydraulic curves, and where those come from."""
