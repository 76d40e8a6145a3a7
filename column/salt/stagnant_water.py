"""Salt in the stagnant water of a subsoil's clods, and its exchange with the water that moves between them.

Roots draw water out of clods and leave its salt, and drainage rinses them. With a salt input S and a drainage R, the
stagnant concentration c follows dc/dt = (S - R c) / L, where L is the drainage that renews it. Its steady state is the
chloride mass balance. A node's `stagnant_salt` is what its clods hold beyond the concentration of the moving water.
It counts in ECe, and roots feel it.
"""

import math

import numpy as np

from saltbush.column.core.column import Column, Soil
from saltbush.column.core.compiling import kernel
from saltbush.column.core.parameters import BoundarySite, SaltSite, Site
from saltbush.column.core.records import Array
from saltbush.column.core.state import Node, SaltState, State
from saltbush.column.flow.mesh import half_of, share_above
from saltbush.column.soil.hydraulics import WILTING_HEAD, water_and_conductivity

# Those marked as tuned were chosen with the field's chloride and ECe in view.
_CLOD_DEPTHS = (300.0, 1000.0, 2000.0)  # mm. Clods are finer above the first, and fade out from the second to the third
_CLODDY = 0.15  # water at the wilting point, below which a soil has fewer clods (tuned)
_LEAST_DRAINAGE = 0.002 / 365.25  # mm/d, under desert shrubs (tuned)
_FILM_FLOW = 0.12 / 365.25  # mm/d of drainage at which half creeps past the clods in thin films (tuned)
_RENEWING_DRAINAGE = 1850.0  # mm, so that decades of cropping halve a clay's native salt (tuned)
_DIFFUSING = 1.0 / 3650.0  # share that leaves in a day under water (an estimate)
# The deep-rooted cover that farmland replaced.
_NATIVE_USE, _NATIVE_STORE = 0.85, 20.0  # of reference ET, and in storms' depths (tuned)
_NATIVE_DEPTH = 3000.0  # mm, above which rock makes that store smaller (an estimate)
_NATIVE_LEAK = 0.2 / 365.25  # mm/d: chloride under mallee and brigalow gives 0.1 to 1 mm a year


@kernel
def mean_concentration(node: Node) -> float:
    """Return the g/L of all of a node's water, moving and stagnant."""
    return node.concentration + node.stagnant_salt / node.storage


@kernel
def _beyond_films(drainage: float) -> float:
    """Return the part of a day's `drainage` that rinses the clods."""
    return drainage * drainage / (drainage + _FILM_FLOW) if drainage > 0.0 else 0.0


@kernel
def _with_least_drainage(site: SaltSite, drainage: float, salt: float) -> float:
    """Return the mm that rinse the clods on a day that brings `salt` g/m2. Roots leave more water as salt builds up."""
    return drainage + _LEAST_DRAINAGE + salt / site.strongest_concentration


@kernel
def _steady_concentration(site: SaltSite, state: SaltState, drainage: float) -> float:
    salt = state.cycle_rain_salt / state.cycle_days
    return salt / _with_least_drainage(site, drainage, salt)


@kernel
def _climatic_drainage(site: BoundarySite, state: SaltState) -> float:
    """Return the mm/d that even deep roots would let pass in the last cycle, by the bucket of Milly (1993)."""
    wetness = state.cycle_rain / (_NATIVE_USE * state.cycle_demand + 1e-9) + 1e-9
    store = _NATIVE_STORE * (min(1.0, site.depth / _NATIVE_DEPTH) if site.bedrock_leak < math.inf else 1.0)
    return state.cycle_rain / state.cycle_days * (1.0 - wetness) / (math.exp(store * (1.0 - wetness)) - wetness)


@kernel
def native_concentration(site: Site, state: State, base: Node) -> float:
    """Return the g/L of the native cover's recharge. For farmland, that is estimated from the last cycle's climate."""
    own = base.cycle_down / state.cycle_days if math.isinf(site.days_farmed) else 0.0
    return _steady_concentration(site, state, max(own, _climatic_drainage(site, state) + _NATIVE_LEAK))


@kernel
def _stagnant_water(site: Site, soil: Soil, node: Node) -> float:
    """Return the mm that a node holds at the wilting point, or less in sand, near the surface and at depth."""
    water = 0.0
    for side in range(2):
        layer, half = half_of(node, side)
        if soil.layers[layer].matching_conductivity > 0.0 and math.isnan(soil.layers[layer].measured_salinity):
            bound = water_and_conductivity(soil, layer, WILTING_HEAD)[0]
            water += half * bound * min(1.0, bound / _CLODDY)
    top, foot, deepest = _CLOD_DEPTHS
    share = max(0.0, min(1.0, node.depth / top, (deepest - node.depth) / (deepest - foot)))
    return water * site.has_stagnant_water * share * share_above(node, site.water_table_depth - site.water_table_range)


@kernel
def set_stagnant_salt(site: Site, soil: Soil, state: State, nodes: Array[Node]) -> None:
    """Give native land its steady state, and farmland what its years of drainage have left of the native salt.

    What the clods then release in a cycle is noted as each node's `cycle_release`.
    """
    rinsing = state.cycle_rinsing / state.cycle_days
    steady = _steady_concentration(site, state, max(rinsing, _climatic_drainage(site, state)))
    renewals = (rinsing + _LEAST_DRAINAGE) * site.days_farmed / _RENEWING_DRAINAGE
    left = max(0.0, state.native_concentration - steady) * math.exp(-renewals)
    for index in range(len(nodes)):
        node = nodes[index]
        node.stagnant_water = _stagnant_water(site, soil, node)
        node.stagnant_salt = node.stagnant_water * max(0.0, steady + left - node.concentration)
        node.cycle_release = node.stagnant_water * left * rinsing * state.cycle_days / _RENEWING_DRAINAGE


@kernel
def _rinsing(site: SaltSite, nodes: Array[Node], matrix_drainage: float) -> float:
    """Return the mm that drained past the clods today, through the base or sideways."""
    water = max(0.0, matrix_drainage) + site.rinsing_by_gaps * (nodes[-1].downward_flux - matrix_drainage)
    for index in range(1, len(nodes)):
        water += max(0.0, nodes[np.uint64(index)].lateral_flux)
    return water


@kernel
def exchange_stagnant_salt(column: Column, rain_salt: float, matrix_drainage: float) -> None:
    """Move a day's salt between the clods and the moving water. `matrix_drainage` leaves out the gaps' flow."""
    site = column.site
    rinsing = _beyond_films(_rinsing(site, column.nodes, matrix_drainage))
    column.state.cycle_rinsing += rinsing
    caught = rain_salt / _RENEWING_DRAINAGE
    renewed = _with_least_drainage(site, rinsing, rain_salt) / _RENEWING_DRAINAGE
    for index in range(len(column.nodes)):
        node = column.nodes[np.uint64(index)]
        if node.stagnant_water + node.stagnant_salt == 0.0:
            continue
        freed = renewed + _DIFFUSING * (node.storage >= node.saturated_storage)
        gained = node.stagnant_water * (caught - renewed * node.concentration) - freed * node.stagnant_salt
        gained = max(-node.stagnant_salt, min(gained, 0.5 * node.salt))
        node.stagnant_salt += gained
        node.salt -= gained
