"""What connects cells: streams, the aquifer and its bores."""
