"""Picks one cell of a study, and runs its column day by day."""

import numpy as np

from saltbush.column import SiteResults
from saltbush.column.errors import InputError
from saltbush.column.machinery.batch import Batch
from saltbush.column.site import run_described
from saltbush.column.site_results import follow
from saltbush.grids.projections import carrier
from saltbush.inputs.maps.aligning import Maps
from saltbush.inputs.study import Study
from saltbush.running.states.saved import take_up

Point = tuple[float, float]


def _middle_cell(maps: Maps) -> int:
    rows, columns = np.divmod(maps.cells, maps.grid.shape[1])
    return int(np.argmin(np.hypot(rows - rows.mean(), columns - columns.mean())))


def pick_cell(study: Study, at: Point | None, degrees: Point | None) -> int:
    """The position, among the simulated cells, of the one at a point; by default the middle one."""
    maps = study.maps
    if at and degrees:
        raise InputError("Give --at or --lon-lat, not both.")
    if maps is None:
        if at or degrees:
            raise InputError(f"{study.project.name}: it has no map to pick a point on. Leave the point out.")
        return 0
    point = carrier(4326, maps.grid.crs)(*degrees) if degrees else at
    if point is None:
        return _middle_cell(maps)
    if not len(found := np.flatnonzero(maps.cells == maps.grid.cell_at(*point))):
        middle = maps.cells[[_middle_cell(maps)]]
        (x,), (y,) = maps.grid.centres(middle, maps.grid.crs)
        (longitude,), (latitude,) = maps.grid.centres(middle, 4326)
        raise InputError(
            f"{study.project.name}: no simulated cell lies at {degrees or at}. The middle of the map is "
            f"--at {x:.0f} {y:.0f}, or --lon-lat {longitude:.4f} {latitude:.4f}."
        )
    return int(found[0])


def describe_cell(study: Study, cell: int) -> str:
    column, maps = study.column_of_cell[cell], study.maps
    title = study.project.irrigation.cover if study.columns.watered[column] else None
    title = title or study.cover_names[study.columns.cover[column]]
    if maps is None:
        return title
    (x,), (y,) = maps.grid.centres(maps.cells[[cell]], maps.grid.crs)
    soil = f" on soil {maps.soil.labels[maps.soil.of_cell[cell]]}" if maps.soil and maps.soil.horizons is None else ""
    slope = maps.terrain.slope.flat[maps.cells[cell]] if maps.terrain else 0.0
    return f"{title}{soil}, slope {100 * slope:.1f} %, at {x:.0f} {y:.0f}"


def run_cell(study: Study, cell: int) -> SiteResults:
    column = study.column_of_cell[cell]
    if study.landscape.network is not None:
        study.findings.note("This column stands alone: it has no run-on and no aquifer, unlike its cell in the maps.")
    if 0 < study.columns.watered[column] < 1:
        study.findings.note(
            f"This is the irrigated part of its cell, which is {study.columns.watered[column]:.0%} of it."
        )
    if study.supply:
        study.findings.note("This column has all the water that it wants: only the maps keep to the allocations.")
    description, driver = study.part(slice(column, column + 1), every_phase=False)
    if study.start and study.landscape.network is None:
        drift = take_up(study.start, batch := Batch(description), study.columns.start.to_numpy()[[column]], study)
        return follow(batch, driver, study.schedule.period, float(drift[0]), study.findings.notes)
    if study.start:
        study.findings.note("This column spins up by itself, since the saved state is that of connected cells.")
    return run_described(description, driver, study.schedule, study.findings.notes)
