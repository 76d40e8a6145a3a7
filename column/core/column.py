"""One column, as a kernel sees it."""

from typing import NamedTuple

import numpy as np

from saltbush.column.core.ledger import Flow, HourlyResult, Month
from saltbush.column.core.parameters import Accuracy, LandCover, Layer, Point, Site
from saltbush.column.core.records import Array, Matrix, Records
from saltbush.column.core.state import BasePoint, HeatNode, Loop, Node, Pore, Row, Stand, State


class Soil(NamedTuple):
    """A column's layers, and the points of any tabled curves."""

    layers: Array[Layer]
    points: Array[Point]


class Column(NamedTuple):
    """A column's parameters and state."""

    site: Site
    soil: Soil
    covers: Array[LandCover]
    accuracy: Accuracy
    state: State
    stands: Array[Stand]  # the overstorey, then the understorey
    nodes: Array[Node]
    table: Matrix[Row]  # (node, row)
    heads: np.ndarray  # at which the table was sampled
    beam_ratios: np.ndarray  # direct sun on its slope over that on level ground, through the year


class Options(NamedTuple):
    """The state of the optional processes. Each array is empty where its process is off.

    Kernels get None in its place where a batch uses none of them, and are then compiled without them.
    """

    pores: Array[Pore]
    heat: Array[HeatNode]
    hysteresis: Array[Loop]
    branches: Records  # the tables of the drying and the wetting curve
    hourly: Array[HourlyResult]  # today's 24
    flows: Matrix[Flow]  # (row, day): between connected cells
    months: Array[Month]
    month_of_day: np.ndarray
    base: Array[BasePoint]
    seepage: np.ndarray
