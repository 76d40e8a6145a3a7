"""Crops that follow published tables."""
