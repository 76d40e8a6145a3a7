"""From the files that a project names to the columns to be solved."""
