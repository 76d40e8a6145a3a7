"""Opens a raster from a file, from tiles or from memory, and reads its values with their scale and their masks.

A truncated file is refused first, since GDAL may read its missing end as zeros or lose its code for no data.
"""

import os
import struct
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import rasterio
import xarray as xr
from rasterio.crs import CRS
from rasterio.dtypes import dtype_fwd, typename_rev
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader, MemoryFile
from rasterio.windows import Window

from saltbush.column.errors import InputError
from saltbush.grids.files.archives import file_version
from saltbush.grids.files.finding import matching_paths, named_file
from saltbush.grids.files.opening import (
    NETCDF_SUFFIXES,
    RASTER_SUFFIXES,
    first_bytes,
    is_truncated_netcdf,
    read_netcdf,
    read_vrt,
    remote_source_error,
    split_part,
    truncated_file_error,
    vrt_source_files,
    vrt_source_path,
)
from saltbush.grids.files.products import valid_range
from saltbush.grids.grid import DEGREES
from saltbush.grids.maps.mosaic import Band, Tile, write_mosaic
from saltbush.grids.messages import listed

_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# The bytes in a value of each type of tag: TIFF 6.0, section 2, and BigTIFF's three.
_TAG_BYTES = {3: 2, 4: 4, 5: 8, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}
_BLOCK_TAGS = ((273, 279), (324, 325))  # the offsets and the sizes of strips, and of tiles


def _is_truncated_tiff(path: Path) -> bool:
    """Return whether any tag or block of a TIFF's first image lies past the end of the file."""
    with path.open("rb") as stream:
        size, mark = os.fstat(stream.fileno()).st_size, stream.read(4)
        order, is_big = "<" if mark.startswith(b"II") else ">", b"+" in mark
        number, width = ("Q", 8) if is_big else ("I", 4)

        def read(layout: str, at: int) -> tuple[int, ...]:
            stream.seek(min(at, size))
            return struct.unpack(order + layout, stream.read(struct.calcsize(order + layout)))

        try:
            (directory,), tags = read(number, width), {}
            (count,) = read("Q" if is_big else "H", directory)
            for at in range(count):
                entry = directory + (8 if is_big else 2) + at * (4 + 2 * width)
                tag, kind, values, offset = read(f"HH{number}{number}", entry)
                each = _TAG_BYTES.get(kind, 1)
                start = offset if each * values > width else entry + 4 + width
                if start + each * values > size:
                    return True
                tags[tag] = start, each, values
        except struct.error:
            return True

        def listed(tag: int) -> np.ndarray:
            start, each, values = tags[tag]
            stream.seek(start)
            return np.frombuffer(stream.read(each * values), f"{order}u{each}").astype(np.int64)

        blocks = [(listed(offsets), listed(sizes)) for offsets, sizes in _BLOCK_TAGS if {offsets, sizes} <= tags.keys()]
    return any(len(offsets) == len(sizes) and bool((offsets + sizes > size).any()) for offsets, sizes in blocks)


def _is_truncated_raster(dataset: DatasetReader) -> bool:
    """Return whether a raster that is stored row by row, from the top or from the bottom, lacks its last values."""
    if not dataset.count or dataset.driver == "GPKG":
        return False
    if dataset.driver == "ENVI" and (header := dataset.tags(ns="ENVI")).get("file_compression", "0") == "0":
        # GDAL lets this format be sparse, and so reports no error.
        needed = dataset.count * dataset.height * dataset.width * np.dtype(dataset.dtypes[0]).itemsize
        return Path(dataset.name).stat().st_size < int(header.get("header_offset", 0)) + needed
    try:
        with rasterio.Env(GDAL_ONE_BIG_READ="NO"):  # whose short cut fills in zeros
            for row in (0, dataset.height - 1):
                dataset.read(dataset.count, window=Window(dataset.width - 1, row, 1, 1))
    except RasterioError:
        return True
    return False


def _raw_file_sizes(description: Element, virtual: Path) -> dict[Path, int]:
    """Return the files of bare numbers that a virtual raster describes, with the bytes that each must have."""
    width, height = (int(description.get(f"raster{axis}Size", 1)) for axis in "XY")
    needed: dict[Path, int] = {}
    for band in description.iterfind("VRTRasterBand[@subClass='VRTRawRasterBand']"):
        if (source := band.find("SourceFilename")) is not None:
            each = np.dtype(dtype_fwd[typename_rev.get(band.get("dataType", "Byte"), 1)]).itemsize
            across = int(band.findtext("PixelOffset", each))
            down, first = int(band.findtext("LineOffset", across * width)), int(band.findtext("ImageOffset", 0))
            end = first + max(0, down) * (height - 1) + max(0, across) * (width - 1) + each
            file = vrt_source_path(source, virtual)
            needed[file] = max(end, needed.get(file, 0))
    return needed


# GDAL's drivers for services, and for indexes whose entries may be addresses.
_REMOTE_DRIVERS = {"WMS", "WMTS", "WCS", "HTTP", "OGCAPI", "DAAS", "EEDAI", "PLMOSAIC", "NGW", "PostGISRaster"}
_REMOTE_DRIVERS |= {"GTI", "STACIT", "STACTA", "KMLSUPEROVERLAY", "MRF", "GDALG"}
_SIDE_RASTERS = (".ovr", ".msk")  # overviews and a mask, which GDAL opens unasked


@cache
def _local_drivers() -> list[str]:
    """Return the names of GDAL's drivers that need no server."""
    with rasterio.Env() as gdal:
        return [driver for driver in gdal.drivers() if driver not in _REMOTE_DRIVERS]


def _open_local(file: Path, name: str, **options: str) -> DatasetReader:
    """Open a raster with only the drivers that need no server."""
    try:
        return DatasetReader(file, driver=_local_drivers(), **options)
    except RasterioError:
        if b"://" in first_bytes(file).partition(b"\0")[0] or ".gti" in file.suffixes:
            raise remote_source_error(name) from None
        raise


@lru_cache(maxsize=100_000)
def _is_truncated_file(file: Path, name: str, version: tuple[int, int]) -> bool:
    """Return whether a raster file of any format lacks its end.

    The answer is kept for each `version` of a file, since a grid of text is read through to find its end.
    """
    if (start := first_bytes(file)).startswith(_TIFF_SIGNATURES):
        return _is_truncated_tiff(file)
    if start.startswith((b"CDF", b"\x89HDF")):
        return is_truncated_netcdf(file)
    with _open_local(file, name) as dataset:
        return _is_truncated_raster(dataset)


def _require_complete_and_local(path: Path, name: str) -> None:
    """Refuse a raster if any file that it needs is on a server, or has lost its end."""
    own = [path, *filter(Path.is_file, (Path(f"{path}{suffix}") for suffix in _SIDE_RASTERS))]
    files = {file: read_vrt(file) for one in own for file in (one, *vrt_source_files(one))}
    needed: dict[Path, int] = {}
    for file, description in files.items():
        needed |= {} if description is None else _raw_file_sizes(description, file.resolve())
    for file in (file for file, description in files.items() if description is None):
        version = file_version(file)
        if version[0] < needed[file] if file in needed else _is_truncated_file(file, name, version):
            raise truncated_file_error(name, "it" if file == path else f"its file {file.name}")


def _part_names(file: Path) -> list[str]:
    """Return the names of the maps in a NetCDF file or a GeoPackage."""
    if file.suffix.lower() in NETCDF_SUFFIXES:
        with read_netcdf(file, decode_times=False, decode_coords="all") as dataset:
            names = [str(name) for name, array in dataset.data_vars.items() if array.ndim >= 2]
        return [name for name in names if not name.endswith(("bnds", "bounds"))]
    if file.suffix.lower() != ".gpkg":
        return []
    with _open_local(file, file.name) as raster:
        return [address.rsplit(":", 1)[-1] for address in raster.subdatasets]


def _chosen_part(path: Path, name: str) -> tuple[Path, str | None]:
    """Return a file and the map to read in it. The path must name the map if there are several."""
    file, part = split_part(path)
    parts = _part_names(file)
    if (part not in parts and len(parts) > 1) or (part and parts and part not in parts):
        raise InputError(f'{name}: it holds {listed(parts, 20)}. Name one as "{file.name}#{parts[0]}".')
    return file, part or next(iter(parts), None)


def _write_to_memory(array: xr.DataArray, name: str, memory: MemoryFile) -> None:
    """Write an array as a GeoTIFF in memory."""
    import rioxarray.exceptions

    try:
        if in_degrees := [key for key in ("lon", "longitude", "lat", "latitude") if key in array.dims]:
            array = array.rename({key: "x" if key.startswith("lon") else "y" for key in in_degrees})
            array = array.rio.write_crs(array.rio.crs or DEGREES)
        array = array.transpose(..., array.rio.y_dim, array.rio.x_dim)
        array.rio.to_raster(memory.name, driver="GTiff")
    except rioxarray.exceptions.RioXarrayError as error:
        raise InputError(f"{name}: it needs dimensions y and x with coordinates ({error}).") from None


def tile_files(source: Path, name: str) -> list[Path]:
    """Return the real file of a raster, or that of each tile if the path is a pattern."""
    suffixes = (*RASTER_SUFFIXES, *NETCDF_SUFFIXES)
    return [named_file(path, suffixes, "raster") for path in matching_paths(source, name)]


def _as_tile(file: Path) -> Tile:
    """Return what a mosaic needs to know of one of its files."""
    with open_raster(file, file.name) as dataset:
        bands = [
            Band(
                band,
                dataset.descriptions[band - 1],
                stated_unit(dataset, band),
                *scale_and_offset(dataset, band),
                band_tags(dataset, band),
            )
            for band in data_bands(dataset)
        ]
        return Tile(file.name, dataset.name, stated_crs(dataset), dataset.transform, dataset.shape, bands)


@cache
def _mosaic_of(files: tuple[Path, ...], versions: tuple[tuple[int, int], ...]) -> Path:
    """Return the mosaic of some tiles, which is kept for as long as their `versions` stay the same."""
    return write_mosaic(list(map(_as_tile, files)), lambda at: open_raster(files[at], files[at].name))


def join_tiles(files: Sequence[Path]) -> Path:
    """Return a virtual raster that joins these tiles."""
    files = tuple(file.absolute() for file in files)
    return _mosaic_of(files, tuple(file_version(split_part(file)[0]) for file in files))


def _open_dataset(source: Path | xr.DataArray, name: str, memory: MemoryFile) -> DatasetReader:
    """Open a file or an array with GDAL. What GDAL cannot place itself goes through xarray and `memory`."""
    if isinstance(source, xr.DataArray):
        _write_to_memory(source, name, memory)
        return memory.open()
    tiles = tile_files(source, name)
    source = tiles[0] if len(tiles) == 1 else join_tiles(tiles)
    _require_complete_and_local(split_part(source)[0], name)
    file, part = _chosen_part(source, name)
    if part is None or file.suffix.lower() not in NETCDF_SUFFIXES:
        return _open_local(file, name, table=part) if part else _open_local(file, name)
    with suppress(RasterioError):  # GDAL knows no axes without units, and on Windows not every path
        if not (dataset := rasterio.open(f'NETCDF:"{file}":{part}')).transform.is_identity:
            return dataset
        dataset.close()
    with read_netcdf(file, decode_coords="all") as grids:
        return _open_dataset(grids[part], name, memory)


@contextmanager
def open_raster(source: Path | xr.DataArray, name: str) -> Iterator[DatasetReader]:
    """Yield an open raster. A failure to read it, at any time while it is open, becomes an error that names it."""
    try:
        with (
            warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
            rasterio.Env(CPL_VSIL_CURL_ALLOWED_FILENAME="none"),  # for any address in a format that is not looked into
            MemoryFile() as memory,
            _open_dataset(source, name, memory) as dataset,
        ):
            yield dataset
    except (RasterioError, OSError) as error:
        raise InputError(f"{name}: it cannot be read as a raster ({error}). Save it again as a GeoTIFF.") from None


def stated_crs(dataset: DatasetReader) -> CRS | None:
    """Return a raster's projection, if it has one.

    A NetCDF file often says no more than that its axes are longitude and latitude.
    """
    in_degrees = dataset.driver == "netCDF" and "degrees_east" in dataset.tags().values()
    return dataset.crs or (DEGREES if in_degrees and max(map(abs, dataset.bounds)) < 361 else None)


def band_tags(dataset: DatasetReader, band: int = 1) -> dict[str, str]:
    """Return the tags of a raster and one of its bands, with keys in lower case."""
    return {key.lower(): value for key, value in (dataset.tags() | dataset.tags(band)).items()}


def stated_unit(dataset: DatasetReader, band: int = 1) -> str | None:
    """Return the unit that a raster gives for a band, if any."""
    tags = band_tags(dataset, band)
    return dataset.units[band - 1] or tags.get("units") or tags.get("unit")


def scale_and_offset(dataset: DatasetReader, band: int = 1) -> tuple[float, float]:
    """Return the scale and offset of a band's values. NASA's subsets keep them only as tags."""
    own = dataset.scales[band - 1], dataset.offsets[band - 1]
    if own != (1, 0) or np.dtype(dataset.dtypes[band - 1]).kind == "f":
        return own
    tags = band_tags(dataset, band)
    try:
        return float(tags.get("scale_factor", 1)), float(tags.get("add_offset", 0))
    except ValueError:
        return own


def data_bands(dataset: DatasetReader) -> list[int]:
    """Return the numbers of the bands that are not alpha masks."""
    return [band for band, kind in enumerate(dataset.colorinterp, 1) if kind != ColorInterp.alpha] or [1]


def read_bands(dataset: DatasetReader, bands: Sequence[int], window: Window) -> np.ndarray:
    """Return scaled values shaped (band, row, column), with NaN for no data.

    GDAL heeds one mask at most, and a file may have three.
    """
    values = dataset.read(list(bands), window=window, masked=True).astype(float).filled(np.nan)
    if dataset.nodata is not None:
        values[values == dataset.nodata] = np.nan
    for alpha in set(dataset.indexes) - set(data_bands(dataset)):
        values[:, dataset.read(alpha, window=window) == 0] = np.nan
    low, high = valid_range(band_tags(dataset, bands[0]))
    values[(values < low) | (values > high)] = np.nan
    scales, offsets = np.array([scale_and_offset(dataset, band) for band in bands]).T[:, :, None, None]
    values *= scales
    values += offsets
    return values
