"""The fields and maps of cracks, channels and pores. `geometry.py` has their state at each node."""

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records, record
from saltbush.column.basis.methods import Setup
from saltbush.column.basis.outputs import KG_HA_PER_G_M2, Output, term
from saltbush.column.basis.process import Process
from saltbush.column.macropores.settings import MacroporeSettings

# A class of permanent channels.
CHANNEL = record("count", "radius", "depth")  # the count is in a square mm


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    """The shape factor is that of Youngs (1980) for a square."""
    macropores: MacroporeSettings = setup.settings.macropores
    cracked = columns.crack_depth.to_numpy() > 0
    sites["macropores"] = cracked | bool(macropores.channels)
    sites["crack_depth"] = 1000 * macropores.depth_m * (macropores.cracks is None)
    sites["rigid"] = cracked & (not setup.settings.processes.matrix_flow)
    sites["tortuosity_factor"], sites["impedance"] = macropores.tortuosity_factor, macropores.impedance
    if macropores.site_area_ha:
        sites["seepage_shape"] = (sites["drain_depth"] == 0) / (0.0737 * 1e10 * macropores.site_area_ha)
    sites["preferential_share"] = macropores.preferential_share


def _are_mapped(setup: Setup) -> bool:
    return bool(setup.settings.macropores.cracks or setup.settings.macropores.channels)


_OUTPUTS = {
    "bypass_flow": Output(
        "Bypass flow",
        "mm/yr",
        "Mean flow from the surface into cracks, channels and pores; it stays within the cell",
        value=term("bypass_flow"),
        when=_are_mapped,
    ),
    "bypass_salt": Output(
        "Salt in bypass flow",
        "kg/ha/yr",
        "Mean salt carried from the surface into cracks, channels and pores",
        "Purples",
        value=term("salt_bypass", KG_HA_PER_G_M2),
        when=lambda setup: _are_mapped(setup) and setup.settings.salt.enabled,
    ),
}


PROCESS = Process(
    layer=record(
        "swelling",  # from 0 in a soil that never cracks to 1 in a heavy clay
        # In a layer that cracks. All but the first two are NaN where they follow from the rest.
        "matrix_conductivity",  # the most that it conducts without its cracks; zero in a layer that has none
        "clay",  # per cent
        "shrinkage",
        "crack_spacing",
        "stable_cracks",
        "crack_conductivity",
        "sorptivity",  # at the wilting point, mm/d^0.5
    ),
    site=record(
        "preferential_share",  # of the rain that the matrix is slow to take, which goes down pores under full cover
        "crack_depth",  # of cracks that fill at once; zero without them
        "seepage_shape",  # the same for cracks at a site without drains
        "tortuosity_factor",
        "impedance",
        macropores=np.bool_,  # cracks in the layers that have them, and any channels
        rigid=np.bool_,  # no water flows through the matrix
    ),
    node=record(
        "shrinkage",  # mm of crack that open for each mm that it lacks of field capacity
    ),
    memory=record(
        "crack_water",
        "crack_salt",
        "perched",  # the part of the water in macropores that is below their water table
        "crack_level",  # the depth of that table
        "wet_time",  # days for which water has been offered to them
        "dry_time",  # and for which none has
        "crack_idle",  # days for which they have been empty
        pore_count=np.int64,  # nodes that have macropores
    ),
    water_stores=("crack_water",),
    salt_stores=("crack_salt",),
    soil_terms=("bypass_flow", "salt_bypass"),  # what enters them, which stays within the cell
    is_optional=lambda sites: sites["macropores"],
    describe=_describe,
    outputs=_OUTPUTS,
)
