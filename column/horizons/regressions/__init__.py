"""Hydraulic parameters from texture: a file for each method, and `estimates` to choose among them."""
