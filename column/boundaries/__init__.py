"""What crosses a column's edges: infiltration and runoff, floods, the water table, and flow to its neighbours."""
