"""The three levels of numerical accuracy. `benchmarks/README.md` gives the error and cost of each."""

from typing import NamedTuple

import numpy as np

from saltbush.column.basis.compiling import Record, record


class Accuracy(NamedTuple):
    """Lengths are in mm and times in days."""

    surface_spacing: float
    surface_growth: float  # spacing gained for each mm of depth
    root_foot_spacing: float
    boundary_spacing: float  # between two layers of sharp contrast
    water_table_spacing: float
    growth: float  # spacing gained for each mm away from the three above
    widest_spacing: float
    row_step: float  # between rows of the tables, in the logarithm of suction
    tolerance: float  # water that one node may misplace in one step
    outflow_tolerance: float  # the same at the base, where an error is one of recharge
    step_change: float  # aim for the depth integral of the squared change of water content in a step
    wetting_step: float  # extra water let in by the first step after the surface flow rises
    easing_step: float  # the same, after it falls
    longest_step: float
    crack_step: float  # in macropores, while water enters them

    def as_record(self) -> Record:
        return np.array([tuple(self)], record(*self._fields))[0]


LEVELS = {
    "fast": Accuracy(
        surface_spacing=8.0,
        surface_growth=0.28,
        root_foot_spacing=200.0,
        boundary_spacing=50.0,
        water_table_spacing=40.0,
        growth=0.7,
        widest_spacing=600.0,
        row_step=0.35,
        tolerance=0.4,
        outflow_tolerance=0.2,
        step_change=0.4,
        wetting_step=6.0,
        easing_step=6.0,
        longest_step=1.0,
        crack_step=1 / 8,
    ),
    "default": Accuracy(
        surface_spacing=5.5,
        surface_growth=0.21,
        root_foot_spacing=180.0,
        boundary_spacing=30.0,
        water_table_spacing=30.0,
        growth=0.7,
        widest_spacing=500.0,
        row_step=0.25,
        tolerance=0.35,
        outflow_tolerance=0.04,
        step_change=0.3,
        wetting_step=4.0,
        easing_step=3.0,
        longest_step=1.0,
        crack_step=1 / 24,
    ),
    "fine": Accuracy(
        surface_spacing=3.0,
        surface_growth=0.12,
        root_foot_spacing=40.0,
        boundary_spacing=8.0,
        water_table_spacing=15.0,
        growth=0.2,
        widest_spacing=80.0,
        row_step=0.1,
        tolerance=0.01,
        outflow_tolerance=0.005,
        step_change=0.01,
        wetting_step=0.5,
        easing_step=0.5,
        longest_step=0.34,
        crack_step=1 / 240,
    ),
}

# For the long cycles of spin-up, at about half of the default's cost. No result is taken from it.
DRAFT = LEVELS["fast"]._replace(
    surface_spacing=13.0,
    surface_growth=0.35,
    root_foot_spacing=300.0,
    boundary_spacing=30.0,
    widest_spacing=1200.0,
    row_step=0.5,
    tolerance=1.5,
    outflow_tolerance=1.0,
    step_change=1.5,
    wetting_step=100.0,
    easing_step=100.0,
)
