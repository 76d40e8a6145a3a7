"""Joins the tiles of a raster into one virtual raster (GDAL's VRT), which is read only where the grid needs it."""

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np
import rasterio.shutil
import shapely
from affine import Affine
from rasterio.crs import CRS
from rasterio.io import DatasetReader
from rasterio.vrt import WarpedVRT

from saltbush.column.errors import InputError
from saltbush.grids.files.archives import new_scratch_folder
from saltbush.grids.grid import Bounds

_MOST_OVERLAP = 0.9  # of a tile's area. Rasters that share more are different maps or editions, and not tiles
_ROUNDING = 1e-3  # of a cell


@dataclass(frozen=True)
class Band:
    """What a tile says of one of its bands."""

    number: int
    description: str | None
    unit: str | None
    scale: float
    offset: float
    tags: dict[str, str]


@dataclass(frozen=True)
class Tile:
    """One file of a mosaic."""

    name: str  # for messages
    address: str  # by which GDAL opens it
    crs: CRS | None
    transform: Affine
    shape: tuple[int, int]
    bands: list[Band]

    @property
    def bounds(self) -> Bounds:
        """Return the tile's west, south, east and north edges."""
        (west, north), (east, south) = self.transform @ (0, 0), self.transform @ self.shape[::-1]
        return west, south, east, north


def _require_one_kind(tiles: Sequence[Tile]) -> None:
    """Refuse tiles that are not north-up, or that differ in their bands, their unit or having a projection."""
    first = tiles[0]
    for tile in tiles:
        if tile.transform.b or tile.transform.d or tile.transform.e > 0:
            raise InputError(f"{tile.name}: a tile must have north at its top. Join the tiles into one GeoTIFF.")
        kinds = [[(band.unit, band.scale, band.offset) for band in one.bands] for one in (tile, first)]
        if kinds[0] != kinds[1] or bool(tile.crs) != bool(first.crs):
            raise InputError(
                f"{tile.name}: its bands, unit, scale or lack of a projection set it apart from {first.name}, so the "
                "two cannot be tiles of one map. Narrow the pattern."
            )


def _require_side_by_side(tiles: Sequence[Tile]) -> None:
    """Refuse rasters that cover the same ground, since one would silently hide the other."""
    boxes = shapely.box(*np.transpose([tile.bounds for tile in tiles]))
    one, other = shapely.STRtree(boxes).query(boxes)
    shared = shapely.area(shapely.intersection(boxes[one], boxes[other])) / shapely.area(boxes[one])
    for at in np.flatnonzero((one != other) & (shared > _MOST_OVERLAP))[:1]:
        raise InputError(
            f"{tiles[one[at]].name} and {tiles[other[at]].name} cover the same ground, so they are not tiles of one "
            "map. Narrow the pattern, or move one of them away."
        )


def _reprojected(tile: Tile, dataset: DatasetReader, crs: CRS, file: Path) -> Tile:
    """Write a virtual copy of a tile in another projection. Each cell takes the nearest value, as classes need."""
    with WarpedVRT(dataset, crs=crs, dtype="float64", nodata=np.nan) as warped:
        rasterio.shutil.copy(warped, file, driver="VRT")
        return replace(tile, address=str(file), crs=crs, transform=warped.transform, shape=warped.shape)


def _add_source(parent: Element, tile: Tile, band: Band, whole: Affine) -> None:
    """Add one band of a tile to a band of the mosaic. Cells that the tile masks leave its neighbour's values."""
    source = SubElement(parent, "ComplexSource")
    SubElement(source, "SourceFilename", relativeToVRT="0").text = tile.address
    SubElement(source, "SourceBand").text = str(band.number)
    SubElement(source, "UseMaskBand").text = "true"
    corner, far = np.array(~whole @ (tile.transform @ (0, 0))), ~whole @ (tile.transform @ tile.shape[::-1])
    place = np.array([*corner, *(far - corner)])
    place = np.where(np.abs(place - place.round()) < _ROUNDING, place.round(), place)
    for tag, box in (("SrcRect", (0, 0, *tile.shape[::-1])), ("DstRect", place)):
        SubElement(source, tag, dict(zip(("xOff", "yOff", "xSize", "ySize"), map(str, box), strict=True)))


def _mosaic_xml(tiles: Sequence[Tile]) -> Element:
    """Return the description of a mosaic with the cells of the finest tile, and no data between the tiles."""
    edges = np.array([tile.bounds for tile in tiles])
    (west, south), (east, north) = edges[:, :2].min(axis=0), edges[:, 2:].max(axis=0)
    width, height = min(tile.transform.a for tile in tiles), min(-tile.transform.e for tile in tiles)
    whole = Affine(width, 0, west, 0, -height, north)
    columns, rows = (math.ceil(count - _ROUNDING) for count in ~whole @ (east, south))
    root = Element("VRTDataset", rasterXSize=str(columns), rasterYSize=str(rows))
    if tiles[0].crs:
        SubElement(root, "SRS").text = tiles[0].crs.to_wkt()
    SubElement(root, "GeoTransform").text = ", ".join(map(str, whole.to_gdal()))
    for at, band in enumerate(tiles[0].bands):
        element = SubElement(root, "VRTRasterBand", dataType="Float64", band=str(at + 1))
        facts = {"NoDataValue": "nan", "Description": band.description, "UnitType": band.unit}
        for tag, value in (facts | {"Scale": band.scale, "Offset": band.offset}).items():
            SubElement(element, tag).text = "" if value is None else str(value)
        tags = SubElement(element, "Metadata")
        for key, value in band.tags.items():
            SubElement(tags, "MDI", key=key).text = value
        for tile in tiles:
            _add_source(element, tile, tile.bands[at], whole)
    return root


def write_mosaic(tiles: Sequence[Tile], reopen: Callable[[int], AbstractContextManager[DatasetReader]]) -> Path:
    """Write a temporary virtual raster of all the tiles, in the first one's projection and under its name.

    `reopen` opens the tile at a position.
    """
    _require_one_kind(tiles)
    folder, crs, tiles = new_scratch_folder(), tiles[0].crs, list(tiles)
    for at, tile in enumerate(tiles):
        if tile.crs != crs:
            with reopen(at) as dataset:
                tiles[at] = _reprojected(tile, dataset, crs, folder / f"tile {at}.vrt")
    _require_side_by_side(tiles)
    file = folder / Path(tiles[0].name).with_suffix(".vrt")
    ElementTree(_mosaic_xml(tiles)).write(file, "utf-8")
    return file
