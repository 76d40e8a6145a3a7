"""The salt that a column starts with. It would take centuries to settle by itself."""

import math

from saltbush.column.core.column import Soil
from saltbush.column.core.compiling import kernel, optional_kernel
from saltbush.column.core.parameters import SaltSite, Site
from saltbush.column.core.records import Array
from saltbush.column.core.state import Node, SaltState, State
from saltbush.column.flow.mesh import half_of
from saltbush.column.salt.solution import extract_concentration
from saltbush.column.salt.stagnant_water import native_concentration, set_stagnant_salt
from saltbush.column.salt.transport import groundwater_concentration
from saltbush.column.soil.hydraulics import paste_water_content

BACKGROUND_ECE = 0.5  # dS/m, which carbonate and fertiliser give to a soil with no other salt
# A water table is taken to have fed the soil for a century from within 3 m, and for a decade from 6 m or more. Salt is
# seen to reach the surface from 1 to 3 m (Talsma 1963), so a deeper table has seldom stood long enough to bring it.
_FEEDING_YEARS, _FEEDING_DEPTHS, _STEPS = (100.0, 10.0), (3000.0, 6000.0), 20


@optional_kernel
def _follow_mean_flows(site: Site, state: State, nodes: Array[Node], days: float) -> None:
    """Move salt through so many days of the last cycle's flows, in one implicit step. Infinity gives the steady state.

    Where nothing drains there is no steady state, so no node may pass the site's highest concentration.
    Under free drainage the base holds input over drainage: the chloride mass balance.
    """
    received, sent_up = state.cycle_salt_input, 0.0
    for index in range(len(nodes)):
        node = nodes[index]
        held = node.storage * state.cycle_days / days
        kept = node.cycle_lateral + sent_up + held
        inverse = 1.0 / (kept + node.cycle_down + 1e-30)
        node.offset = (received + node.cycle_salt_gain + node.cycle_release + held * node.concentration) * inverse
        node.gain = node.cycle_up * inverse
        received, sent_up = node.cycle_down * node.offset, kept * node.gain
    concentration = groundwater = groundwater_concentration(site, state)
    highest = max(site.highest_start_concentration, groundwater * _has_water_table(site))
    for index in range(len(nodes) - 1, -1, -1):
        node = nodes[index]
        concentration = min(highest, node.offset + node.gain * concentration)
        if node.depth >= site.water_table_depth:
            concentration = groundwater
        node.salt = node.storage * concentration
        node.concentration = concentration


@kernel
def _has_water_table(site: Site) -> bool:
    return site.aquifer or not math.isinf(site.water_table_depth)


@kernel
def _feeding_days(site: Site) -> float:
    """Return the days for which a water table is taken to have fed the soil."""
    (longest, shortest), (shallow, deep) = _FEEDING_YEARS, _FEEDING_DEPTHS
    depth = 0.0 if site.aquifer else site.water_table_depth - site.water_table_range
    return 365.25 * (longest + (shortest - longest) * max(0.0, min(1.0, (depth - shallow) / (deep - shallow))))


@kernel
def set_estimated_salt(site: Site, soil: Soil, state: State, nodes: Array[Node]) -> None:
    """Give a column the salt that follows from the flows of the last cycle of spin-up.

    A trickle from a water table may take millennia to reach its steady state, so it is followed for a limited time.
    """
    state.native_concentration = native_concentration(site, state, nodes[-1])
    for index in range(len(nodes)):
        nodes[index].concentration = 0.0
    set_stagnant_salt(site, soil, state, nodes)
    _follow_mean_flows(site, state, nodes, math.inf)
    if _has_water_table(site):
        for index in range(len(nodes)):
            nodes[index].concentration = min(nodes[index].concentration, state.native_concentration)
        for _ in range(_STEPS):
            _follow_mean_flows(site, state, nodes, _feeding_days(site) / _STEPS)
    set_stagnant_salt(site, soil, state, nodes)


@kernel
def salinity_before_spin_up(site: SaltSite) -> float:
    """Return the ECe that was given for the whole column, or NaN if there is none or it waits for the estimate."""
    return site.start_salinity if site.pattern_weight == 0.0 else math.nan


@kernel
def salinity_after_spin_up(site: SaltSite, state: SaltState) -> float:
    """Return the ECe that was given for the whole column. Between samples, it follows the column's own estimate."""
    if site.pattern_weight == 0.0:
        return site.start_salinity
    if state.estimated_salinity == 0.0:  # a connected column is started twice
        state.estimated_salinity = BACKGROUND_ECE + state.salinity
    return max(0.0, site.start_salinity * state.estimated_salinity**site.pattern_weight - BACKGROUND_ECE)


@kernel
def set_measured_salt(soil: Soil, nodes: Array[Node], elsewhere: float) -> None:
    """Replace the salt in every layer whose salinity was measured, and in the others unless `elsewhere` is NaN."""
    for index in range(len(nodes)):
        node, salt = nodes[index], 0.0
        for side in range(2):
            layer, half = half_of(node, side)
            salinity = soil.layers[layer].measured_salinity
            salinity = elsewhere if math.isnan(salinity) else salinity
            if math.isnan(salinity):
                salt += half * node.salt * node.inverse_thickness
            else:
                salt += half * extract_concentration(salinity) * paste_water_content(soil, layer)
        node.salt, node.concentration = salt, salt / node.storage
        if not math.isnan(elsewhere):
            node.stagnant_salt = node.stagnant_water = 0.0
