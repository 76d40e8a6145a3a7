"""Connected cells: flow routed downhill, and an aquifer under them all."""
