"""Solves a study's columns, alone or connected, in full or quickly."""
