"""Files that hold several things, and NetCDF files under any path."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

import netCDF4
import xarray as xr

from saltbush.column.errors import InputError
from saltbush.grids.files.classic_netcdf import is_cut_netcdf

NETCDF_SUFFIXES = (".nc", ".nc4", ".cdf", ".netcdf")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def split_part(path: Path) -> tuple[Path, str | None]:
    """`soils.xlsx#Horizons` is a file and one of its sheets, and `land.nc#height` one of its variables."""
    for at in (at for at, letter in enumerate(path.name) if letter == "#"):
        if path.name[:at].lower().endswith((*WORKBOOK_SUFFIXES, *NETCDF_SUFFIXES, ".gpkg")):
            return path.with_name(path.name[:at]), path.name[at + 1 :]
    return path, None


def cut_short(name: str, which: str = "it") -> InputError:
    """Return the refusal of a file that lacks its end."""
    return InputError(f"{name}: {which} is cut short or damaged. Download or copy it again.")


class _InCodePage(netCDF4.Dataset):
    """On Windows, netCDF4 opens a path with a letter outside ASCII only in the system's code page (its issue 1482)."""

    def filepath(self, encoding: str | None = None) -> str:
        return super().filepath("mbcs")


def _in_code_page(path: Path, mode: Literal["r", "w"]) -> netCDF4.Dataset | None:
    with suppress(OSError, LookupError, UnicodeError):
        return _InCodePage(path, mode, encoding="mbcs")
    return None


def read_netcdf(path: Path, **decoding: object) -> xr.Dataset:
    """Where the library cannot spell the path at all, Python reads the file for it."""
    if is_cut_netcdf(path):
        raise cut_short(path.name)
    options: dict = {"decode_timedelta": False, "cache": False, **decoding}
    try:
        return xr.open_dataset(path, engine="netcdf4", **options)
    except OSError:
        if str(path.absolute()).isascii():
            raise
    if (file := _in_code_page(path, "r")) is None:
        file = netCDF4.Dataset(uuid.uuid4().hex, memory=path.read_bytes())
    return xr.open_dataset(xr.backends.NetCDF4DataStore(file), **options)


def _created(path: Path) -> netCDF4.Dataset | None:
    try:
        return netCDF4.Dataset(path, "w")
    except OSError:
        if str(path.absolute()).isascii():
            raise
    return _in_code_page(path, "w")


@contextmanager
def new_netcdf(path: Path) -> Iterator[netCDF4.Dataset]:
    """Where the library cannot spell the path, the file is made in memory and Python writes it."""
    on_disk = _created(path)
    file = netCDF4.Dataset("held", "w", memory=1) if on_disk is None else on_disk
    try:
        yield file
    finally:
        content = file.close()
    if on_disk is None:
        path.write_bytes(content)


def save_netcdf(dataset: xr.Dataset, path: Path) -> None:
    with new_netcdf(path) as file:
        dataset.dump_to_store(xr.backends.NetCDF4DataStore(file))
