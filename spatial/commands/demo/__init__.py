"""A synthetic catchment to try Saltbush on."""
