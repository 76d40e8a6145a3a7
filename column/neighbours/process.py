"""The fields of a column in a connected landscape, which fills them in itself."""

import numpy as np

from saltbush.column.basis.compiling import record
from saltbush.column.basis.process import Process

PROCESS = Process(
    site=record(
        "inflow_share",  # of its row of flows; zero if nothing comes to it
        "area_share",  # of its cell
        "aquifer_gain",  # mm/d that the aquifer under it gains in other ways than through the base
        "yield_below",  # mm that raise the water table by 1 mm, with what then flows away: below the base, and above it
        "yield_above",
        "aquifer_floor",  # its depth
        "pumped_share",  # of its irrigation, which comes from the aquifer
        inflow_row=np.int64,
        outflow_row=np.int64,
        reach_row=np.int64,  # of the stream that takes its water
        connected=np.bool_,
        shares_inflow=np.bool_,  # with a column that runs after it
        aquifer=np.bool_,
    ),
    memory=record(
        "run_on",  # today's, with what came sideways
        "run_on_salt",
        "run_on_duration",
        "lateral_in",
        "lateral_salt_in",
        "runoff_duration",
        "seepage_depth",
        "aquifer_room",  # mm that would bring the water table up to the base
        "base_limit",  # mm from there down to the water table, as the base was last set
    ),
    is_optional=lambda sites: sites["connected"],
)
