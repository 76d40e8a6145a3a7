"""Soil from rasters of its properties by depth, as SoilGrids and the Soil and Landscape Grid of Australia give it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from rasterio.enums import Resampling

from saltbush.column.soil.horizons import FRACTIONS, SCALES
from saltbush.grids.errors import InputError, Note
from saltbush.grids.grid import Grid
from saltbush.grids.maps.rasters import Raster
from saltbush.project.model import Soil

Layer = Mapping[str, Raster | float]

NAME = "soil.layers"
MOST_VALUES = 1_000_000_000  # rasters times cells of the grid
_TEXTURE = ["sand", "silt", "clay"]
# Far below the error of any such map. They let cells share columns, and bound the work of the regressions.
_STEPS = {"sand": 2.0, "clay": 2.0, "gravel": 5.0, "bulk_density": 0.05, "organic_matter": 0.5}
_LIKELY = dict.fromkeys(_TEXTURE, (1.0, 100.0, "fraction_unit")) | {"bulk_density": (0.1, 2.7, "density_unit")}
_FIGURES = 2  # that other properties keep


def _scale(name: str, soil: Soil) -> float:
    return SCALES[soil.fraction_unit] if name in FRACTIONS else SCALES[soil.density_unit] if name in _LIKELY else 1


def _check_unit(values: np.ndarray, name: str, raster: Raster, soil: Soil) -> None:
    lowest, highest, setting = _LIKELY.get(name, (-np.inf, np.inf, ""))
    if len(known := values[values > 0]) and not lowest <= known.max() * _scale(name, soil) <= highest:
        choices = '"g/cm3", "kg/m3" or "cg/cm3"' if name == "bulk_density" else '"%", "fraction" or "g/kg"'
        raise InputError(
            f"{raster.name}: its {name} reaches {known.max():g}, which cannot be in {getattr(soil, setting)}. "
            f"Set soil.{setting} to {choices} (SoilGrids has the last), or tag that value as no data."
        )


def _aligned(raster: Raster, name: str, grid: Grid, soil: Soil) -> np.ndarray:
    values, transform = raster.read_around(grid)
    values[(values <= -999) | (values > 1e30)] = np.nan  # untagged markers of no data
    _check_unit(values, name, raster, soil)
    if name in _LIKELY:
        values[values == 0] = np.nan  # SoilGrids' web service writes water and towns so
    aligned = raster.warp(
        values, transform, grid, Resampling.average if raster.is_finer_than(grid) else Resampling.nearest
    )
    return aligned.ravel().astype(np.float32)


def _as_sand_and_clay(layer: pd.DataFrame, label: str) -> pd.DataFrame:
    """Fractions are often mapped one by one, so that they do not sum to 100."""
    parts = layer.filter(_TEXTURE)
    if parts.shape[1] == 3 and not 80 < (usual := parts.sum(axis=1, skipna=False).median()) < 120 and usual > 0:
        raise InputError(f"{label}: sand, silt and clay sum to about {usual:.0f} %. Check which raster is which.")
    parts = parts.reindex(columns=_TEXTURE)
    rest = (100 - parts.sum(axis=1)).clip(lower=0).where(parts.count(axis=1) == 2)
    parts = parts.apply(lambda column: column.fillna(rest))
    parts = parts.mul(100 / parts.sum(axis=1, skipna=False), axis=0)
    return layer.drop(columns=_TEXTURE, errors="ignore").assign(sand=parts.sand, clay=parts.clay)


def _rounded(values: pd.Series) -> pd.Series:
    size = values.abs().where(values != 0, 1.0)
    step = _STEPS.get(str(values.name)) or 10 ** (np.floor(np.log10(size)) + 1 - _FIGURES)
    return (values / step).round() * step


def _check_size(layers: list[Layer], grid: Grid) -> None:
    count = sum(isinstance(given, Raster) for layer in layers for given in layer.values())
    cells = math.prod(grid.shape)
    if count * cells > MOST_VALUES:
        raise InputError(
            f"{NAME}: {count} rasters on {cells:,} cells are over the limit of {MOST_VALUES:,} values. "
            "Raise grid.cell_size_m, or set a grid.boundary."
        )


def _has_soil(top: Mapping[str, Any], grid: Grid) -> np.ndarray:
    """Where the top layer has two fractions or, if it is described without texture, all of its properties."""
    texture = [name for name in _TEXTURE if name in top]
    known = sum((~np.isnan(top[name]) for name in texture or top), np.zeros(math.prod(grid.shape), int))
    return np.reshape(known >= (2 if texture else len(top)), grid.shape)


class SoilRasters:
    """Each layer's properties on the whole grid."""

    def __init__(self, layers: list[Layer], grid: Grid, soil: Soil) -> None:
        _check_size(layers, grid)
        self._soil = soil
        self._layers: list[dict[str, Any]] = [
            {
                name: _aligned(given, name, grid, soil) if isinstance(given, Raster) else given
                for name, given in layer.items()
            }
            for layer in layers
        ]
        self.covered = _has_soil(self._layers[0], grid)

    def _at(self, number: int, cells: np.ndarray) -> pd.DataFrame:
        """A layer's rounded properties in per cent and g/cm3."""
        given = {name: values for name, values in self._layers[number].items() if name != "bottom_cm"}
        layer = pd.DataFrame(index=range(len(cells)))
        for name, values in given.items():
            taken = values[cells].astype(float) if isinstance(values, np.ndarray) else values
            layer[name] = taken * _scale(name, self._soil)
        layer = _as_sand_and_clay(layer, f"{NAME}, layer {number + 1}").apply(_rounded)
        return layer.assign(sand=layer.sand.clip(upper=100 - layer.clay))

    def soils(self, cells: np.ndarray, note: Note) -> tuple[pd.DataFrame, np.ndarray]:
        """The horizons of the distinct soils, whose units are numbers from 0, and each cell's unit."""
        layers = [self._at(number, cells).astype("category") for number in range(len(self._layers))]
        of_cell = np.zeros(len(cells), np.int64)
        for values in (values for layer in layers for _, values in layer.items()):
            of_cell = pd.factorize(of_cell * (1 + len(values.cat.categories)) + values.cat.codes + 1, sort=True)[0]
        units, first = np.unique(of_cell, return_index=True)
        note(
            f"{NAME}: texture was rounded to 2 % and density to 0.05 g/cm3, which leaves {len(units):,} soils. "
            "A zero in either counts as no data."
        )
        bottoms = [layer["bottom_cm"] for layer in self._layers]
        depths = {"top_cm": [0, *bottoms[:-1]], "bottom_cm": bottoms}
        # As categories, rounded values take a byte each.
        horizons = {name: pd.Categorical(values).repeat(len(units)) for name, values in depths.items()}
        for name in dict.fromkeys(name for layer in layers for name in layer):
            parts = [layer.reindex(columns=[name])[name].to_numpy(float)[first] for layer in layers]
            horizons[name] = pd.Categorical(np.concatenate(parts))
        return pd.DataFrame(horizons).assign(unit=np.tile(units, len(layers))), of_cell
