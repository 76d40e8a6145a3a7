"""CRACK (Jarvis 1989): flow and salt in shrinkage cracks, and its crop and demand, with its preset.

The permanent channels of Evans (1990) share the cracks' domain, so they are here too.

These are our departures from Jarvis, by his equations:
- In 2, the top 20 cm swell as one, or a wet skin would close a wide crack.
- In 10, sorptivity holds through a wetting, since Philip's law already slows as the wall wets.
- In 16 to 19, each layer has its own degree of saturation, and the front is implicit. One for the whole wetted depth
  gave 58 % too much drain flow in his own example, and makes wide, deep cracks govern narrow ones above.
- In 27, net radiation is FAO-56's, as the source gives none. Bare ground has no surface resistance and a height of 1
  cm. Demand is shared between crop and soil by Beer's law.
- In 29 and 31, the logarithm is squared, and the stray minus dropped.
"""
