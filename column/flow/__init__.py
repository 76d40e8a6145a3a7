"""Richards' equation on a layered column."""
