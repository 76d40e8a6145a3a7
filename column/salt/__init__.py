"""Salt in the soil water."""
