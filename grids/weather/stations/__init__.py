"""Reads the tables of weather stations, and interpolates between several stations."""
