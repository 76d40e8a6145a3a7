"""Draws a choice as named polygons, and turns those into a scenario."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from rasterio.features import shapes
from scipy import ndimage
from scipy.optimize import brentq

from saltbush.commands.plan.problem import Problem
from saltbush.grids.grid import Grid
from saltbush.inputs.conversions import polygons_of

FIGURES = ["converted_ha", "works_cost", "income_lost", "cost", "gain", "flow_lost"]
_COMPASS = ("East", "North-east", "North", "North-west", "West", "South-west", "South", "South-east")
_MIDDLE = 0.35  # of the way from the map's centre to its edge, within which a place is called central


def _cell_outline(grid: Grid, flat: int) -> shapely.Polygon:
    row, column = divmod(flat, grid.shape[1])
    return shapely.box(*(grid.transform @ (column, row + 1)), *(grid.transform @ (column + 1, row)))


def _corner_of(land: shapely.Geometry, share: float) -> shapely.Geometry:
    """Return a share of some land, as a block that grows from its south-west corner."""
    west, south, east, north = land.bounds

    def block(reach: float) -> shapely.Geometry:
        return land.intersection(
            shapely.box(west, south, west + reach * (east - west), south + reach * (north - south))
        )

    if share >= 1:
        return land
    return block(brentq(lambda reach: block(reach).area - share * land.area, 0, 1, xtol=1e-13))


def _blocks(problem: Problem, taken: pd.DataFrame) -> gpd.GeoDataFrame:
    """Return one option's chosen cells as blocks of land that touch, each with the sum of its cells' figures.

    Where a cell is taken in part, that is the part between the shares `before` and `before + share`.
    """
    grid, allowed = problem.maps.grid, problem.allowed[taken.option.iloc[0]]
    flat, is_whole = problem.maps.cells[taken.place], (taken.share == 1).to_numpy()
    labels = np.zeros(grid.shape, np.int32)
    labels.flat[flat] = 1
    labels = ndimage.label(labels)[0].astype(np.int32)
    block = labels.flat[flat]
    labels.flat[flat[~is_whole]] = 0
    pieces = [
        (int(label), shapely.geometry.shape(shape))
        for shape, label in shapes(labels, labels > 0, transform=grid.transform)
    ]
    for at in np.flatnonzero(~is_whole):
        land, row = _cell_outline(grid, flat[at]).intersection(allowed), taken.iloc[at]
        part = _corner_of(land, row.before + row.share)
        pieces.append((block[at], part.difference(_corner_of(land, row.before)) if row.before else part))
    outlines = gpd.GeoDataFrame(pieces, columns=["block", "geometry"], crs=grid.crs)
    within = gpd.GeoDataFrame(geometry=shapely.get_parts(allowed), crs=grid.crs)
    outlines = outlines.overlay(within, keep_geom_type=True).dissolve("block")
    return outlines.join(taken[FIGURES].groupby(block).sum()).assign(option=taken.option.iloc[0])


def _district_names(problem: Problem, places: gpd.GeoDataFrame) -> pd.Series:
    """Return the zone in which each place lies or, where it has none, its bearing from the middle of the map."""
    points = places.representative_point()
    west, south, east, north = problem.maps.grid.bounds
    x, y = (2 * points.x - west - east) / (east - west), (2 * points.y - south - north) / (north - south)
    bearing = np.array(_COMPASS)[np.round(np.arctan2(y, x) / (np.pi / 4)).astype(int) % len(_COMPASS)]
    names = pd.Series(np.where(np.hypot(x, y) < _MIDDLE, "Central", bearing), places.index, object)
    if zones := problem.study.zones:
        place, zone = zones.shapes.sindex.query(points, "within")
        names.iloc[place] = zones.shapes.index[zone]
    return names


def draw_places(problem: Problem, candidates: pd.DataFrame, shares: np.ndarray) -> gpd.GeoDataFrame:
    """Return the places of a choice by name, with their options and forecasts. Those that gain most come first."""
    taken = candidates.assign(share=shares, **candidates[FIGURES].mul(shares, axis=0))[shares > 0]
    columns, crs = ["option", *FIGURES, "geometry"], problem.maps.grid.crs
    if taken.empty:
        return gpd.GeoDataFrame(taken.assign(geometry=None)[columns], crs=crs).rename_axis("place")
    if (paddocks := problem.paddocks) is not None:
        pairs = zip(paddocks.iloc[taken.place], taken.option, strict=True)
        land = [shapely.multipolygons(polygons_of(paddock & problem.allowed[option])) for paddock, option in pairs]
        places = gpd.GeoDataFrame(taken.assign(geometry=land), crs=crs).set_axis(paddocks.index[taken.place])
        return places.sort_values("gain", ascending=False, kind="stable")[columns].rename_axis("place")
    taken["before"] = taken.groupby("place").share.cumsum() - taken.share
    places = pd.concat([_blocks(problem, rows) for _, rows in taken.groupby("option")], ignore_index=True)
    places = places.sort_values("gain", ascending=False, kind="stable")
    names = _district_names(problem, places)
    numbered = names + " " + (names.groupby(names).cumcount() + 1).astype(str)
    return places.set_axis(numbered.where(names.duplicated(keep=False), names))[columns].rename_axis("place")


def conversions_of(problem: Problem, places: gpd.GeoDataFrame, area: Any) -> list[dict[str, Any]]:
    """Return the keys of a conversion for each option that has places. `area` holds those places, or names a file."""
    return [
        problem.conversion_keys(name) | {"area": area, "area_where": {"option": name}}
        for name in problem.settings.options
        if name in set(places.option)
    ]
