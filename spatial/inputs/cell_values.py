"""Reads settings that are a number or a map for each cell, and finds the cells in which a table's points lie."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import scipy  # which loads its slow `spatial` on first use

from saltbush.column.errors import InputError, Note, counted
from saltbush.grids.classes import look_up_class
from saltbush.grids.grid import parse_crs, point_transformer
from saltbush.grids.maps.polygons import Polygons, is_polygon_source
from saltbush.grids.maps.quantities import read_quantity
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.tables.table import Table, bracketed_units
from saltbush.grids.tables.units import CHLORIDE_MG_L, CM_A_DAY, DS_PER_M, METRES, PER_CENT, factor_of, find_measure
from saltbush.inputs.alignment import Maps, class_map
from saltbush.project.findings import Findings
from saltbush.project.reading import WATER_SALINITY
from saltbush.project.schema import Project

# By the end of a setting's name. The first that fits is its unit.
_UNITS = {"_ds_m": DS_PER_M, "_m": METRES, "_km": METRES.converted_to("km"), "_m_day": CM_A_DAY.converted_to("m/day")}
_UNITS |= {"chloride_mg_l": CHLORIDE_MG_L, "_mg_l": WATER_SALINITY}
_UNITS |= {"specific_yield": PER_CENT.converted_to("fraction")}
NEAREST_SAMPLES = 8
_CLASS_RATIO = 1.05  # of mapped values that may share a column

_COORDINATE = replace(METRES, is_checked=True)  # its brackets often name the projection


def as_map_entry(given: Any) -> dict[str, Any]:
    """Return a setting that names a map in its long form, which is a table with the key `map`."""
    return given if isinstance(given, dict) else {"map": given}


def open_layer(given: Any, setting: str, project: Project, findings: Findings) -> Raster | Polygons:
    """Open the raster or the polygons that a setting names."""
    given = as_map_entry(given)
    source, file = findings.source(given["map"], project.folder, setting)
    crs = parse_crs(given["crs"], f"{setting}.crs") if "crs" in given else None
    if is_polygon_source(source):
        return Polygons(source, file, crs, given.get("layer"), f"{setting}.", findings.note)
    if isinstance(source, pd.DataFrame):
        raise InputError(f"{project.name}, {setting}: a table will not do here. Give a number, a raster or polygons.")
    return Raster(source, file, crs, f"{setting}.")


def refuse_cells(wrong: np.ndarray, maps: Maps, fault: str, advice: str) -> None:
    """Raise an error if any cell is marked as wrong, with their count and the position of the first."""
    if wrong.any():
        (x,), (y,) = maps.grid.centres(maps.cells[wrong][:1], maps.grid.crs)
        raise InputError(f"{fault} in {counted(wrong.sum(), 'cell')}, as at {x:.0f} {y:.0f}. {advice}")


def _unit_factor(layer: Raster | Polygons, key: str | None, setting: str) -> float:
    """Return the factor from the unit that an attribute's name or a raster states to that of a setting."""
    if (unit := next((unit for ending, unit in _UNITS.items() if setting.endswith(ending)), None)) is None:
        return 1.0
    if isinstance(layer, Raster) and not (key and layer.has_attribute(key)):
        return unit.factor(layer.unit or "") or 1.0
    name = layer.attribute(key) if isinstance(layer, Polygons) else str(key)
    return factor_of(name, bracketed_units([name]).get(name), unit, layer.name) or 1.0


def read_cell_values(
    setting: str, bounds: tuple[float, float], project: Project, maps: Maps, findings: Findings, whole: bool = True
) -> np.ndarray:
    """Return each simulated cell's value of a setting that is a number or a map, in the setting's unit.

    Values outside `bounds` are refused. If `whole` is false, cells that the map does not cover are NaN.
    """
    section, key = setting.split(".")
    given, label = getattr(getattr(project, section), key), f"{project.name}, {setting}"
    if isinstance(given, float):
        values = np.full(len(maps.cells), given)
    else:
        layer = open_layer(given, setting, project, findings)
        label = f"{layer.name} ({setting})"
        values = read_quantity(layer, as_map_entry(given).get("key"), maps.grid, findings.note).ravel()[maps.cells]
        values = values * _unit_factor(layer, as_map_entry(given).get("key"), setting)
    absent = np.isnan(values) & (whole or np.isnan(values).all())
    refuse_cells(absent, maps, f"{label}: it has no value", "Extend it, or leave those cells out with grid.boundary.")
    low, high = bounds
    if (wrong := (values < low) | (values > high)).any():
        refuse_cells(
            wrong, maps, f"{label}: it is {values[wrong][0]:g}, outside {low:g} to {high:g},", "Check its unit."
        )
    return values


def read_cell_names(
    given: Any, setting: str, needed: np.ndarray, project: Project, maps: Maps | None, findings: Findings
) -> np.ndarray:
    """Return each cell's name from a setting that is one name or a map. A map must cover the cells `needed`."""
    if isinstance(given, str) or maps is None:
        return np.full(len(needed), given, object)
    found = class_map(layer := open_layer(given, setting, project, findings), given.get("key"), maps.grid, findings)
    positions = found.positions.ravel()[maps.cells]
    refuse_cells(needed & (positions < 0), maps, f"{layer.name} ({setting}): it has no class", "Extend it.")
    return np.array([look_up_class(given.get("classes", {}), label) or label for label in found.labels], object)[
        positions
    ]


def interpolate_samples(samples: pd.DataFrame, values: np.ndarray, maps: Maps) -> tuple[np.ndarray, np.ndarray]:
    """Return each cell's interpolated value, and its distance from the nearest of the samples' `x` and `y`.

    The weights are inverse distances squared. They apply to logarithms, because samples span orders of magnitude.
    """
    centres = np.column_stack(maps.grid.centres(maps.cells, maps.grid.crs))
    distance, which = scipy.spatial.KDTree(samples[["x", "y"]]).query(
        centres, range(1, 1 + min(len(samples), NEAREST_SAMPLES))
    )
    weights = np.maximum(distance, 1e-3) ** -2.0
    return np.exp(np.average(np.log(values)[which], axis=1, weights=weights)), distance[:, 0]


def binned(values: np.ndarray, least: float) -> np.ndarray:
    """Replace each value by the mean of those within a few per cent of it, so that cells can share columns."""
    steps = np.round(np.log(np.maximum(values, least)) / np.log(_CLASS_RATIO))
    return pd.Series(values).groupby(steps).transform("mean").to_numpy()


def refuse_rows(wrong: pd.Series, table: Table, fault: str) -> None:
    """Raise an error that names the first of a table's rows that is marked as wrong, if there is one."""
    if wrong.any():
        raise InputError(f"{table.name}, row {wrong.idxmax()}: {fault}")


def _coordinates(table: Table, names: list[str], maps: Maps) -> np.ndarray:
    """Return a column of coordinates in the grid's unit, which is assumed if the header states none."""
    column = find_measure(table, names, _COORDINATE) or table.require(names, None)
    metres = factor_of(column, table.units.get(column), _COORDINATE, table.name)
    factor = metres / maps.grid.crs.linear_units_factor[1] if metres else 1.0
    # A header's feet are the projection's own, whether those are international or of the US survey.
    return table.numbers(column).to_numpy() * (1.0 if abs(factor - 1) < 1e-5 else factor)


def point_coordinates(table: Table, maps: Maps) -> tuple[np.ndarray, np.ndarray]:
    """Return the x and y of a table's rows in the grid's projection, from degrees or from map coordinates."""
    if longitude := table.find(["longitude", "lon", "long"]):
        degrees = table.numbers(longitude), table.numbers(table.require(["latitude", "lat"], None))
        return point_transformer(4326, maps.grid.crs)(*degrees)
    x, y = (_coordinates(table, names, maps) for names in (["x", "easting"], ["y", "northing"]))
    return x, y


def locate_rows(table: Table, rows: pd.Index, maps: Maps) -> pd.DataFrame:
    """Return the `x` and `y` of some rows, and the position of each one's `cell` among those simulated, or -1."""
    points = pd.DataFrame(np.column_stack(point_coordinates(table, maps)), table.cells.index, ["x", "y"]).loc[rows]
    refuse_rows(~np.isfinite(points).all(axis=1), table, "it has no place on Earth. Give it both of its coordinates.")
    distinct, which = np.unique(points.to_numpy(), axis=0, return_inverse=True)
    flat = [maps.grid.cell_at(*point) for point in distinct]
    points["cell"] = pd.Index(maps.cells).get_indexer([-1 if cell is None else cell for cell in flat])[which]
    if len(points) and (points.cell < 0).all():
        raise InputError(
            f"{table.name}: no row lies on the map. Give longitude and latitude, or x and y in {maps.grid.crs_name}."
        )
    return points


def rows_on_map(rows: pd.DataFrame, table: Table, maps: Maps, note: Note) -> pd.DataFrame:
    """Return the rows that lie in simulated cells, with their `x`, `y` and `cell`, and note how many do not."""
    rows = rows.join(locate_rows(table, rows.index, maps))
    if off := int((rows.cell < 0).sum()):
        note(f"{table.name}: {counted(off, 'row')} off the map cannot be used.")
    return rows[rows.cell >= 0]


def site_names(rows: pd.DataFrame, table: Table) -> pd.Series:
    """Return the name of each row's site. A site with no name is called by its coordinates."""
    unnamed = rows.x.map("{:.0f}".format).astype(str) + " " + rows.y.map("{:.0f}".format).astype(str)
    column = table.find(["name", "bore", "site", "id"])
    return table.cells[column][rows.index].where(lambda names: names != "", unnamed) if column else unnamed
