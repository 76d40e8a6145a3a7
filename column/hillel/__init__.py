"""The models of Hillel (1977): the surface's energy balance, and roots that meet at a crown, with its preset.

Heat conduction is in `soil_heat.py`, and hysteresis in `flow/hysteresis.py`, since other choices use them too.

We depart from it in one way. A node's own drawdown during a step is in series with its resistance, so that the crown
does not empty thin nodes in turn.
"""
