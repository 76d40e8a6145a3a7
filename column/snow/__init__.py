"""A snow pack that melts by degree-days."""
