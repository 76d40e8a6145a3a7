"""Where roots are, and how they take water.

Departures from Zhang and Dawes (1998), by their equations:
- In 3.82, the osmotic head is that at 20 C, since a run on a given potential ET may lack the day's temperature.
- In 3.100, half of new roots explore, and the front moves at a set pace. As printed, roots gather at one node and the
  mesh sets their depth.

Equation 4.9 of Evans (1990) has no thickness, so his resistance is taken for a layer of 20 cm. A node's own drawdown
during a step is in series with its resistance, so that the crown does not empty thin nodes in turn.
"""
