"""Interception, light and evaporative demand: what happens above the soil."""
