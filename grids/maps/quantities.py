"""Reads a quantity that varies over the map, from a raster or from an attribute of polygons."""

import numpy as np
import pandas as pd
from rasterio.enums import Resampling

from saltbush.column.errors import InputError, Note
from saltbush.grids.grid import Grid
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.maps.rasters import UNTAGGED_NO_DATA, Raster
from saltbush.grids.messages import listed


def read_quantity(
    layer: Raster | Polygons, key: str | None, grid: Grid, note: Note, absent: float = np.nan
) -> np.ndarray:
    """Return each cell's mean of a raster, or the attribute of the class at its centre. No data is `absent`."""
    if isinstance(layer, Polygons):
        key, classes = layer.attribute(key), layer.classes(grid, key, note)
    elif key and layer.has_attribute(key):
        classes = layer.classes(grid, note, key)
    elif key and layer.attributes:  # its cells then hold codes, which are no quantity
        raise InputError(
            f'{layer.name}: it has no attribute "{key}" (it has {listed(list(layer.attributes.cells), 20)}). '
            f"Name one in {layer.prefix}key, or leave that out to read its cells' own values."
        )
    else:
        layer.note_other_bands(note)
        layer.note_unused_key(key, note)
        values, transform = layer.read_around(grid)
        values[(np.abs(values) > 1e30) | np.isin(values, UNTAGGED_NO_DATA)] = np.nan
        values[np.isnan(values)] = absent
        return np.nan_to_num(layer.warp(values, transform, grid, Resampling.average), nan=absent)
    numbers = pd.to_numeric(pd.Series(classes.labels, dtype=object), errors="coerce").to_numpy(float)
    if len(wrong := np.flatnonzero(np.isnan(numbers))):
        raise InputError(
            f'{layer.name}: its {key} holds "{classes.labels[wrong[0]]}", which is no number. '
            f"Mend it, or name another attribute in {layer.prefix}key."
        )
    return np.append(numbers, absent)[classes.positions]
