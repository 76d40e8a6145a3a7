"""The model of Evans (1990): its infiltration, evaporation and growth, with its preset.

Four of its methods lie beside others of their kind: its pedotransfer function in `horizons/pedotransfer`, its hourly
rain in `weather/sub_daily.py`, its channels in `crack`, and its root resistance in `hillel/roots.py`.

These are our departures from it, by its equations:
- In 3.14 to 3.17, channels and cracks share one water table, and water runs down to it by Poiseuille's law, not at
  once. 3.17 is not of consistent dimension, so channels wet the soil by the radial front of Beven and Clarke (1986).
- 4.9 has no thickness, so its resistance is taken for a layer of 20 cm.

Our copy of the source lacks some equations. These stand in for them:
- 4.2: growth keeps full pace until flowering, and then falls in a straight line to none at harvest.
- 4.4a has a negative exponent.
- 4.6, mutual shading: leaf area = most * (1 - exp(-potential / most)).
- 4.7 has a weight of one for each step into wetter soil, with a little everywhere. Grass roots die in proportion to
  suction, since he found death in the driest layer alone unrealistic.
- 4.8: relative yield is transpiration over its demand.
"""
