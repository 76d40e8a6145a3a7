"""Opens files safely: truncated NetCDF is refused, any path can be used, and nothing is fetched from a server.

The NetCDF library reads the missing end of a classic file as zeros, with no error, so its length is checked against its
header (Unidata's specifications of CDF-1, CDF-2 and CDF-5). A virtual map (VRT) names other files, and each of those
must be local.
"""

import math
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Literal
from xml.etree import ElementTree

import netCDF4
import xarray as xr

from saltbush.column.errors import InputError
from saltbush.grids.files.archives import local_path

_CLASSIC_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


def _padded(size: int) -> int:
    """Round a size in bytes up to a multiple of four."""
    return size + -size % 4


class _ClassicHeader:
    """A cursor that reads through the header of a classic NetCDF file."""

    def __init__(self, stream: BinaryIO, version: int) -> None:
        self._stream, self.count_bytes, self.offset_bytes = stream, 8 if version == 5 else 4, 4 if version == 1 else 8

    def number(self, size: int | None = None) -> int:
        """Read a big-endian integer, which by default has the size of a count."""
        if len(data := self._stream.read(size := size or self.count_bytes)) < size:
            raise EOFError
        return int.from_bytes(data, "big")

    def entries(self) -> range:
        """Read the start of a list, and return a range over its entries."""
        self.number(4)  # the kind of list
        return range(self.number())

    def skip_values(self, each: int = 1) -> None:
        """Skip a name or an array whose values take `each` bytes."""
        self._stream.seek(_padded(each * self.number()), 1)

    def skip_attributes(self) -> None:
        """Skip a list of attributes."""
        for _ in self.entries():
            self.skip_values()
            self.skip_values(_TYPE_BYTES[self.number(4)])


def _needed_bytes(header: _ClassicHeader) -> int:
    """Return the size that a file must have to hold all that its header describes."""
    records, lengths = header.number(), []
    for _ in header.entries():
        header.skip_values()
        lengths.append(header.number())
    header.skip_attributes()
    ends, in_records = [0], []
    for _ in header.entries():
        header.skip_values()
        shape = [lengths[header.number()] for _ in range(header.number())]
        header.skip_attributes()
        size = _TYPE_BYTES[header.number(4)] * math.prod(filter(None, shape))  # the unlimited dimension has length 0
        header.number()  # the stated size, which overflows in a large variable
        end = header.number(header.offset_bytes) + size
        if 0 in shape:
            in_records.append((end, size))
        else:
            ends.append(end)
    record = sum(_padded(size) if len(in_records) > 1 else size for _, size in in_records)
    is_counted = 0 < records < 256**header.count_bytes - 1  # a streamed file does not count its records
    return max(ends + [end + (records - 1) * record for end, _ in in_records if is_counted])


def is_truncated_netcdf(path: Path) -> bool:
    """Return whether a file is classic NetCDF, and shorter than its header says. Later formats fail to open."""
    with path.open("rb") as stream:
        if (mark := stream.read(4)) not in _CLASSIC_SIGNATURES:
            return False
        try:
            return path.stat().st_size < _needed_bytes(_ClassicHeader(stream, mark[3]))
        except (EOFError, LookupError, OverflowError):
            return True


NETCDF_SUFFIXES = (".nc", ".nc4", ".cdf", ".netcdf")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".img", ".vrt", ".bil", ".flt", ".hgt", ".adf", ".dem", ".dt1", ".dt2")

_HEADER_ROW = re.compile(r"(?i)(.+?) *# *header[_ ]row *= *(\d{1,9})")


def named_header_row(path: Path) -> int | None:
    """Return the number in a path such as `rain.csv#header_row=3`, or None if it has none."""
    return int(found[2]) if (found := _HEADER_ROW.fullmatch(path.name)) else None


def split_part(path: Path) -> tuple[Path, str | None]:
    """Split a path such as `soils.xlsx#Horizons` into the file and its sheet, variable or layer, if it names one."""
    if found := _HEADER_ROW.fullmatch(path.name):
        path = path.with_name(found[1])
    for at in (at for at, letter in enumerate(path.name) if letter == "#"):
        if path.name[:at].lower().endswith((*WORKBOOK_SUFFIXES, *NETCDF_SUFFIXES, ".gpkg", ".gdb")):
            return path.with_name(path.name[:at]), path.name[at + 1 :]
    return path, None


def truncated_file_error(name: str, which: str = "it") -> InputError:
    """Return the refusal of a file that lacks its end."""
    return InputError(f"{name}: {which} is cut short or damaged. Download or copy it again.")


class _CodePageDataset(netCDF4.Dataset):
    """On Windows, netCDF4 opens a path with a letter outside ASCII only in the system's code page (its issue 1482)."""

    def filepath(self, encoding: str | None = None) -> str:
        return super().filepath("mbcs")


def _open_in_code_page(path: Path, mode: Literal["r", "w"]) -> netCDF4.Dataset | None:
    """Open a NetCDF file by its path in the Windows code page, or return None if that fails."""
    with suppress(OSError, LookupError, UnicodeError):
        return _CodePageDataset(path, mode, encoding="mbcs")
    return None


def read_netcdf(path: Path, **decoding: object) -> xr.Dataset:
    """Open a NetCDF file lazily. If the library cannot handle its path, Python reads the bytes for it."""
    if is_truncated_netcdf(path := local_path(path)):
        raise truncated_file_error(path.name)
    options: dict = {"decode_timedelta": False, "cache": False, **decoding}
    try:
        return xr.open_dataset(path, engine="netcdf4", **options)
    except OSError:
        if str(path.absolute()).isascii():
            raise
    if (file := _open_in_code_page(path, "r")) is None:
        file = netCDF4.Dataset(uuid.uuid4().hex, memory=path.read_bytes())
    return xr.open_dataset(xr.backends.NetCDF4DataStore(file), **options)


def _create_on_disk(path: Path) -> netCDF4.Dataset | None:
    """Create a NetCDF file, or return None if the library cannot handle its path."""
    try:
        return netCDF4.Dataset(path, "w")
    except OSError:
        if str(path.absolute()).isascii():
            raise
    return _open_in_code_page(path, "w")


@contextmanager
def new_netcdf(path: Path) -> Iterator[netCDF4.Dataset]:
    """Yield a new NetCDF file. If the library cannot handle its path, it is made in memory and Python writes it."""
    on_disk = _create_on_disk(path)
    file = netCDF4.Dataset("held", "w", memory=1) if on_disk is None else on_disk
    try:
        yield file
    finally:
        content = file.close()
    if on_disk is None:
        path.write_bytes(content)


def save_netcdf(dataset: xr.Dataset, path: Path) -> None:
    """Write a dataset to a NetCDF file under any path."""
    with new_netcdf(path) as file:
        dataset.dump_to_store(xr.backends.NetCDF4DataStore(file))


_VIRTUAL = re.compile(rb"<(VRTDataset|OGRVRTDataSource)")
# GDAL reads these tags in any letter case. A warped map may also name the rasters that place it.
_SOURCE_TAGS = ("sourcefilename", "sourcedataset", "srcdatasource", "dempath")
_SOURCE_KEYS = re.compile(r"(?i)[xy]_dataset|rpc_dem|.*_filename(_\d+)?")
_PART_OF_FILE = re.compile(r'(?i)(?:NETCDF|HDF5|GPKG):(?:"([^"]+)"|((?:[a-z]:)?[^:]+))(?::[^"]*)?')
# An address, one of GDAL's file systems, a driver's prefix such as WMS:, or a description in place of a name.
_NOT_A_LOCAL_FILE = re.compile(r"://|[/\\]vsi[a-z0-9_]+[/\\?]|^\w{2,}:|[<{]")


def remote_source_error(name: str) -> InputError:
    """Return the refusal of a map that GDAL would fetch."""
    return InputError(
        f"{name}: its data are on a server or in an archive, and Saltbush fetches nothing. "
        "Save your area as a GeoTIFF or a GeoPackage."
    )


def first_bytes(path: Path) -> bytes:
    """Return the start of a file, by which GDAL tells its format. A folder or a missing file has none."""
    if not path.is_file():
        return b""
    with path.open("rb") as stream:
        return stream.read(4096)


def read_vrt(path: Path) -> ElementTree.Element | None:
    """Return the XML of a virtual map, whatever its suffix, or None for any other file."""
    if not _VIRTUAL.search(first_bytes(path).partition(b"\0")[0]):
        return None
    try:
        # GDAL takes names as UTF-8, whatever the file declares.
        return ElementTree.fromstring(path.read_text("utf-8-sig", "replace").strip())
    except ElementTree.ParseError as error:
        raise InputError(f"{path.name}: it cannot be read as a virtual map ({error}). Build it again.") from None


def vrt_source_path(element: ElementTree.Element, virtual: Path) -> Path:
    """Return the file that an element of a virtual map names."""
    text = (element.text or "").strip()
    if part := _PART_OF_FILE.fullmatch(text):
        text = part[1] or part[2]
    if _NOT_A_LOCAL_FILE.search(text):
        raise remote_source_error(virtual.name)
    flag = next((value for key, value in element.items() if key.lower() == "relativetovrt"), None)
    is_beside = (virtual.parent / text).exists() if flag is None else flag.lower() not in ("0", "false", "no")
    return virtual.parent / text if is_beside else Path(text)


def _direct_sources(path: Path) -> Iterator[Path]:
    """Yield the files that a virtual map itself names."""
    description = read_vrt(path)
    for element in [] if description is None else description.iter():
        key = element.get("key") or element.get("name") or ""
        if element.tag.rpartition("}")[2].lower() in _SOURCE_TAGS or _SOURCE_KEYS.fullmatch(key):
            yield vrt_source_path(element, path.resolve())


def vrt_source_files(path: Path) -> list[Path]:
    """Return the files that a virtual map reads, at any depth, or none for any other file.

    A source on a server is refused. One that is missing is left out, since a mosaic may list tiles that are not needed.
    """
    found, waiting = {path.resolve(): path}, [path]
    while waiting:
        for source in _direct_sources(waiting.pop()):
            if source.exists() and (real := source.resolve()) not in found:
                found[real] = source
                waiting.append(source)
    return list(found.values())[1:]
