"""A module or a folder for each command. Each takes a project some or all of the way to its report."""
