"""Shrinkage cracks and the pores that roots leave, by which storm water bypasses the soil's matrix."""
