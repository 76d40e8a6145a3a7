"""Stands of plants: their sowing, growth and harvest.

Departures from Zhang and Dawes (1998), by their equations:
- The constant 3.5 of 3.16 is read as kPa. As hPa, conductance would hardly depend on assimilation, against Table 4.1.
- In 3.83, light is per area that leaves cover. As printed, per area of ground, a seedling cannot grow.
- The exponent of 3.86 is negative. As printed, it needs a negative extinction coefficient, against 3.16.
- In 3.92, leaves get the stems' share where there are no stems.
- In 3.97, dry matter counts stems as well as leaves, since both stand above ground. Except in the preset, the harvest
  is a share of all that the shoot grew.
- Ripe annuals lose a tenth of their leaves a day, in place of twenty times the respiration, which some would survive.
- Perennials resprout from a leaf area of 0.05, in place of dying for good. Stems do not limit leaves.

Our copy of Evans (1990) lacks some equations. These stand in for them:
- 4.2: growth keeps full pace until flowering, and then falls in a straight line to none at harvest.
- 4.4a has a negative exponent.
- 4.6, mutual shading: leaf area = most * (1 - exp(-potential / most)).
- 4.7 has a weight of one for each step into wetter soil, with a little everywhere. Grass roots die in proportion to
  suction, since he found death in the driest layer alone unrealistic.
- 4.8: relative yield is transpiration over its demand.
"""
