"""Cloud-optimised GeoTIFFs."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from rasterio.io import MemoryFile
from rasterio.shutil import copy

from saltbush.grids.grid import Grid


def write_geotiff(
    path: Path, grid: Grid, bands: np.ndarray, descriptions: Sequence[str], unit: str, tags: Mapping[str, str]
) -> None:
    """Write bands shaped (band, row, column) as float32, with NaN for no data."""
    profile = {"driver": "GTiff", "dtype": "float32", "nodata": np.nan, "crs": grid.crs, "transform": grid.transform}
    with MemoryFile() as plain, MemoryFile() as optimised:
        with plain.open(count=len(bands), height=grid.shape[0], width=grid.shape[1], **profile) as dataset:
            dataset.write(bands.astype(np.float32))
            dataset.descriptions, dataset.units = tuple(descriptions), (unit,) * len(bands)
            dataset.update_tags(unit=unit, **tags)
        copy(plain.name, optimised.name, driver="COG", compress="DEFLATE", predictor="YES", resampling="NEAREST")
        # Python writes the file, since GDAL may only log a full disk.
        path.write_bytes(optimised.read())
