"""Salt that dry country's subsoils gathered under their native cover, and hold in pores that drainage does not reach.

Paddocks there hold the salt of centuries of rain, in proportion to their clay and whatever drains from them today.
"""

import math

import numpy as np

from saltbush.column.basis.compiling import Record, Records, kernel
from saltbush.column.basis.view import Column, Soil
from saltbush.column.flow.mesh import half_of, share_above
from saltbush.column.soil.curves import WILTING_HEAD, water_and_conductivity

# Of the water held at the wilting point, from 1 m down. Fitted by benchmarks/fit_field.py.
STAGNANT_SHARE = 1.0
_FULL_DEPTH, _DEEPEST = 1000.0, 2000.0  # mm. Above the first, clods are finer and better leached; the samples end there
_CLODDY = 0.15  # water at the wilting point, below which a soil has fewer clods to hide it in (tuned)
_NATIVE_USE, _NATIVE_STORE = 0.85, 20.0  # of reference ET, and in storms' depths (tuned)
_NATIVE_DEPTH = 3000.0  # mm, above which rock makes that store smaller (an estimate)
_LEAST_DRAINAGE = 0.2 / 365.25  # mm/d: chloride under mallee and brigalow gives 0.1 to 1 mm a year (tuned)
_STRONGEST = 10.0  # g/L, to which native roots concentrate it (tuned)
_FREEING = 1.0 / 3650.0  # share that a day under water frees (an estimate)


@kernel
def _native_concentration(site: Record, memory: Record) -> float:
    """g/L under deep roots in the climate of the last cycle, with drainage from the bucket of Milly (1993)."""
    rain, salt = memory.cycle_rain / memory.cycle_days, memory.cycle_rain_salt / memory.cycle_days
    wetness = memory.cycle_rain / (_NATIVE_USE * memory.cycle_demand + 1e-9) + 1e-9
    store = _NATIVE_STORE * (min(1.0, site.depth / _NATIVE_DEPTH) if site.greatest_leak < math.inf else 1.0)
    spilt = (1.0 - wetness) / (math.exp(store * (1.0 - wetness)) - wetness)
    return salt / (salt / _STRONGEST + _LEAST_DRAINAGE + rain * spilt)


@kernel
def set_old_salt(site: Record, soil: Soil, memory: Record, nodes: Records) -> None:
    """What stagnant water holds beyond the salt of the water around it. Irrigation has long since washed it out."""
    native = _native_concentration(site, memory) * (memory.cycle_irrigation == 0.0)
    deepest = min(_DEEPEST, site.water_table_depth - site.water_table_range)
    for index in range(len(nodes)):
        node, stagnant = nodes[index], 0.0
        for side in range(2):
            layer, half = half_of(node, side)
            if soil.layers[layer].matching_conductivity > 0.0 and math.isnan(soil.layers[layer].measured_salinity):
                bound = water_and_conductivity(soil, layer, WILTING_HEAD)[0]
                stagnant += half * bound * min(1.0, bound / _CLODDY)
        stagnant *= site.stagnant_share * min(1.0, node.depth / _FULL_DEPTH) * share_above(node, deepest)
        node.old_salt = stagnant * max(0.0, native - node.concentration)


@kernel
def free_old_salt(column: Column, watered: bool) -> None:
    """It joins the moving water where groundwater has filled the soil, and on days of irrigation."""
    for index in range(len(column.nodes)):
        node = column.nodes[np.uint64(index)]
        if node.top >= _DEEPEST:
            break
        if watered or node.storage >= node.saturated_storage:
            freed = _FREEING * node.old_salt
            node.old_salt -= freed
            node.salt += freed
