"""Finds raster files that lack their end, which GDAL may read as zeros or without their code for no data."""

import os
import struct
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import rasterio
from rasterio.dtypes import dtype_fwd, typename_rev
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader
from rasterio.windows import Window

from saltbush.grids.files.virtual import source_file

TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# The bytes in a value of each type of tag: TIFF 6.0, section 2, and BigTIFF's three.
_TAG_BYTES = {3: 2, 4: 4, 5: 8, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}
_BLOCK_TAGS = ((273, 279), (324, 325))  # the offsets and the sizes of strips, and of tiles


def is_cut_tiff(path: Path) -> bool:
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


def is_cut(dataset: DatasetReader) -> bool:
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


def raw_files_needed(description: Element, virtual: Path) -> dict[Path, int]:
    """Return the files of bare numbers that a virtual raster describes, with the bytes that each must have."""
    width, height = (int(description.get(f"raster{axis}Size", 1)) for axis in "XY")
    needed: dict[Path, int] = {}
    for band in description.iterfind("VRTRasterBand[@subClass='VRTRawRasterBand']"):
        if (source := band.find("SourceFilename")) is not None:
            each = np.dtype(dtype_fwd[typename_rev.get(band.get("dataType", "Byte"), 1)]).itemsize
            across = int(band.findtext("PixelOffset", each))
            down, first = int(band.findtext("LineOffset", across * width)), int(band.findtext("ImageOffset", 0))
            end = first + max(0, down) * (height - 1) + max(0, across) * (width - 1) + each
            file = source_file(source, virtual)
            needed[file] = max(end, needed.get(file, 0))
    return needed
