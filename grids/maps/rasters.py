"""Reads rasters where the grid needs them, resamples them to it, and reads their attribute tables."""

import math
from functools import cached_property
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyproj
import rasterio.shutil
import xarray as xr
from affine import Affine
from rasterio.crs import CRS
from rasterio.enums import ColorInterp, Resampling
from rasterio.io import DatasetReader, MemoryFile
from rasterio.warp import reproject
from rasterio.windows import Window

from saltbush.column.errors import InputError, Note, WarningNote
from saltbush.grids.classes import ClassMap
from saltbush.grids.grid import Footprint, Grid, box_centre, wrap_bounds
from saltbush.grids.maps.raster_files import data_bands, open_raster, read_bands, stated_crs, stated_unit, tile_files
from saltbush.grids.maps.vector_files import read_layer
from saltbush.grids.messages import listed
from saltbush.grids.tables.table import Table, as_table
from saltbush.grids.tables.text import encoding_of

UNTAGGED_NO_DATA = (-9999, -32767, -32768)  # which files often use for a gap without saying so

MOST_SOURCE_CELLS = 400_000_000  # of one raster under the grid: 40,000 km2 at 10 m
_MARGIN = 2  # source cells around the window, for interpolation


def resolve_crs(own: CRS | None, given: CRS | None, name: str, prefix: str, bounds: tuple[float, ...]) -> CRS:
    """Return a layer's projection, or refuse one that is absent or does not fit its bounds.

    The setting wins over the file, which may be wrong. `prefix` begins the setting's name.
    """
    crs = given or own
    if not crs or not (crs.is_projected or crs.is_geographic):
        raise InputError(f'{name}: it has no projection. Say which it is in, as {prefix}crs = "EPSG:28355".')
    if crs.is_geographic and (max(map(abs, bounds[1::2])) > 91 or max(map(abs, bounds[::2])) > 361):
        raise InputError(
            f"{name}: its projection is in degrees, but its coordinates reach {max(map(abs, bounds)):,.0f}. "
            f"Give the true one as {prefix}crs."
        )
    return crs


def _vertical_unit(crs: CRS | None) -> str | None:
    """Return the unit of a projection's vertical axis, if it has one."""
    axes = pyproj.CRS(crs).axis_info if crs else []
    return next((axis.unit_name for axis in axes if axis.direction == "up"), None)


def _index_range(positions: np.ndarray, size: int, is_ring: bool = False) -> tuple[int, int]:
    """Return the range of cells that covers some positions on an axis. Around a globe it may pass the ends."""
    positions = np.nan_to_num(positions, posinf=size, neginf=0)
    first, last = math.floor(positions.min()) - _MARGIN, math.ceil(positions.max()) + _MARGIN
    if is_ring and last - first < size:
        return first, last
    first = min(max(0, first), size - 1)
    return first, max(first + 1, min(size, last))


def _read_wrapped_window(dataset: DatasetReader, rows: tuple[int, int], columns: tuple[int, int]) -> np.ndarray:
    """Read a window of the first band. Columns past one edge of a globe are those within the other."""
    first, count = columns[0] % dataset.width, columns[1] - columns[0]
    pieces = [(first, min(dataset.width, first + count)), (0, first + count - dataset.width)]
    parts = [read_bands(dataset, [1], Window.from_slices(rows, piece))[0] for piece in pieces if piece[1] > piece[0]]
    return parts[0] if len(parts) == 1 else np.hstack(parts)


class Raster:
    """The first band of a raster. `prefix` begins the names of its settings in messages."""

    def __init__(self, source: Path | xr.DataArray, name: str, crs: CRS | None, prefix: str) -> None:
        self.source, self.name, self.prefix = source, name, prefix
        with open_raster(source, name) as dataset:
            if dataset.count == 0 or (dataset.transform.is_identity and not dataset.crs):
                raise InputError(f"{name}: it is not one map with a place on Earth. Save it as a GeoTIFF.")
            x, y = dataset.transform @ np.meshgrid([0, dataset.width], [0, dataset.height])
            bounds = float(x.min()), float(y.min()), float(x.max()), float(y.max())
            crs = resolve_crs(stated_crs(dataset), crs, name, prefix, bounds)
            self.footprint = Footprint(name, crs, bounds, dataset.transform)
            self.unit = stated_unit(dataset) or _vertical_unit(crs)
            self.band_count = len(data_bands(dataset))
            self.is_picture = ColorInterp.green in dataset.colorinterp and dataset.dtypes[0] == "uint8"

    @cached_property
    def attributes(self) -> Table | None:
        """Return the raster's attribute table, if it has one. The tables of its tiles are joined."""
        tables = []
        for tile in tile_files(self.source, self.name) if isinstance(self.source, Path) else [self.source]:
            with open_raster(tile, self.name) as dataset:
                tables.append(attribute_table(dataset, self.name))
        return _joined_attributes(list(filter(None, tables)))

    def note_other_bands(self, note: Note) -> None:
        """Warn if the raster has bands that are not read."""
        if self.band_count > 1:
            note(
                WarningNote(
                    f"{self.name}: only the first of its {self.band_count} bands is read. If it is a coloured picture, "
                    "get the data that it shows. If it holds several maps, save the right one alone."
                )
            )

    def read_around(self, grid: Grid) -> tuple[np.ndarray, Affine]:
        """Return the values under a grid, with NaN for no data, and their transform."""
        own = self.footprint
        under = grid.bounds_in(own.crs)
        under = wrap_bounds(under, box_centre(own.bounds)[0]) if own.crs.is_geographic else under
        with open_raster(self.source, self.name) as dataset:
            transform = dataset.transform
            is_globe = own.crs.is_geographic and abs(abs(transform.a) * dataset.width - 360) < abs(transform.a) / 2
            across, down = ~transform @ np.meshgrid(under[::2], under[1::2])
            columns, rows = _index_range(across, dataset.width, is_globe), _index_range(down, dataset.height)
            if (count := (columns[1] - columns[0]) * (rows[1] - rows[0])) > MOST_SOURCE_CELLS:
                raise InputError(
                    f"{self.name}: {count:,} of its cells lie under the grid, and the limit is {MOST_SOURCE_CELLS:,}. "
                    "Save it with larger cells, or set a grid.boundary."
                )
            return _read_wrapped_window(dataset, rows, columns), transform @ Affine.translation(columns[0], rows[0])

    def warp(self, values: np.ndarray, transform: Affine, grid: Grid, resampling: Resampling) -> np.ndarray:
        """Resample values from `read_around` onto a grid."""
        aligned = np.full(grid.shape, np.nan)
        reproject(
            values,
            aligned,
            src_transform=transform,
            src_crs=self.footprint.crs,
            src_nodata=np.nan,
            dst_transform=grid.transform,
            dst_crs=grid.crs,
            dst_nodata=np.nan,
            resampling=resampling,
        )
        return aligned

    def covers(self, values: np.ndarray, transform: Affine, grid: Grid) -> np.ndarray:
        """Return a mask of the cells whose centres have data, so that the raster's rim adds no area.

        A speck with no data makes no hole.
        """
        known = (~np.isnan(values)).astype(np.float32)
        at_centre, share = (self.warp(known, transform, grid, way) for way in (Resampling.nearest, Resampling.average))
        covered = (at_centre == 1) | ((at_centre == 0) & (share > 0.75))
        return covered if covered.any() else share > 0

    def is_finer_than(self, grid: Grid) -> bool:
        """Return whether the raster's cells are clearly smaller than a grid's."""
        return (self.footprint.cell_size_m() or 0) < 0.9 * math.sqrt(grid.cell_area_m2)

    def classes(self, grid: Grid, note: Note, key: str | None = None) -> ClassMap:
        """Return the class at each cell's centre.

        Unlike the commonest class, that keeps each one's share of the area.
        """
        values, transform = self.read_around(grid)
        self.note_other_bands(note)
        values[np.abs(values) > 1e30] = np.nan
        known = values[~np.isnan(values)]
        if len(broken := known[known != np.round(known)]):
            raise InputError(
                f"{self.name}: it holds {broken[0]:g}, but a map of classes holds whole numbers. "
                "If it was resampled, do that again with nearest neighbour."
            )
        aligned = self.warp(values, transform, grid, Resampling.nearest)
        codes = np.unique(aligned[~np.isnan(aligned)])
        if self.is_finer_than(grid):
            note(f"{self.name} is finer than the grid. Each cell takes the class at its centre.")
        positions = np.where(np.isnan(aligned), -1, np.searchsorted(codes, aligned))
        labels = [str(int(code)) for code in codes]
        return self._by_attribute(ClassMap(positions, labels), key, note) if key else ClassMap(positions, labels)

    def has_attribute(self, key: str) -> bool:
        """Return whether the attribute table has this column."""
        return self.attributes is not None and self.attributes.find([key]) is not None

    def note_unused_key(self, key: str | None, note: Note) -> None:
        """Warn that a key was given which the attribute table lacks."""
        if key:
            has = f"has only {listed(list(self.attributes.cells), 20)}" if self.attributes else "is absent"
            unused = f'{self.name}: {self.prefix}key = "{key}" has no effect, since its attribute table {has}.'
            note(WarningNote(f"{unused} Its cells' own values are read."))

    def _by_attribute(self, by_value: ClassMap, key: str, note: Note) -> ClassMap:
        """Relabel a map of the raster's values by a column of its attribute table."""
        if self.attributes is None or (column := self.attributes.find([key])) is None:
            self.note_unused_key(key, note)
            return by_value
        names = self.attributes.cells[column].reindex(by_value.labels).fillna("").str.strip()
        if len(blank := names.index[names == ""]):
            note(f"{self.name}: its attribute table gives no {column} for {listed(list(blank))}, so that is no data.")
        labels = sorted(set(names) - {""})
        positions = np.array([labels.index(name) if name else -1 for name in names] + [-1])
        return ClassMap(positions[by_value.positions], labels)


_VALUE_USAGES = ("5", "3")  # GDAL's numbers for a column of values, and of each range's least


def _as_vrt(dataset: DatasetReader) -> ElementTree.Element:
    """Return the XML of a virtual copy of a raster.

    rasterio reads no attribute tables, but GDAL writes them into a virtual copy, whatever their format.
    """
    with MemoryFile(ext=".vrt") as memory:
        rasterio.shutil.copy(dataset, memory.name, driver="VRT")
        data = memory.read()
    return ElementTree.fromstring(data.decode(encoding_of(data, dataset.name, lambda _: None), "replace"))


def _embedded_table(band: ElementTree.Element) -> pd.DataFrame | None:
    """Return a band's attribute table or its category names, if it has either."""
    if (table := band.find("GDALRasterAttributeTable")) is None:
        names = [category.text for category in band.iterfind("CategoryNames/Category")]
        return pd.DataFrame({"name": names}).dropna() if names else None
    usages = {field.findtext("Name", ""): field.findtext("Usage") for field in table.iterfind("FieldDefn")}
    frame = pd.DataFrame([[cell.text for cell in row] for row in table.iterfind("Row")], columns=list(usages))
    if value := next((name for name, usage in usages.items() if usage in _VALUE_USAGES), None):
        return frame.set_index(value, drop=False)
    return frame.set_axis(frame.index + int(float(table.get("Row0Min", 0))))


def _sidecar_table(path: Path) -> pd.DataFrame:
    """Read ESRI's `.vat.dbf` file."""
    try:
        return read_layer(path, path.stem, lambda _: None, with_shapes=False)
    except InputError:
        raise InputError(f"{path.name}: it cannot be read. Get it again, or remove it.") from None


def _joined_attributes(tables: list[Table]) -> Table | None:
    """Join the attribute tables of some tiles, and refuse tiles that give one value different names."""
    if len(tables) < 2:
        return next(iter(tables), None)
    cells = pd.concat([table.cells for table in tables], join="inner")
    words = cells.loc[:, cells.apply(lambda column: pd.to_numeric(column, errors="coerce").isna().all())]
    if len(clashes := words.index[words.groupby(level=0).transform("nunique").gt(1).any(axis=1)]):
        raise InputError(
            f"{tables[0].name}: its tiles' attribute tables give the value {clashes[0]} different names. "
            "Give each class one code in all the tiles."
        )
    return Table(tables[0].name, cells[~cells.index.duplicated()], tables[0].units)


def attribute_table(dataset: DatasetReader, name: str) -> Table | None:
    """Return the table inside a raster or in a `.vat.dbf` beside it, indexed by the raster's values as text."""
    band, sidecar = _as_vrt(dataset).find("VRTRasterBand"), Path(f"{dataset.name}.vat.dbf")
    frame = None if band is None else _embedded_table(band)
    if frame is None and not dataset.name.startswith(("/vsi", "NETCDF:")) and sidecar.exists():
        frame = _sidecar_table(sidecar)
    if frame is None:
        return None
    value = next((column for column in frame if str(column).lower() == "value"), None)
    values = pd.to_numeric(frame[value] if value else frame.index.to_series(), errors="coerce").to_numpy()
    frame = frame.set_axis([f"{one:.0f}" for one in values])
    return as_table(name, frame[~frame.index.duplicated()])
