"""Crops: the published tables that give the stages, canopy and tolerance of salt of plants that are harvested."""
