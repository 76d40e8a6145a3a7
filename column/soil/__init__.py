"""Layers of soil, and their hydraulic curves."""
