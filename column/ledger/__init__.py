"""The accounts of water and salt, to which every process adds its terms."""
