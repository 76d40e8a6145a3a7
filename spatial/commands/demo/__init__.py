"""Makes a synthetic catchment on which to try Saltbush."""
