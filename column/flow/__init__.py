"""Richards' equation on a layered column.

Departures from Zhang and Dawes (1998), by their equations:
- The scheme of `tables.py` replaces 3.31 to 3.52. It serves every kind of curve, and leaves no power to compute in a
  step.
- In 3.59, the exchange is limited by the soil above it, and not by a cap at Ks.
"""
