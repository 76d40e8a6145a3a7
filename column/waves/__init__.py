"""The canopy and plants of WAVES (Zhang and Dawes 1998), with its preset and its plants' values.

Its soil curves are among the others in `soil/hydraulics.py`, and its weighted uptake is in `roots/uptake.py`.

These are our departures from it, by its equations.

The canopy:
- Penman-Monteith runs over the hours of daylight, with the deficit at daytime temperature. The source does not say, and
  its conductance is a daytime one.
- Wet leaves transpire for the share of the day that they are dry, in place of a deduction from radiation.
- 3.14 applies to litter and mulch only. Richards' equation limits evaporation from dry soil itself.
- The constant 3.5 of 3.16 is read as kPa. As hPa, conductance would hardly depend on assimilation, against Table 4.1.

Soil water and salt:
- The scheme of `flow/tables.py` replaces 3.31 to 3.52. It serves every kind of curve, and leaves no power to compute in
  a step.
- In 3.59, the exchange is limited by the soil above it, and not by a cap at Ks.
- In 3.63 to 3.65, salt cannot go negative, and precipitates above 360 g/L.
- In 3.66, dispersivity and diffusion are settings, 10 cm and 1.5 cm2/day by default, in place of constants of 2 cm and
  10 cm2/day. The impedance follows water content, in place of 0.5.
- In 3.82, the osmotic head is that at 20 C, since a run on a given potential ET may lack the day's temperature.

Growth:
- In 3.83, light is per area that leaves cover. As printed, per area of ground, a seedling cannot grow.
- The exponent of 3.86 is negative. As printed, it needs a negative extinction coefficient, against 3.16.
- In 3.92, leaves get the stems' share where there are no stems.
- In 3.97, dry matter counts stems as well as leaves, since both stand above ground.
- In 3.100, half of new roots explore, and the front moves at a set pace. As printed, roots gather at one node and the
  mesh sets their depth.
- Ripe annuals lose a tenth of their leaves a day, in place of twenty times the respiration, which some would survive.
- Perennials resprout from a leaf area of 0.05, in place of dying for good. Stems do not limit leaves.
"""
