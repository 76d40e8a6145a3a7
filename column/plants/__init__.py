"""Land uses: leaves, roots and irrigation."""
