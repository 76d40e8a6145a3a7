"""What happens to rain and demand above the soil.

Departures from Zhang and Dawes (1998), by their equations:
- Penman-Monteith runs over the hours of daylight, with the deficit at daytime temperature. The source does not say, and
  its conductance is a daytime one.
- Wet leaves transpire for the share of the day that they are dry, in place of a deduction from radiation.
- 3.14 applies to litter and mulch only. Richards' equation limits evaporation from dry soil itself.

From Jarvis (1989):
- In 27, net radiation is FAO-56's, as the source gives none. Bare ground has no surface resistance and a height of 1
  cm. Demand is shared between crop and soil by Beer's law.
- In 29 and 31, the logarithm is squared, and the stray minus dropped.
"""
