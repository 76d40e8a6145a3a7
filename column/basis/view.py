"""One column, as a kernel sees it. `processes.py` composes its records from the fields of every process.

Lengths and heads are in mm, times in days, and salt in g/m2, so 1 mm of water at 1 g/L holds 1 g/m2.
Depth and flow are positive downward.
"""

from typing import NamedTuple

import numpy as np

from saltbush.column.basis.compiling import Record, Records

# A stand as it is, as it would be without salt, and as it would be with all the water it wants.
ACTUAL, FRESH, UNSTRESSED = 0, 1, 2


class Soil(NamedTuple):
    layers: Records
    points: Records


class Column(NamedTuple):
    """One column, as each process sees it."""

    site: Record
    soil: Soil
    covers: Records
    accuracy: Record
    memory: Record
    stands: Records  # the overstorey, then the understorey
    nodes: Records
    table: Records
    heads: np.ndarray  # at which the table was sampled
    beam_ratios: np.ndarray  # direct sun on its slope over that on level ground, through the year


class Options(NamedTuple):
    """What the optional processes keep. Each is empty where its process is off.

    Kernels get None in its place where a batch uses none of them, and are then compiled without them.
    """

    pores: Records
    warmth: Records
    loops: Records
    branches: Records  # the tables of the drying and the wetting curve
    hourly: Records  # today's 24
    flows: Records  # (row, day): between connected cells
    months: Records
    month_of_day: np.ndarray
    base: Records
    seepage: np.ndarray
