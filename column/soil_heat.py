"""Soil temperature and frost: conduction, with the latent heat of water. Numbers are those of Hillel (1977).

Steps use the second-order backward formula. Water freezes evenly over the degree below zero, so heat content is
three straight lines in temperature. A node that leaves its line is moved to the next, and the step is solved again.
"""

import math

import pandas as pd

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel, optional_kernel
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.methods import DAILY_HEAT, NO_HEAT, Setup
from saltbush.column.core.process import Output, Process, daily_mean, term
from saltbush.column.core.records import Array, Records
from saltbush.column.core.state import HeatNode, Node, State
from saltbush.column.flow.mesh import share_above
from saltbush.column.snow import snow_cover

THAWED, FREEZING, FROZEN = range(3)
_FUSION = 334_000.0  # J/m2 for each mm
_WATER_CAPACITY, _SOLID_CAPACITY = 4186.0, 1925.0  # J/m2/K for each mm
_SEALING_DEPTH = 200.0  # mm whose ice hinders infiltration
_IMPEDANCE = 6.0  # orders of magnitude, for pores full of ice (Swenson et al. 2012)
_AIR_FILM = 0.05  # K m2/W between the air and bare soil (an estimate)
_SNOW_INSULATION = 4e-3 / 0.15  # K m2/W for each mm of water, at a quarter of its density and 0.15 W/m/K
MOST_PASSES = 12  # of a step, while nodes freeze or thaw
REPORTED_DEPTH, _FROST_DEPTH = 100.0, 50.0  # mm


@kernel
def thermal_conductivity(porosity: float, water: float, ice: float, temperature: float) -> float:
    """Return W/m/K by de Vries' weighted mean (2.14). Vapour adds to the air's, and doubles with each 12.6 degrees."""
    solid = 0.4 * (1.0 - porosity)
    frozen = 0.5 * ice
    air = 1.4 * (porosity - water - ice)
    vapour = 0.025 * math.exp(0.055 * min(70.0, temperature))
    return (4.2 * solid + 0.57 * water + 2.2 * frozen + (0.025 + vapour) * air) / (solid + water + frozen + air)


@kernel
def _heat_of(heat_node: HeatNode) -> float:
    """Return a node's J/m2, counted from liquid water at 0 C."""
    return heat_node.heat_capacity * heat_node.temperature - _FUSION * heat_node.ice


@kernel
def _phase_at(heat_node: HeatNode, heat: float) -> int:
    """Return whether a node that holds so much heat is thawed, freezing or frozen."""
    return THAWED if heat >= 0.0 else FREEZING if heat > -heat_node.heat_capacity - heat_node.fusion else FROZEN


@kernel
def _heat_line(heat_node: HeatNode) -> tuple[float, float]:
    """Return the heat at zero degrees, and its slope against temperature, in a node's present phase."""
    slope = heat_node.heat_capacity + (heat_node.fusion if heat_node.line == FREEZING else 0.0)
    return -heat_node.fusion if heat_node.line == FROZEN else 0.0, slope


@kernel
def begin_step(nodes: Array[Node], heat_nodes: Array[HeatNode]) -> None:
    """Take each node's properties from its water (2.13). Water that came or went had the node's temperature."""
    above = 0.0
    for index in range(len(nodes)):
        node, heat_node = nodes[index], heat_nodes[index]
        water = min(node.storage, node.saturated_storage)
        freezable = max(0.0, water - node.driest_storage)
        heat_node.ice = min(heat_node.ice, freezable)
        heat_node.fusion = _FUSION * freezable
        heat_node.heat_capacity = (
            _SOLID_CAPACITY * (node.thickness - node.saturated_storage) + _WATER_CAPACITY * node.storage
        )
        heat_node.heat = _heat_of(heat_node)
        heat_node.line = _phase_at(heat_node, heat_node.heat)
        share = node.inverse_thickness
        own = thermal_conductivity(
            share * node.saturated_storage,
            share * (water - heat_node.ice),
            share * heat_node.ice,
            heat_node.temperature,
        )
        if index:
            heat_nodes[index - 1].conductance = 2000.0 * nodes[index - 1].inverse_spacing * above * own / (above + own)
        above = own


@kernel
def surface_response(heat_nodes: Array[HeatNode], seconds: float) -> tuple[float, float]:
    """Return two numbers: the soil takes in the first times its surface temperature, less the second, in W/m2."""
    rate, intake, returned = 1.5 / seconds, 0.0, 0.0
    for index in range(len(heat_nodes) - 1, -1, -1):
        heat_node = heat_nodes[index]
        base, slope = _heat_line(heat_node)
        intake += rate * slope
        returned += rate * (heat_node.heat + heat_node.last_gain / 3.0 - base)
        if index:
            link = heat_nodes[index - 1].conductance
            heat_node.offset = returned / (intake + link)
            heat_node.gain = link / (intake + link)
            intake, returned = intake * heat_node.gain, returned * heat_node.gain
    return intake, returned


@kernel
def solve_from_surface(heat_nodes: Array[HeatNode], temperature: float) -> bool:
    """Find each node's temperature and ice from the surface's, and return whether every node kept to its phase."""
    settled = True
    for index in range(len(heat_nodes)):
        heat_node = heat_nodes[index]
        temperature = heat_node.offset + heat_node.gain * temperature if index else temperature
        base, slope = _heat_line(heat_node)
        heat, line = base + slope * temperature, heat_node.line
        heat_node.line = _phase_at(heat_node, heat)
        base, slope = _heat_line(heat_node)
        heat_node.temperature = (heat - base) / slope
        heat_node.ice = heat_node.fusion / _FUSION * max(0.0, min(1.0, -heat_node.temperature))
        settled &= heat_node.line == line
    return settled


@kernel
def end_step(heat_nodes: Array[HeatNode], today: Ledger) -> None:
    """Note the heat gained. That includes what the backward formula carries into the next step."""
    for index in range(len(heat_nodes)):
        heat_node = heat_nodes[index]
        gained = _heat_of(heat_node) - heat_node.heat
        today.heat_change += gained + 0.5 * (gained - heat_node.last_gain)
        heat_node.last_gain = gained


@kernel
def temperature_at(nodes: Array[Node], heat_nodes: Array[HeatNode], depth: float) -> float:
    """Return the temperature at a depth in mm."""
    index = 0
    while index < len(nodes) - 2 and nodes[index + 1].depth < depth:
        index += 1
    share = min(1.0, (depth - nodes[index].depth) * nodes[index].inverse_spacing)
    return heat_nodes[index].temperature + share * (heat_nodes[index + 1].temperature - heat_nodes[index].temperature)


@kernel
def frozen_infiltration_capacity(column: Column, heat_nodes: Array[HeatNode]) -> float:
    """Return the mm/d that can enter the ground. It has no bound where the topsoil holds no ice."""
    ice, pores, top = 0.0, 0.0, column.table[0]
    for index in range(len(heat_nodes)):
        node = column.nodes[index]
        share = share_above(node, _SEALING_DEPTH)
        ice += share * heat_nodes[index].ice
        pores += share * node.saturated_storage
    return top[-2].conductivity / math.expm1(_IMPEDANCE * math.log(10.0) * ice / pores) if ice > 0.0 else math.inf


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    sites["heat"], sites["frost"] = setup.methods.code("heat"), setup.settings.processes.frost


def _is_on(setup: Setup) -> bool:
    return setup.methods.heat != "none"


_OUTPUTS = {
    "soil_temperature": Output(
        "Soil temperature",
        "\u00b0C",
        "Mean temperature at a depth of 10 cm",
        "OrRd",
        0.01,
        each_year="The year's mean temperature at a depth of 10 cm",
        kind="mean",
        value=daily_mean("temperature_days"),
        when=_is_on,
    ),
    "frost_days": Output(
        "Frozen ground",
        "days/yr",
        "Mean number of days that end with the soil frozen at 5 cm",
        value=term("frost_days"),
        when=_is_on,
    ),
}


PROCESS = Process(is_optional=lambda sites: sites["heat"] != NO_HEAT, describe=_describe, outputs=_OUTPUTS)


@optional_kernel
def conduct_from_air(
    heat_nodes: Array[HeatNode], temperature: float, insulation: float, seconds: float, today: Ledger
) -> None:
    """Finish a step in which the surface is tied to a temperature through an insulation in K m2/W."""
    for _ in range(MOST_PASSES):
        intake, returned = surface_response(heat_nodes, seconds)
        surface = (temperature + insulation * returned) / (1.0 + insulation * intake)
        if solve_from_surface(heat_nodes, surface):
            break
    today.sensible_heat += seconds * (surface - temperature) / insulation
    end_step(heat_nodes, today)


@kernel
def conduct_through_snow(state: State, heat_nodes: Array[HeatNode], air: float, seconds: float, today: Ledger) -> None:
    """Finish a step of so many seconds, with the surface tied to the air through any snow."""
    above = air - snow_cover(state) * max(0.0, air)
    conduct_from_air(heat_nodes, above, _AIR_FILM + _SNOW_INSULATION * state.snow, seconds, today)


@optional_kernel
def finish_heat_day(column: Column, heat_nodes: Array[HeatNode], temperature: float, today: Ledger) -> None:
    """Take the daily model's one step, if that is in use, and record the day's temperature and frost."""
    if column.site.heat == DAILY_HEAT:
        begin_step(column.nodes, heat_nodes)
        conduct_through_snow(column.state, heat_nodes, temperature, 86_400.0, today)
    if column.site.heat == DAILY_HEAT or snow_cover(column.state) == 1.0:
        today.temperature_days = temperature_at(column.nodes, heat_nodes, REPORTED_DEPTH)
    today.frost_days = 1.0 * (temperature_at(column.nodes, heat_nodes, _FROST_DEPTH) < 0.0)
