"""Builds the aquifer and its boundaries from their inputs, and finds the water table from which it starts.

Units are metres and days.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from saltbush.column.errors import Note, counted
from saltbush.groundwater.flow import Aquifer, Sink, cell_faces
from saltbush.groundwater.grid import Squares, Tiles
from saltbush.groundwater.inputs import AquiferInputs
from saltbush.inputs.alignment import CellClasses

ANISOTROPY = 10.0  # of conductivity along the aquifer to that downward (an estimate)
_THINNEST_AQUIFER = 0.5  # m below a column's base
_TYPICAL_COLUMN_DEPTH = 3.0  # m
_PUMP_DEPTH = 0.1  # share of the aquifer's thickness, over which a pump fails as it dries
_MAX_BED_LEAKAGE = 0.1  # m/d, since silt seals a bed (an estimate)
# A first guess at what plants take from the water table, for each metre that it stands above their reach. It is a share
# of the demand that rain leaves unmet: from 3 m below their roots, and from 0.5 m (estimates).
_PLANT_UPTAKE, _SHALLOW_ROOTS = ((0.01, 3.0), (0.15, 0.5)), 2.0
_CLEARED_RECHARGE = 0.04  # of the rain, in dry country (an estimate)


@dataclass(frozen=True)
class Boundaries:
    """The streams, edges and pumps through which the aquifer gains and loses water, with values for each square."""

    streams: Sink
    edge: Sink
    bed_leakage: np.ndarray  # m/d
    pumps: pd.DataFrame  # each one's `square`, `rate` in m/d over that, `start` and `end`

    def pumping(self, first: pd.Timestamp, last: pd.Timestamp) -> np.ndarray:
        """Return each square's mean rate of pumping from the first day to the last, in m/d."""
        pumps, (start, end) = self.pumps, np.array([first, last], "datetime64[D]").astype(int)
        starts, ends = (pumps[name].to_numpy("datetime64[D]").astype(int) for name in ("start", "end"))
        share_of_days = np.maximum(0, (np.minimum(ends, end) - np.maximum(starts, start) + 1) / (end - start + 1))
        return np.bincount(pumps.square, pumps.rate.to_numpy() * share_of_days, len(self.bed_leakage)).astype(float)


def pumpable_storage(aquifer: Aquifer, storage: np.ndarray) -> np.ndarray:
    """Return the m of each square's water that lie above the level at which pumps begin to fail."""
    return storage - aquifer.storage_at(aquifer.floor + _PUMP_DEPTH * (aquifer.ground - aquifer.floor))


def pump_sink(aquifer: Aquifer, rate: np.ndarray) -> Sink:
    """Return pumps as a drain that takes its full `rate` in m/d, and fails as the aquifer runs dry."""
    return Sink(rate / (_PUMP_DEPTH * (aquifer.ground - aquifer.floor)), aquifer.floor, rate)


def _floor_height(inputs: AquiferInputs) -> np.ndarray:
    """Return the height of the aquifer's floor. That of a kind of rock follows the valleys, and not every hill."""
    if "base_elevation_m" in inputs.properties:
        return inputs.on_squares("base_elevation_m")
    depth = inputs.on_squares("base_depth_m")
    if inputs.project.groundwater.base_depth_m is not None:
        return inputs.squares.ground - depth
    if inputs.saved_floor is not None:  # the saved water was counted from it
        return inputs.saved_floor
    return inputs.squares.valley_level() - depth


def build_aquifer(inputs: AquiferInputs, column_depth: np.ndarray, note: Note) -> Aquifer:
    """Return the aquifer beneath soil columns that have a given depth over each square."""
    squares, project = inputs.squares, inputs.project
    ground, soil_base, floor = squares.ground, squares.ground - column_depth, _floor_height(inputs)
    if lowered := len(np.unique(squares.cell[floor > soil_base - _THINNEST_AQUIFER])):
        note(f"In {counted(lowered, 'cell')} the aquifer's base was lowered to {_THINNEST_AQUIFER:g} m below the soil.")
    floor = np.minimum(floor, soil_base - _THINNEST_AQUIFER)
    fixed_head = np.full(len(squares), np.nan)
    if "fixed_head_m" in inputs.properties:
        given = inputs.on_squares("fixed_head_m")
        is_mapped = not isinstance(project.groundwater.fixed_head_m, float)  # one number holds only on the edge
        fixed_head = np.where((given > floor) & (squares.is_edge | is_mapped), np.minimum(given, ground), np.nan)
    conductivity = project.multipliers.aquifer_conductivity * inputs.on_squares("conductivity_m_day")
    specific_yield = np.minimum(0.5, project.multipliers.aquifer_yield * inputs.on_squares("specific_yield"))
    faces = cell_faces(squares.grid, squares.flat)
    return Aquifer(faces, floor, soil_base, ground, conductivity, specific_yield, fixed_head)


def build_boundaries(inputs: AquiferInputs, aquifer: Aquifer) -> Boundaries:
    """Return the aquifer's streams, edges and pumps.

    A stream runs through the middle of its square, so water has a quarter of its width to go from either side.
    """
    squares, section, pumps = inputs.squares, inputs.project.groundwater, inputs.pumps
    area, has_stream = squares.grid.cell_area_m2, ~np.isnan(squares.valley_floor)
    level = np.where(has_stream, squares.valley_floor - section.stream_depth_m, aquifer.ground)
    level = np.maximum(level, aquifer.floor + 0.1)
    transmissivity = aquifer.conductivity * ((level + aquifer.ground) / 2 - aquifer.floor)
    streams = Sink(np.where(has_stream, 8 * transmissivity / area, 0.0), level)

    outward_slope = squares.outward_slope if section.edge == "outflow" else 0.0
    edge = Sink(aquifer.conductivity * outward_slope / np.sqrt(area), aquifer.floor)

    default_leakage = np.minimum(_MAX_BED_LEAKAGE, aquifer.conductivity / ANISOTROPY)
    leakage = default_leakage if section.stream_leak_m_day is None else section.stream_leak_m_day
    if pumps is None:
        pumps = pd.DataFrame({"x": [], "y": [], "rate": [], "start": pd.to_datetime([]), "end": pd.to_datetime([])})
    pumps = pumps.assign(square=squares.at(pumps), rate=pumps.rate / area)
    return Boundaries(streams, edge, np.where(has_stream, leakage, 0.0), pumps)


def steady_water_table(
    aquifer: Aquifer,
    boundaries: Boundaries,
    recharge: np.ndarray,
    unmet_demand: np.ndarray,
    root_depth: np.ndarray,
    pumping: np.ndarray,
) -> np.ndarray:
    """Return the steady head of each square, where plants meet part of their demand from a shallow water table.

    `recharge`, `pumping` and the evaporative demand that rain leaves unmet are in m/d.
    """
    root_base = aquifer.ground - np.maximum(_SHALLOW_ROOTS, root_depth)
    uptake = [Sink(share * np.maximum(0.0, unmet_demand), root_base - depth) for share, depth in _PLANT_UPTAKE]
    return aquifer.steady_head(recharge, [boundaries.streams, boundaries.edge, pump_sink(aquifer, pumping), *uptake])


def divide_into_tiles(inputs: AquiferInputs, rain: np.ndarray, demand: np.ndarray) -> Tiles:
    """Divide cells by the water table that cleared land would have under each square's `rain` and `demand`, in m/d.

    That is the same whatever grows or is pumped, so all scenarios have the same tiles.
    """
    squares, zeros = inputs.squares, np.zeros(len(rain))
    aquifer = build_aquifer(inputs, np.full(len(squares), _TYPICAL_COLUMN_DEPTH), note=lambda _: None)
    recharge = np.maximum(_CLEARED_RECHARGE * rain, 0.5 * (rain - 0.7 * demand))
    head = steady_water_table(aquifer, build_boundaries(inputs, aquifer), recharge, demand - rain, zeros, zeros)
    return Tiles.by_depth(squares.cell, aquifer.ground - head, squares.centres)


def soils_of_tiles(tiles: Tiles, squares: Squares, soil_of_cell: np.ndarray, classes: CellClasses | None) -> np.ndarray:
    """Return the number of each tile's soil, given the `classes` of the soil map.

    A cell's central tile has the cell's soil. Each other has the commonest on its squares, as a valley has its clay.
    """
    if classes is None or len(tiles) == len(soil_of_cell):
        return soil_of_cell[tiles.cell]
    soil_of_class = soil_of_cell[np.unique(classes.of_cell, return_index=True)[1]]
    class_of_square = classes.positions_on(squares.grid)[squares.flat]
    soils = tiles.mode(np.where(class_of_square < 0, soil_of_cell[squares.cell], soil_of_class[class_of_square]))
    return np.concatenate([soil_of_cell, soils[len(soil_of_cell) :]])
