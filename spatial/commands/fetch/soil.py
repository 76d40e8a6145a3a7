"""Fetches SoilGrids' maps of texture, density and stones at its six depths."""

from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from rasterio.errors import RasterioError
from rasterio.io import MemoryFile
from scipy import ndimage

from saltbush.column.errors import InputError, Note
from saltbush.commands.fetch.area import Area
from saltbush.commands.fetch.client import bad_reply_error
from saltbush.commands.fetch.downloads import Downloads, Piece
from saltbush.commands.fetch.sources import source
from saltbush.commands.fetch.windows import join_pieces, save_window, split_at_antimeridian
from saltbush.grids.grid import Bounds, box_area

_DEPTHS_CM = (0, 5, 15, 30, 60, 100, 200)
_PROPERTIES = {"sand": "sand", "clay": "clay", "bulk_density": "bdod", "gravel": "cfvo"}  # our names, and theirs
_NO_DATA = -32768
_HIGHEST = 1000  # g/kg, which is also above any density in cg/cm3
_MOST_FILLED = 0.5  # of the land

# The pieces of each of our properties, by the top and the bottom of their layer.
SoilPieces = dict[tuple[int, int], dict[str, list[Piece]]]


def _download_coverage(downloads: Downloads, address: str, bounds: Bounds, shift: int, path: Path) -> None:
    """Save one property at one depth, if the reply is a map of the box that was asked for."""
    soilgrids = source("soilgrids")
    content = downloads.client.get(soilgrids, address).content
    try:
        with MemoryFile(content or b" ") as memory, memory.open(driver="GTiff") as dataset:
            values, transform, extent = dataset.read(1, masked=True), dataset.transform, dataset.bounds
    except RasterioError:
        raise bad_reply_error(soilgrids, "a whole GeoTIFF", content) from None
    overhang = np.subtract(extent, bounds) * (-1, -1, 1, 1)  # in degrees, on each side
    if overhang.min() < -2 * soilgrids.cell_deg or overhang.max() > 1:
        raise bad_reply_error(soilgrids, "a map of the place that was asked for")
    is_valid = ((values >= 0) & (values <= _HIGHEST)).filled(False)
    save_window(path, np.where(is_valid, values.data.astype(np.int16), _NO_DATA), transform, _NO_DATA, shift)


def soil_pieces(downloads: Downloads, area: Area) -> SoilPieces:
    """Return the pieces of SoilGrids that cover an area."""
    soilgrids, layers = source("soilgrids"), SoilPieces()
    for top, bottom in pairwise(_DEPTHS_CM):
        for name, theirs in _PROPERTIES.items():
            pieces = layers.setdefault((top, bottom), {})[name] = []
            for bounds, shift in split_at_antimeridian(area.bounds):
                edges = dict(zip(("west", "south", "east", "north"), bounds, strict=True))
                address = soilgrids.request(property=theirs, top=top, bottom=bottom, **edges)
                size = 1000 + round(2 * box_area(bounds) / soilgrids.cell_deg**2)
                download = partial(_download_coverage, downloads, address, bounds, shift)
                pieces.append(Piece(soilgrids, downloads.path_for(".tif", address, shift), size, download))
    return layers


def write_soil(layers: SoilPieces, area: Area, is_land: np.ndarray, folder: Path, say: Note) -> list[dict[str, object]]:
    """Write the maps of each layer, and return the value of `soil.layers` that names them.

    SoilGrids has no soil under towns, lakes and ice. Those cells take the nearest soil, or they would drop out of the
    catchment with their runoff. `is_land` says which of the area's points are not the sea.
    """
    listing, most_filled = list[dict[str, object]](), 0.0
    for (top, bottom), properties in layers.items():
        maps = {name: join_pieces(pieces) for name, pieces in properties.items()}
        if len({values.shape for values, _ in maps.values()}) > 1:
            raise bad_reply_error(source("soilgrids"), "a set of maps on one grid")
        # The service gives a gap as zero, which only for stones is also a value.
        gaps = np.any([values < (0 if name == "gravel" else 1) for name, (values, _) in maps.items()], axis=0)
        filled = area.values_at_points(gaps, maps["sand"][1], True)[is_land].mean()
        if filled > _MOST_FILLED:
            raise InputError(
                f"SoilGrids has no soil at {top} to {bottom} cm for {filled:.0%} of the area, as under a town, a lake "
                "or ice. Put a soil map of your own in the folder, with its table of horizons."
            )
        nearest = tuple(ndimage.distance_transform_edt(gaps, return_distances=False, return_indices=True))
        paths = {name: folder / f"{_PROPERTIES[name]}_{top}-{bottom}cm_mean.tif" for name in maps}
        for name, (values, transform) in maps.items():
            save_window(paths[name], values[nearest], transform, _NO_DATA)
        listing.append({"bottom_cm": bottom, **paths})
        most_filled = max(most_filled, filled)
    if most_filled:
        share = f"{100 * most_filled:.2g} % of the area"
        say(f"SoilGrids has no soil for {share}, as under towns and water, so the nearest soil is used there.")
    return listing
