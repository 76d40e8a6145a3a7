"""The fields of a layer of soil, and of the mesh that is laid on the layers."""

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records, record
from saltbush.column.basis.methods import Setup
from saltbush.column.basis.process import Process
from saltbush.column.soil.curves import HEAD_PER_KPA

# A row of a tabled curve, from wet to dry. `position` is asinh(suction / 10 mm), in which the others are linear.
POINT = record("position", "water", "log_conductivity")


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    sites["first_layer"], sites["layer_count"] = columns.first_layer, columns.layer_count
    sites["field_capacity_head"] = HEAD_PER_KPA * (setup.settings.soil.field_capacity_kpa or np.nan)


PROCESS = Process(
    layer=record(
        "bottom",
        "residual_water",
        "saturated_water",
        "alpha",
        "n",
        "saturated_conductivity",
        "connectivity",  # Mualem's l
        "matching_conductivity",  # at which Mualem's curve would meet saturation; zero where that is the saturated one
        "air_entry",  # a head, zero or negative
        "capillary_length",  # with `shape`, for Broadbridge and White's curves; zero for van Genuchten's
        "shape",
        "campbell_b",  # with `air_entry`, for Campbell's curves; zero for others
        "field_capacity",  # a measured water content; zero where there is none
        "start_water",  # the same
        first_point=np.int64,  # of its tabled curves
        point_count=np.int64,  # zero where the curves are a formula
    ),
    site=record(
        "field_capacity_head",  # NaN leaves it to each layer's conductivity
        first_layer=np.int64,
        layer_count=np.int64,
    ),
    node=record(
        "depth",
        "thickness",  # from halfway to the node above to halfway to the node below
        "inverse_thickness",
        "inverse_spacing",  # to the node below
        "top",
        "saturated_storage",
        "capacity",  # storage at field capacity
        "driest_storage",
        layers=(np.int32, 2),  # that fill its upper and lower half
    ),
    describe=_describe,
)
