"""Crops: plants that pass through stages and are harvested. Published tables give their values."""
