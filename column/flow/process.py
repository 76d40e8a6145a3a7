"""The fields and maps of flow through the matrix, down the slope and to drains."""

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records, record
from saltbush.column.basis.methods import Setup
from saltbush.column.basis.outputs import Output, term
from saltbush.column.basis.process import Process


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    """The shape factor is that of Youngs (1980) for parallel drains."""
    settings, drains = setup.settings, setup.settings.drains
    sites["lateral_gradient"] = columns.slope / (1000 * settings.terrain.hillslope_length_m)
    sites["wetting_ratio"] = settings.soil.wetting_ratio * settings.processes.hysteresis
    if drains.depth_m and drains.spacing_m:
        sites["drain_depth"] = columns.drained.to_numpy() * 1000 * drains.depth_m
        sites["drain_shape"] = columns.drained.to_numpy() * 8e-6 / drains.spacing_m**2


_OUTPUTS = {
    "lateral_flow": Output(
        "Lateral flow",
        "mm/yr",
        "Mean net flow away down the slope within the soil, of water that perches on rock or a tight subsoil",
        value=term("lateral_flow"),
    ),
    "drain_flow": Output(
        "Drain flow",
        "mm/yr",
        "Mean flow away through drains",
        value=term("drain_flow"),
        when=lambda setup: setup.settings.drains.depth_m,
    ),
}


PROCESS = Process(
    site=record(
        "lateral_gradient",  # slope over hillslope length, 1/mm
        "drain_depth",  # zero without drains
        "drain_shape",  # one over Youngs' shape factor, 1/mm2
        "wetting_ratio",  # of suction while drying to that while wetting; zero without hysteresis
        "conveyance",  # mm/d of overland flow from a sheet 1 mm deep; zero lets runoff leave at once
        "manning_power",
    ),
    node=record(
        "drainage_above",  # mm/d that drains take from each half, for each mm of pressure
        "drainage_below",
        # The state.
        "storage",
        "level",  # in its table
        "last_flow",  # to the node below in the last step, mm/d
        "source",  # mm/d that come in today from the side, or down pores
        # Working values of one step.
        "baseline",
        "demand",
        "offset",
        "gain",
        "returned",
        "reflection",
        "flow",
        "uptake",
        "side_flow",
        # Today's sums, mm.
        "passed",  # net, to the node below
        "stirred",  # the same, whatever the direction
        "shed",  # sideways
        "drained",  # the part of that which drains took
        "storage_at_dawn",
        row=np.int64,
        entry_row=np.int64,  # the first row of the table that is saturated
    ),
    memory=record(
        "next_step",
        "last_step",
        "last_inflow",
        "base_flow",
        "runoff_squared",  # its rate, integrated over the day
        "sheet",  # the recent depth of overland flow
        inherited=np.bool_,  # from another mesh or release, so its root zone is yet to be worked out
        unsettled=np.bool_,  # and so are its nodes' levels
        begun=np.bool_,  # the optional processes have been laid out
    ),
    soil_terms=("lateral_flow", "drain_flow"),
    cell_terms=("fallback_days", "sweeps"),
    is_optional=lambda sites: sites["wetting_ratio"] > 0,
    describe=_describe,
    outputs=_OUTPUTS,
)
