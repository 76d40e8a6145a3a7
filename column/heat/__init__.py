"""Soil temperature and frost."""
