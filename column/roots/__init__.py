"""Where roots are, and how they take water."""
