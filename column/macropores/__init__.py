"""Shrinkage cracks and permanent channels: one domain beside the matrix, after Jarvis (1989) and Evans (1990).

Departures from Jarvis (1989), by his equations:
- In 16 to 19, each layer has its own degree of saturation, and the front is implicit. One for the whole wetted depth
  gave 58 % too much drain flow in his own example, and makes wide, deep cracks govern narrow ones above.
- In 10, sorptivity holds through a wetting, since Philip's law already slows as the wall wets.
- In 2, the top 20 cm swell as one, or a wet skin would close a wide crack.

In 3.14 to 3.17 of Evans (1990), channels and cracks share one water table, and water runs down to it by Poiseuille's
law, not at once. 3.17 is not of consistent dimension, so channels wet the soil by the radial front of Beven and Clarke
(1986).
"""
