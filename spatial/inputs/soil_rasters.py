"""Soil from rasters of its properties by depth, as SoilGrids and the Soil and Landscape Grid of Australia give it."""

import math
import re
from collections.abc import Mapping
from typing import Any, get_args

import numpy as np
import pandas as pd
from rasterio.enums import Resampling

from saltbush.column.errors import InputError, Note, counted
from saltbush.column.horizons.table import FRACTIONS, SCALES
from saltbush.grids.files.products import recognise_layer
from saltbush.grids.grid import Grid
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.messages import listed
from saltbush.grids.tables.soil_surveys import CARBON_TO_MATTER
from saltbush.project.schema import Soil

Layer = Mapping[str, Raster | float]

NAME = "soil.layers"
MAX_VALUES = 1_000_000_000  # rasters times cells of the grid
CARBON_SCALES = {"%": 1.0, "g/kg": 0.1, "dg/kg": 0.01}
_TEXTURE = ["sand", "silt", "clay"]
# Far below the error of any such map. They let cells share columns, and bound the work of pedotransfer.
_STEPS = {"sand": 2.0, "clay": 2.0, "gravel": 5.0, "bulk_density": 0.05, "organic_matter": 0.5}
_LIKELY = dict.fromkeys(_TEXTURE, (1.0, 100.0, "fraction_unit")) | {"bulk_density": (0.1, 2.7, "density_unit")}
_FIGURES = 2  # that other properties keep


def _scale(name: str, soil: Soil) -> float:
    """Return the factor from the settings' unit of a property to per cent or g/cm3."""
    return SCALES[soil.fraction_unit] if name in FRACTIONS else SCALES[soil.density_unit] if name in _LIKELY else 1


def _check_unit(highest: float, name: str, raster: Raster, soil: Soil) -> None:
    """Refuse a raster whose highest value is impossible in the unit that the settings give."""
    least, most, setting = _LIKELY.get(name, (-np.inf, np.inf, ""))
    if highest > 0 and not least <= highest * _scale(name, soil) <= most:
        choices = '"g/cm3", "kg/m3" or "cg/cm3"' if name == "bulk_density" else '"%", "fraction" or "g/kg"'
        raise InputError(
            f"{raster.name}: its {name} reaches {highest:g}, which cannot be in {getattr(soil, setting)}. "
            f"Set soil.{setting} to {choices} (SoilGrids has the last), or tag that value as no data."
        )


class _Property:
    """One raster of a soil property, resampled to the whole grid and still in its own unit."""

    def __init__(self, raster: Raster, name: str, grid: Grid, note: Note) -> None:
        self.raster, self.name, self.published = raster, name, recognise_layer(raster.name)
        values, transform = raster.read_around(grid)
        raster.note_other_bands(note)
        values[(values <= -999) | (values > 1e30)] = np.nan  # untagged markers of no data
        if name in _LIKELY:
            values[values == 0] = np.nan  # SoilGrids' web service writes water and towns so
        self.highest = float(np.nanmax(values, initial=0))
        resampling = Resampling.average if raster.is_finer_than(grid) else Resampling.nearest
        self.values = raster.warp(values, transform, grid, resampling).ravel().astype(np.float32)
        self.covered = raster.covers(values, transform, grid).ravel()

    @property
    def unit(self) -> str | None:
        """Return the unit that the file states, or else that of its product."""
        stated = re.sub(r" (kg|cm|m)-(\d)", r"/\1\2", (self.raster.unit or "").replace("\u00b3", "3")).removesuffix("1")
        return stated if stated in SCALES | CARBON_SCALES else self.published.unit


def _as_published(soil: Soil, properties: list[_Property], note: Note) -> Soil:
    """Return the settings, with those that the user left open filled in from the files' product.

    A file that was converted to another unit may keep its name, so its values must agree.
    """
    found: dict[str, Any] = {}
    for one in properties:
        _, most, setting = _LIKELY.get(one.name, (0, np.inf, ""))
        if one.highest > most and one.unit in get_args(Soil.model_fields[setting].annotation):
            found[setting] = one.unit
        if one.published.silt_limit_um:
            found["silt_limit_um"] = one.published.silt_limit_um
    if found := {key: value for key, value in found.items() if key not in soil.model_fields_set}:
        note(
            f"{NAME}: as their publisher has it, {listed([f'soil.{key} is {value}' for key, value in found.items()])}."
        )
    return soil.model_copy(update=found)


def _as_organic_matter(carbon: _Property, soil: Soil) -> np.ndarray:
    """Return organic matter in per cent of mass, from a raster of organic carbon."""
    is_converted = carbon.published and not carbon.raster.unit and soil.fraction_unit == "%"
    scale = CARBON_TO_MATTER * (1 if is_converted else CARBON_SCALES.get(carbon.unit or "%", 1))
    if carbon.highest * scale > 150:  # the factor overshoots in peat
        raise InputError(f"{carbon.raster.name}: its organic carbon reaches {carbon.highest:g}. Give it in per cent.")
    return np.minimum(100, scale * carbon.values)


def _as_sand_and_clay(layer: pd.DataFrame, label: str) -> pd.DataFrame:
    """Return a layer with sand and clay rescaled, since fractions that are mapped one by one seldom sum to 100 %."""
    parts = layer.filter(_TEXTURE)
    if parts.shape[1] == 3 and not 80 < (usual := parts.sum(axis=1, skipna=False).median()) < 120 and usual > 0:
        raise InputError(f"{label}: sand, silt and clay sum to about {usual:.0f} %. Check which raster is which.")
    parts = parts.reindex(columns=_TEXTURE)
    rest = (100 - parts.sum(axis=1)).clip(lower=0).where(parts.count(axis=1) == 2)
    parts = parts.apply(lambda column: column.fillna(rest))
    parts = parts.mul(100 / parts.sum(axis=1, skipna=False), axis=0)
    return layer.drop(columns=_TEXTURE, errors="ignore").assign(sand=parts.sand, clay=parts.clay)


def _rounded(values: pd.Series) -> pd.Series:
    """Round a property to its step, or else to two significant figures."""
    size = values.abs().where(values != 0, 1.0)
    step = _STEPS.get(str(values.name)) or 10 ** (np.floor(np.log10(size)) + 1 - _FIGURES)
    return (values / step).round() * step


def _check_size(layers: list[Layer], grid: Grid) -> None:
    """Refuse soil rasters that together hold too many values."""
    count = sum(isinstance(given, Raster) for layer in layers for given in layer.values())
    cells = math.prod(grid.shape)
    if count * cells > MAX_VALUES:
        raise InputError(
            f"{NAME}: {count} rasters on {cells:,} cells are over the limit of {MAX_VALUES:,} values. "
            "Raise grid.cell_size_m, or set a grid.boundary."
        )


def _has_soil(has_data: Mapping[str, Any], grid: Grid) -> np.ndarray:
    """Return a mask of the cells whose top layer has two fractions or, if it has no texture, all its properties."""
    texture = [name for name in _TEXTURE if name in has_data]
    known = sum((has_data[name] for name in texture or has_data), np.zeros(math.prod(grid.shape), int))
    return np.reshape(known >= (2 if texture else len(has_data)), grid.shape)


class SoilRasters:
    """The properties of each soil layer on the whole grid."""

    def __init__(self, layers: list[Layer], grid: Grid, soil: Soil, note: Note) -> None:
        _check_size(layers, grid)
        read = [
            {name: _Property(given, name, grid, note) for name, given in layer.items() if isinstance(given, Raster)}
            for layer in layers
        ]
        properties = [one for layer in read for one in layer.values()]
        self.soil = _as_published(soil, properties, note)
        for one in properties:
            _check_unit(one.highest, one.name, one.raster, self.soil)
        self._layers = [self._values(*pair) for pair in zip(layers, read, strict=True)]
        self.touched = _has_soil({name: ~np.isnan(values) for name, values in self._layers[0].items()}, grid)
        centred = {name: read[0][name].covered if name in read[0] else True for name in layers[0]}
        self.covered = self.touched & _has_soil(centred, grid)

    def _values(self, layer: Layer, read: dict[str, _Property]) -> dict[str, Any]:
        """Return a layer's properties by name, with organic carbon turned into organic matter."""
        values: dict[str, Any] = {**layer, **{name: one.values for name, one in read.items()}}
        if (carbon := values.pop("organic_carbon", None)) is not None and "organic_matter" not in values:
            mapped = read.get("organic_carbon")
            values["organic_matter"] = _as_organic_matter(mapped, self.soil) if mapped else CARBON_TO_MATTER * carbon
        return values

    def _at(self, number: int, cells: np.ndarray) -> pd.DataFrame:
        """Return a layer's rounded properties in some cells, in per cent and g/cm3."""
        given = {name: values for name, values in self._layers[number].items() if name != "bottom_cm"}
        layer = pd.DataFrame(index=range(len(cells)))
        for name, values in given.items():
            taken = values[cells].astype(float) if isinstance(values, np.ndarray) else values
            layer[name] = taken * _scale(name, self.soil)
        layer = _as_sand_and_clay(layer, f"{NAME}, layer {number + 1}").apply(_rounded)
        return layer.assign(sand=layer.sand.clip(upper=100 - layer.clay))

    def soils(self, cells: np.ndarray, note: Note) -> tuple[pd.DataFrame, np.ndarray]:
        """Return the horizons of the distinct soils, whose units are numbers from 0, and each cell's unit."""
        layers = [self._at(number, cells).astype("category") for number in range(len(self._layers))]
        of_cell = np.zeros(len(cells), np.int64)
        for values in (values for layer in layers for _, values in layer.items()):
            of_cell = pd.factorize(of_cell * (1 + len(values.cat.categories)) + values.cat.codes + 1, sort=True)[0]
        units, first = np.unique(of_cell, return_index=True)
        note(
            f"{NAME}: texture was rounded to 2 % and density to 0.05 g/cm3, which leaves "
            f"{counted(len(units), 'soil')}. A zero in either counts as no data."
        )
        bottoms = [layer["bottom_cm"] for layer in self._layers]
        depths = {"top_cm": [0, *bottoms[:-1]], "bottom_cm": bottoms}
        # As categories, rounded values take a byte each.
        horizons = {name: pd.Categorical(values).repeat(len(units)) for name, values in depths.items()}
        for name in dict.fromkeys(name for layer in layers for name in layer):
            parts = [layer.reindex(columns=[name])[name].to_numpy(float)[first] for layer in layers]
            horizons[name] = pd.Categorical(np.concatenate(parts))
        return pd.DataFrame(horizons).assign(unit=np.tile(units.astype(np.int32), len(layers))), of_cell
