"""The aquifer under connected cells: its water and salt, and the hazard that it brings."""
