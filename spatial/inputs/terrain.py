"""Reads each cell's slope, aspect, depth to rock, drains and floods, in classes so that cells can share columns."""

from typing import Any

import numpy as np

from saltbush.column.boundaries.terrain import ROCK_DEPTH_AT_UNIT_SLOPE
from saltbush.column.errors import InputError, counted
from saltbush.grids.maps.polygons import Polygons
from saltbush.inputs.alignment import Maps
from saltbush.inputs.cell_values import binned, read_cell_values
from saltbush.project.findings import Findings
from saltbush.project.schema import Project

_GENTLEST_SLOPE = 0.001  # the middle of the lowest class; below it ground is flat
_GENTLEST_FACING = 0.03  # below it, the sun is taken as on level ground
_ROCKY_SLOPE = 0.2  # above which rock is taken to lie within the usual column
_ROCK_DEPTHS = (0.0, 500.0)  # m. Maps that go deeper are in cm
_THINNEST_SOIL, _DEEPEST_ROCK = 0.05, 50.0  # m, as in the horizon table; and below any column


def binned_slope(slope: np.ndarray, ratio: float) -> np.ndarray:
    """Round slopes, as rise over run, to a geometric series whose steps have this ratio."""
    if ratio == 1:
        return slope
    steps = np.round(np.log(np.maximum(slope, 1e-9) / _GENTLEST_SLOPE) / np.log(ratio))
    return np.where(steps < 0, 0.0, _GENTLEST_SLOPE * ratio**steps)


def binned_aspect(aspect: np.ndarray, slope: np.ndarray, classes: int) -> np.ndarray:
    """Round aspects to compass points, in degrees from north either way round, with NaN on level ground.

    East and west are one class, because they get the same sun over a whole day.
    """
    folded = 180 - np.abs(180 - aspect)
    if classes == 0:
        return folded
    return np.where(slope < _GENTLEST_FACING, np.nan, np.round(folded * classes / 360) * 360 / classes)


def slope_and_aspect(
    project: Project, maps: Maps | None, with_sun: bool, findings: Findings
) -> dict[str, np.ndarray | float]:
    """Return each cell's `slope` and `aspect` in classes. The aspect is NaN unless the run is `with_sun`."""
    if maps is None or maps.terrain is None:
        findings.note("There is no DEM, so the ground is flat and nothing flows sideways.")
        return {"slope": 0.0, "aspect": np.nan}
    settings = project.terrain
    slope, aspect = (grid.ravel()[maps.cells] for grid in (maps.terrain.slope, maps.terrain.aspect))
    ratio = settings.slope_class_ratio
    classes = f" Slopes within a factor of {ratio:g} of each other count as one." if ratio > 1 else ""
    way = f"drains along hillslopes {settings.hillslope_length_m:g} m long, and leaves the map"
    findings.note(f"Perched water {'and runoff pass to the cell below' if project.routing.enabled else way}.{classes}")
    slope = binned_slope(slope, ratio)
    return {"slope": slope, "aspect": binned_aspect(aspect, slope, settings.aspect_classes) if with_sun else np.nan}


def read_bedrock_depth(project: Project, maps: Maps | None, findings: Findings) -> dict[str, np.ndarray | float]:
    """Return the columns' key `rock_depth`, in m, if it was given. It is NaN where a map has no value."""
    given = project.soil.bedrock_depth_m
    if given is None:
        if maps and maps.terrain and (steep := int((maps.terrain.slope.ravel()[maps.cells] > _ROCKY_SLOPE).sum())):
            findings.note(
                f"{counted(steep, 'cell')} may be steep enough to have rock within reach of roots. Where the soils "
                f"give no depth to it, it is taken as {ROCK_DEPTH_AT_UNIT_SLOPE / 1000:g} m over the slope, but "
                "below the horizons that they describe. If you have a map of it, set soil.bedrock_depth_m."
            )
        return {}
    if maps is None:
        if not (isinstance(given, float) and _ROCK_DEPTHS[0] < given <= _ROCK_DEPTHS[1]):
            raise InputError(f"{project.name}, soil.bedrock_depth_m: a site with no map takes one depth, in metres.")
        return {"rock_depth": max(_THINNEST_SOIL, given)}
    depths = read_cell_values("soil.bedrock_depth_m", _ROCK_DEPTHS, project, maps, findings, whole=False)
    return {"rock_depth": binned(np.clip(depths, _THINNEST_SOIL, _DEEPEST_ROCK), _THINNEST_SOIL)}


def cells_within(area: Any, setting: str, project: Project, maps: Maps, findings: Findings) -> np.ndarray:
    """Return a mask of the simulated cells that lie within a setting's polygons."""
    polygons = Polygons(*findings.source(area, project.folder, setting), None, None, "", findings.note)
    return polygons.covers(maps.grid).ravel()[maps.cells]


def drained_cells(project: Project, maps: Maps | None, findings: Findings) -> np.ndarray | bool:
    """Return a mask of the cells within `drains.area`, or True if no area is given."""
    if project.drains.area is None or maps is None:
        return True
    drained = cells_within(project.drains.area, "drains.area", project, maps, findings)
    findings.note(f"Drains lie under {drained.sum():,} of the {len(drained):,} cells.")
    return drained


def flood_threshold(project: Project, maps: Maps | None, findings: Findings) -> np.ndarray | float:
    """Return the level, in m, above which a flood covers each cell. It is infinite where no flood reaches."""
    section = project.flooding
    levels = [flood.level_m for flood in section.events if flood.level_m is not None]
    if not section.events or (maps is None and not levels):
        return 0.0
    if maps is None or (levels and maps.terrain is None):
        raise InputError(f"{project.name}, flooding.events: level_m needs a DEM. Set terrain.dem, or give depth_m.")
    ground = np.zeros(len(maps.cells))
    if levels and maps.terrain:
        ground = maps.terrain.elevation.ravel()[maps.cells].round(1)
        ground[ground >= max(levels)] = np.inf
    if section.area is not None:
        ground[~cells_within(section.area, "flooding.area", project, maps, findings)] = np.inf
    findings.note(f"Floods reach {np.isfinite(ground).sum():,} of the {len(ground):,} cells.")
    return ground
