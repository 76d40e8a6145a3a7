"""Where the water table is heading, if the recharge and pumping of the last years go on. The aquifer runs on alone."""

from copy import copy
from dataclasses import replace

import numpy as np

from saltbush.running.groundwater.aquifer import Sink
from saltbush.running.groundwater.building import pumps_in
from saltbush.running.groundwater.hazard import LONGEST_OUTLOOK, SHALLOW
from saltbush.running.groundwater.underground import Underground

_YEARS = np.array([0, 1, 2, 4, 6, 8, 10, 13, 16, 20, 25, 30, 40, 50, 60, 70, 85, LONGEST_OUTLOOK])
_REACH = 1.5  # m of fall after which the soil draws no more


def outlook(
    below: Underground, head: np.ndarray, recharge: np.ndarray, pumped: np.ndarray, soaked: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each square's years until its water table is shallow, and its final head.

    `recharge` is each column's. It is in m/d, as is what is `pumped` from each square and `soaked` in from streams.
    """
    below, aquifer = copy(below), replace(below.aquifer, roof=below.aquifer.ground)
    below.stages, danger = below.stages.copy(), aquifer.ground - SHALLOW
    drained, drawn = np.maximum(0.0, recharge), np.maximum(0.0, -recharge)[below.parts.column]
    sinks = [below.bounds.streams, below.bounds.edge, pumps_in(aquifer, pumped)]
    upflow = Sink(drawn / _REACH, np.maximum(aquifer.floor, head - _REACH))
    years = np.where(head >= danger, 0.0, np.inf)
    for start, step in zip(_YEARS, np.diff(_YEARS), strict=False):
        below.head, days = head, 365.25 * step
        gained = below.fall(days * drained, days) + days * soaked
        head = aquifer.step(head, aquifer.stored_at(head), gained, days, [*sinks, upflow]).head
        crossed = np.isinf(years) & (head >= danger)
        years[crossed] = start + step * (danger - below.head)[crossed] / (head - below.head)[crossed]
    return np.minimum(years, LONGEST_OUTLOOK), aquifer.steady(drained[below.parts.column] + soaked, sinks, head)
