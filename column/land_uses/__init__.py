"""From the library and a project's own land uses to the covers that stand on each day."""
