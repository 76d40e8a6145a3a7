"""From a table of soil horizons to the layers of a column."""
