"""Turns a run's maps into xarray datasets, styled GeoTIFFs and netCDF time series.

A map is kept as a table with a row for each distinct column, and is laid out on the grid only as it is written.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from saltbush.column.engine.snapshots import Stored
from saltbush.grids.output.geotiff_styles import Style, write_qml
from saltbush.grids.output.writers import write_geotiff, write_netcdf
from saltbush.results.land_maps import land_maps
from saltbush.results.solved_map import SolvedMap
from saltbush.results.variables import MAPS, QUALITY, TERRAIN, Variable
from saltbush.running.recording import series_names
from saltbush.running.solution import SERIES

_STYLED_VALUES = 2_000_000  # the most from which a yearly stack's colours are chosen


@dataclass(frozen=True)
class Layer:
    """One map, or a yearly stack of maps. `row_of_cell` gives each cell's row of `values`."""

    name: str
    variable: Variable
    values: np.ndarray  # by row, and perhaps by year
    row_of_cell: np.ndarray

    @property
    def is_yearly(self) -> bool:
        return self.values.ndim == 2

    @property
    def definition(self) -> str:
        return self.variable.definition_for("year") if self.is_yearly else self.variable.definition


def _layers_in(values: Stored, registry: Mapping[str, Variable], row_of_cell: np.ndarray) -> Iterator[Layer]:
    """Yield a layer for each variable of a registry that has values, in the registry's order."""
    return (Layer(name, variable, values[name], row_of_cell) for name, variable in registry.items() if name in values)


def mean_layers(solved: SolvedMap) -> Iterator[Layer]:
    """Yield the long-term maps, which lie at the top of the results folder."""
    return _layers_in(solved.means, MAPS, np.arange(len(solved.maps.cells)))


def annual_layers(solved: SolvedMap) -> Iterator[Layer]:
    """Yield the maps that have a band for each calendar year."""
    return _layers_in(solved.solution.yearly, MAPS, solved.solution.column_of_cell)


def quality_layers(solved: SolvedMap) -> Iterator[Layer]:
    """Yield the maps of how far each cell's numbers can be trusted."""
    return _layers_in(solved.quality, QUALITY, solved.solution.column_of_cell)


def terrain_layers(solved: SolvedMap) -> Iterator[Layer]:
    """Yield the maps of elevation, slope, aspect and hillshade, if there is an elevation model."""
    terrain = solved.maps.terrain
    maps = {**vars(terrain), "hillshade": solved.basemap.shade} if terrain else {}
    return _layers_in({name: values.ravel() for name, values in maps.items()}, TERRAIN, solved.maps.cells)


def land_layers(solved: SolvedMap) -> Iterator[Layer]:
    """Yield the maps of land use and soil, as the cells were given them."""
    for name, variable, values in land_maps(solved.study):
        yield Layer(name, variable, values, np.arange(len(values)))


def ensemble_layers(solved: SolvedMap) -> Iterator[Layer]:
    """Yield the ensemble's percentiles and probabilities, if there is an ensemble."""
    if solved.spread:
        yield from _layers_in(solved.spread.maps, solved.spread.variables, solved.solution.column_of_cell)


def to_dataset(solved: SolvedMap, layers: Callable[[SolvedMap], Iterator[Layer]]) -> xr.Dataset:
    """Return one family of layers as a dataset with coordinates, units and a projection."""
    import rioxarray  # noqa: F401 (adds `.rio`, and loads Dask, which is slow)

    variables = {}
    for layer in layers(solved):
        attributes = {
            "long_name": solved.titled(layer.variable.title),
            "units": layer.variable.unit,
            "definition": layer.definition,
        }
        dimensions = ("year", "y", "x") if layer.is_yearly else ("y", "x")
        variables[layer.name] = (dimensions, solved.on_grid(layer.values[layer.row_of_cell].T), attributes)
    dataset = xr.Dataset(variables, dict(zip("xy", solved.grid.axes(), strict=True)), solved.tags)
    if "year" in dataset.dims:
        dataset = dataset.assign_coords(year=solved.days.index.to_numpy(), days=("year", solved.days.to_numpy()))
    return dataset.rio.write_crs(solved.grid.crs).rio.write_transform(solved.grid.transform)


def _own_style(layer: Layer) -> Style:
    """Return a legend whose classes suit the layer's own values."""
    stride = 1 + len(layer.row_of_cell) * layer.values[0].size // _STYLED_VALUES if layer.is_yearly else 1
    return layer.variable.style(layer.values[layer.row_of_cell[::stride]].astype(np.float32))


def _layer_style(solved: SolvedMap, layer: Layer) -> Style:
    """Return a layer's legend. A scenario has its baseline's classes, so that the two can be compared by eye."""
    if layer.variable is not MAPS.get(layer.name):
        return _own_style(layer)
    if not layer.is_yearly:
        return solved.style(layer.name)
    if solved.baseline and layer.name in (baseline := solved.baseline.solution).yearly:
        shared = _own_style(replace(layer, values=baseline.yearly[layer.name], row_of_cell=baseline.column_of_cell))
        if shared.breaks:
            return shared
    return _own_style(layer)


def write_layer(solved: SolvedMap, layer: Layer, folder: Path) -> Style:
    """Write a layer as a GeoTIFF with its QGIS style beside it, and return that style."""
    row_on_grid = np.full(solved.grid.shape, -1)
    row_on_grid.flat[solved.maps.cells] = layer.row_of_cell
    bands = layer.values.reshape(len(layer.values), -1).T

    def bands_in(rows: slice, columns: slice) -> np.ndarray:
        wanted = row_on_grid[rows, columns]
        window = np.empty((len(bands), *wanted.shape), np.float32)
        for band, values in zip(window, bands, strict=True):  # one at a time, which spares two copies of them all
            band[:] = np.where(wanted < 0, np.nan, values[wanted])
        return window

    years = [f"{year} ({days} days)" if days < 365 else str(year) for year, days in solved.days.items()]
    tags = {"definition": layer.definition} | solved.tags
    names = years if layer.is_yearly else [solved.titled(layer.variable.title)]
    write_geotiff(folder / f"{layer.name}.tif", solved.grid, bands_in, names, layer.variable.unit, tags)
    write_qml(folder / f"{layer.name}.qml", style := _layer_style(solved, layer))
    return style


_CF_CELL_METHODS = {"total": "sum", "peak": "maximum", "mean": "mean", "last": "mean"}
_UDUNITS = {"kg/ha": "kg ha-1", "t/ha": "t ha-1", "dS/m": "dS m-1", "m2/m2": "m2 m-2", "\u00b0C": "degC", "days": "day"}
_STYLE_SAMPLE = 200_000


def _time_bounds(period: pd.DatetimeIndex, step: str) -> pd.DatetimeIndex:
    """Return the start of each day or month of a period, and then the end of the last."""
    starts = period if step == "day" else period[(period.day == 1) | (period == period[0])]
    return starts.append(period[-1:] + pd.Timedelta(days=1))


def _write_time_series(solved: SolvedMap, name: str, folder: Path) -> None:
    """Write one variable's daily or monthly maps as CF netCDF, with a QGIS style."""
    study, values = solved.study, solved.solution.monthly[SERIES + name]
    step = "day" if study.project.series.step == "daily" else "month"
    variable = replace(MAPS[name], unit=MAPS[name].unit.removesuffix("/yr"))
    attributes = {
        "long_name": variable.title,
        "units": _UDUNITS.get(variable.unit, variable.unit),
        "cell_methods": f"time: {_CF_CELL_METHODS[variable.kind]}",
        "comment": variable.definition_for(step),
    }
    about = {
        "title": solved.titled(f"{variable.title} in each {step}"),
        "source": f"Saltbush {solved.summary['versions']['saltbush']}",
    } | solved.tags

    def maps_of(span: slice) -> np.ndarray:
        return solved.on_grid(values[solved.solution.column_of_cell, span].T)

    edges = _time_bounds(study.schedule.period, step)
    write_netcdf(folder / f"{name}.nc", solved.grid, edges, maps_of, attributes, about)
    shared = solved.baseline.solution.monthly.get(SERIES + name) if solved.baseline else None
    styled = shared if shared is not None and np.ptp(shared) > 0 else values  # a scenario has its baseline's classes
    sample = np.random.default_rng(0).integers(styled.size, size=_STYLE_SAMPLE)
    if variable.kind == "total":
        variable = replace(variable, resolution=variable.resolution / 10)
    write_qml(folder / f"{name}.qml", variable.style(styled.flat[sample]))


def write_series(solved: SolvedMap, folder: Path) -> None:
    """Write each time series that the project asks for."""
    for name in series_names(solved.study):
        folder.mkdir(exist_ok=True)
        _write_time_series(solved, name, folder)
