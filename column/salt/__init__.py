"""Salt in the soil water.

Departures from Zhang and Dawes (1998), by their equations:
- In 3.63 to 3.65, salt cannot go negative, and precipitates above 360 g/L.
- In 3.66, dispersivity and diffusion are settings, 10 cm and 1.5 cm2/day by default, in place of constants of 2 cm and
  10 cm2/day. The impedance follows water content, in place of 0.5.
"""
