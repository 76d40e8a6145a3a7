"""A study's aquifer and its boundaries, and the water table from which it starts."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from saltbush.column.errors import counted
from saltbush.inputs.landscape.squares import Squares
from saltbush.inputs.study import Study
from saltbush.project.findings import Findings
from saltbush.running.groundwater.aquifer import Aquifer, Sink, faces_of
from saltbush.running.groundwater.parts import Parts

ANISOTROPY = 10.0  # of conductivity along the aquifer to that downward (an estimate)
_THINNEST_AQUIFER = 0.5  # m below a column's base
_USUAL_COLUMN = 3.0  # m
_PUMP_DEPTH = 0.1  # share of the aquifer's thickness, over which a pump fails as it dries
_MOST_BED_LEAK = 0.1  # m/d, since silt seals a bed (an estimate)
# A first guess at what plants take from the water table, for each metre that it stands above their reach. It is a share
# of the demand that rain leaves unmet: from 3 m below their roots, and from 0.5 m (estimates).
_DRAWS, _SHALLOW_ROOTS = ((0.01, 3.0), (0.15, 0.5)), 2.0
_CLEARED_RECHARGE = 0.04  # of the rain, in dry country (an estimate)


@dataclass(frozen=True)
class Boundaries:
    streams: Sink
    edge: Sink
    bed_leak: np.ndarray  # m/d
    pumps: pd.DataFrame  # each one's `square`, `rate` in m/d over that, `start` and `end`

    def pumping(self, first: pd.Timestamp, last: pd.Timestamp) -> np.ndarray:
        """The mean over some days, m/d."""
        pumps, (start, end) = self.pumps, np.array([first, last], "datetime64[D]").astype(int)
        starts, ends = (pumps[name].to_numpy("datetime64[D]").astype(int) for name in ("start", "end"))
        running = np.maximum(0, (np.minimum(ends, end) - np.maximum(starts, start) + 1) / (end - start + 1))
        return np.bincount(pumps.square, pumps.rate.to_numpy() * running, len(self.bed_leak)).astype(float)


def pumpable(aquifer: Aquifer, stored: np.ndarray) -> np.ndarray:
    """Return the m of each square's water that lie above the level at which pumps begin to fail."""
    return stored - aquifer.stored_at(aquifer.floor + _PUMP_DEPTH * (aquifer.ground - aquifer.floor))


def pumps_in(aquifer: Aquifer, rate: np.ndarray) -> Sink:
    return Sink(rate / (_PUMP_DEPTH * (aquifer.ground - aquifer.floor)), aquifer.floor, rate)


def _squares(study: Study) -> Squares:
    assert study.landscape.squares is not None
    return study.landscape.squares


def of_squares(study: Study, key: str) -> np.ndarray:
    return study.landscape.groundwater[key].to_numpy()[_squares(study).cell]


def _floor(study: Study) -> np.ndarray:
    """Return the height of the aquifer's floor. That of a kind of rock follows the valleys, and not every hill."""
    if "base_elevation_m" in study.landscape.groundwater:
        return of_squares(study, "base_elevation_m")
    squares, depth, start = _squares(study), of_squares(study, "base_depth_m"), study.start
    if study.project.groundwater.base_depth_m is not None:
        return squares.ground - depth
    if start:  # whose water was counted from the floor that it had, which before format 3 followed the ground
        return np.array(start.arrays.get("aquifer_floor", squares.ground - depth))
    return squares.valley_level() - depth


def build_aquifer(study: Study, column_depth: np.ndarray) -> Aquifer:
    """`column_depth` is that over each square, in m."""
    squares, given, by = _squares(study), study.landscape.groundwater, study.project.multipliers
    ground, roof, floor = squares.ground, squares.ground - column_depth, _floor(study)
    if lowered := len(np.unique(squares.cell[floor > roof - _THINNEST_AQUIFER])):
        study.findings.note(
            f"In {counted(lowered, 'cell')} the aquifer's base was lowered to {_THINNEST_AQUIFER:g} m below the soil."
        )
    floor, fixed = np.minimum(floor, roof - _THINNEST_AQUIFER), np.full(len(squares), np.nan)
    if "fixed_head_m" in given:
        fixed, is_mapped = (
            of_squares(study, "fixed_head_m"),
            not isinstance(study.project.groundwater.fixed_head_m, float),
        )
        fixed = np.where((fixed > floor) & (squares.is_edge | is_mapped), np.minimum(fixed, ground), np.nan)
    conductivity = by.aquifer_conductivity * of_squares(study, "conductivity_m_day")
    specific_yield = np.minimum(0.5, by.aquifer_yield * of_squares(study, "specific_yield"))
    return Aquifer(faces_of(squares.grid, squares.flat), floor, roof, ground, conductivity, specific_yield, fixed)


def build_boundaries(study: Study, aquifer: Aquifer) -> Boundaries:
    """A stream runs through the middle of its square, so water has a quarter of its width to go from either side."""
    squares, section, pumps = _squares(study), study.project.groundwater, study.landscape.pumps
    area, has_stream = squares.grid.cell_area_m2, ~np.isnan(squares.valley_floor)
    level = np.where(has_stream, squares.valley_floor - section.stream_depth_m, aquifer.ground)
    level = np.maximum(level, aquifer.floor + 0.1)
    transmissivity = aquifer.conductivity * ((level + aquifer.ground) / 2 - aquifer.floor)
    edge = (section.edge == "outflow") * aquifer.conductivity * squares.outward_slope / np.sqrt(area)
    leak = np.minimum(_MOST_BED_LEAK, aquifer.conductivity / ANISOTROPY)
    leak = leak if section.stream_leak_m_day is None else section.stream_leak_m_day
    if pumps is None:
        pumps = pd.DataFrame({"x": [], "y": [], "rate": [], "start": pd.to_datetime([]), "end": pd.to_datetime([])})
    pumps = pumps.assign(square=squares.at(pumps), rate=pumps.rate / area)
    streams = Sink(has_stream * 8 * transmissivity / area, level)
    return Boundaries(streams, Sink(edge, aquifer.floor), has_stream * leak, pumps)


def cycle_climate(study: Study) -> tuple[np.ndarray, np.ndarray]:
    """Each square's rain and demand in the cycle of spin-up, m/d."""
    (numbers, of_cell), cycle = np.unique(study.weather.number_of_cell, return_inverse=True), study.schedule.cycle
    blocks = study.weather.blocks(numbers, cycle)
    sums = np.sum([[days[name].sum(axis=1) for name in ("rain", "demand")] for days, _ in blocks], axis=0)
    rain, demand = sums[:, of_cell[_squares(study).cell]] / 1000 / len(cycle)
    return rain, demand


def settled_head(
    aquifer: Aquifer, bounds: Boundaries, recharge: np.ndarray, unmet: np.ndarray, roots: np.ndarray, day: pd.Timestamp
) -> np.ndarray:
    """Under each square's `recharge` and `unmet` demand in m/d and depth of `roots`, with the pumps of a day's eve."""
    eve = day - pd.Timedelta(days=1)
    reach = aquifer.ground - np.maximum(_SHALLOW_ROOTS, roots)
    draws = [Sink(share * np.maximum(0.0, unmet), reach - depth) for share, depth in _DRAWS]
    return aquifer.steady(recharge, [bounds.streams, bounds.edge, pumps_in(aquifer, bounds.pumping(eve, eve)), *draws])


def divide_cells(study: Study) -> Parts:
    """By the water table that cleared land would have. It is the same whatever grows, so scenarios share it."""
    squares = _squares(study)
    if study.start and "column_of_square" in study.start.arrays:
        return Parts.of(np.array(study.start.arrays["column_of_square"]), squares.cell)
    if squares.per_cell == 1:
        return Parts.whole(len(squares))
    aquifer = build_aquifer(replace(study, findings=Findings()), np.full(len(squares), _USUAL_COLUMN))
    rain, demand = cycle_climate(study)
    recharge = np.maximum(_CLEARED_RECHARGE * rain, 0.5 * (rain - 0.7 * demand))
    bounds = build_boundaries(study, aquifer)
    unpumped = replace(bounds, pumps=bounds.pumps[:0])
    head = settled_head(aquifer, unpumped, recharge, demand - rain, 0 * rain, study.schedule.period[0])
    return Parts.by_depth(squares.cell, aquifer.ground - head, squares.middles)


def soils_of_parts(study: Study, parts: Parts) -> np.ndarray:
    """A cell's first part has its soil. Each other has the commonest on its own squares, as a valley has its clay."""
    assert study.maps is not None
    squares, of_cell, classes = _squares(study), study.cells("soil"), study.maps.soil
    if classes is None or len(parts) == len(of_cell):
        return of_cell[parts.cell]
    of_class = of_cell[np.unique(classes.of_cell, return_index=True)[1]]
    found = classes.positions_on(squares.grid)[squares.flat]
    soils = parts.commonest(np.where(found < 0, of_cell[squares.cell], of_class[found]))
    return np.concatenate([of_cell, soils[len(of_cell) :]])
