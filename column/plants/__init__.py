"""Stands of plants: their sowing, growth and harvest."""
