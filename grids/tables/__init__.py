"""Reads tables from text files, workbooks and soil surveys, with their units and dates."""
