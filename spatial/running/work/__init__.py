"""Where a run's work is done, and what is kept of it so that it can go on."""
