"""Reads windows of cloud-optimised GeoTIFFs, and joins those of neighbouring tiles.

All bounds are in degrees. Those of an area across the antimeridian run past 180, and so do the maps made for it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from rasterio.io import DatasetReader
from rasterio.merge import merge
from rasterio.windows import Window

from saltbush.column.errors import InputError
from saltbush.commands.fetch.client import MissingFileError, RemoteFile, bad_reply_error
from saltbush.commands.fetch.downloads import Downloads, Piece
from saltbush.commands.fetch.sources import Source, source
from saltbush.grids.grid import DEGREES, Bounds, box_area
from saltbush.grids.output.writers import write_plain_geotiff

_MOST_CELLS = 25_000_000  # beyond which a coarser overview is read


class MissingLandError(InputError):
    """A source has no tile for a place that is not the sea."""


@dataclass(frozen=True)
class Tile:
    """A square of the globe, and the part of it that is wanted."""

    name: str
    wanted: Bounds  # between -180 and 180
    shift: int  # the multiple of 360 degrees that puts it beside its neighbours


def split_at_antimeridian(bounds: Bounds) -> list[tuple[Bounds, int]]:
    """Return the parts of a box that lie between -180 and 180, each with the shift that puts it back."""
    west, south, east, north = bounds
    parts = [((max(-180, west - shift), south, min(180, east - shift), north), shift) for shift in (-360, 0, 360)]
    return [(part, shift) for part, shift in parts if part[0] < part[2]]


def tiles_under(tiled: Source, bounds: Bounds) -> Iterator[Tile]:
    """Yield a source's tiles under a box."""
    step = tiled.tile_deg
    for (west, south, east, north), shift in split_at_antimeridian(bounds):
        columns = range(step * math.floor(west / step), math.ceil(east), step)
        rows = range(step * math.floor(south / step), math.ceil(north), step)
        for x, y in product(columns, rows):
            name = tiled.tile.format(
                latitude=f"{'S' if y < 0 else 'N'}{abs(y):02}", longitude=f"{'W' if x < 0 else 'E'}{abs(x):03}"
            )
            yield Tile(name, (max(west, x), max(south, y), min(east, x + step), min(north, y + step)), shift)


def window_of(dataset: DatasetReader, bounds: Bounds, remote: Source) -> Window:
    """Return the window of a raster that covers a box, with a cell to spare."""
    columns, rows = ~dataset.transform @ (np.array(bounds[::2]), np.array(bounds[1::2]))
    left, right = max(0, math.floor(columns.min()) - 1), min(dataset.width, math.ceil(columns.max()) + 1)
    top, bottom = max(0, math.floor(rows.min()) - 1), min(dataset.height, math.ceil(rows.max()) + 1)
    if left >= right or top >= bottom or (dataset.crs and not dataset.crs.is_geographic):
        raise bad_reply_error(remote, "a map of the place that was asked for")
    return Window.from_slices((top, bottom), (left, right))


def window_bytes(dataset: DatasetReader, window: Window) -> int:
    """Return the compressed size of the blocks that a window touches, which the file's header gives."""
    (height, width), ((top, bottom), (left, right)) = dataset.block_shapes[0], window.toranges()
    blocks = product(range(top // height, (bottom - 1) // height + 1), range(left // width, (right - 1) // width + 1))
    return sum(int(dataset.get_tag_item(f"BLOCK_SIZE_{column}_{row}", "TIFF", bidx=1) or 0) for row, column in blocks)


def save_window(path: Path, values: np.ndarray, transform: Affine, nodata: float, shift: int = 0) -> None:
    """Write values in degrees as a GeoTIFF, moved east by `shift`."""
    write_plain_geotiff(path, values, DEGREES, Affine.translation(shift, 0) @ transform, nodata)


def _overview_options(file: RemoteFile, reduction: float) -> dict[str, int]:
    """Return the options that open the finest overview that is coarser than a file by this factor, if any is."""
    with file.open() as dataset:
        factors = dataset.overviews(1) if reduction > 1 else []
    level = next((level for level, factor in enumerate(factors) if factor >= reduction), len(factors) - 1)
    return {"overview_level": level} if factors else {}


def _download_window(
    downloads: Downloads, tiled: Source, tile: Tile, reduction: float, nodata: float, path: Path
) -> None:
    """Save the wanted part of a tile, with `nodata` wherever it has none."""
    file = downloads.tile(tiled, tiled.request(tile=tile.name))
    with file.open(**_overview_options(file, reduction)) as dataset:
        window = window_of(dataset, tile.wanted, tiled)
        values, transform = dataset.read(1, window=window, masked=True), dataset.window_transform(window)
    save_window(path, values.filled(nodata), transform, nodata, tile.shift)


def _has_land(downloads: Downloads, bounds: Bounds) -> bool:
    """Return whether a box touches any square degree that has land, by the list of the Copernicus DEM's tiles."""
    dem = source("copernicus_90")

    def download(path: Path) -> None:
        content = downloads.client.get(dem, dem.tile_list).content
        names = content.split()
        if not names or not all(name.startswith(dem.tile.partition("{")[0].encode()) for name in names):
            raise bad_reply_error(dem, "its list of tiles", content)
        path.write_bytes(content)

    listed = downloads.keep(Piece(dem, downloads.path_for(".txt", dem.tile_list), 0, download)).read_text().split()
    return not set(listed).isdisjoint(tile.name for tile in tiles_under(dem, bounds))


def tile_pieces(downloads: Downloads, tiled: Source, bounds: Bounds, nodata: float) -> list[Piece]:
    """Return a piece for each tile under a box. The sea has no tiles, but one that is missing on land is an error."""
    pieces, reduction = [], math.sqrt(box_area(bounds) / tiled.cell_deg**2 / _MOST_CELLS)
    for tile in tiles_under(tiled, bounds):
        path, size = downloads.path_for(".tif", tile, bounds), 0
        if not path.exists():
            try:
                file = downloads.tile(tiled, tiled.request(tile=tile.name))
            except MissingFileError:
                if _has_land(downloads, tile.wanted):
                    raise MissingLandError(
                        f"{tiled.name}: its tile {tile.name} is missing, though there is land there. Try again later, "
                        "add it to your mirror if you use one, or put a map of your own in the folder."
                    ) from None
                downloads.say(f"{tiled.name} has no tile {tile.name}, because that is the sea.")
                continue
            with file.open(**_overview_options(file, reduction)) as dataset:
                size = window_bytes(dataset, window_of(dataset, tile.wanted, tiled))
        pieces.append(Piece(tiled, path, size, partial(_download_window, downloads, tiled, tile, reduction, nodata)))
    if not pieces:
        raise InputError(
            "The place lies in the open sea. Give the longitude first, with a minus sign for west and for south."
        )
    return pieces


def join_pieces(pieces: Sequence[Piece]) -> tuple[np.ndarray, Affine]:
    """Return the first band of some windows as one map, with the finest cells that any of them has."""
    sizes = []
    for piece in pieces:
        with rasterio.open(piece.path) as dataset:
            sizes.append(dataset.res)
    values, transform = merge([piece.path for piece in pieces], res=tuple(np.min(sizes, axis=0)))
    return values[0], transform
