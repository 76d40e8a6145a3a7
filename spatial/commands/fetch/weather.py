"""Fetches daily weather from NASA POWER, and grids of rain from SILO or gridMET where those cover the area."""

import json
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import xarray as xr
from affine import Affine
from scipy import ndimage

from saltbush.column.errors import InputError, counted
from saltbush.commands.fetch.area import Area
from saltbush.commands.fetch.client import RemoteFile, bad_reply_error
from saltbush.commands.fetch.downloads import Downloads, Piece
from saltbush.commands.fetch.sources import Source, source
from saltbush.commands.fetch.windows import save_window, window_bytes, window_of
from saltbush.grids.files.archives import new_scratch_folder
from saltbush.grids.files.opening import read_netcdf
from saltbush.grids.grid import Bounds, box_area, wrap_longitudes
from saltbush.grids.output.writers import write_dataset

# Our variables, POWER's names for them, and the names of the columns in which they are saved.
POWER_PARAMETERS = {
    "rain": ("PRECTOTCORR", "rain"),
    "tmax": ("T2M_MAX", "tmax"),
    "tmin": ("T2M_MIN", "tmin"),
    "radiation": ("ALLSKY_SFC_SW_DWN", "radiation"),
    "vapour_pressure": ("T2MDEW", "dewpoint"),
    "wind": ("WS2M", "wind"),
}
_ESSENTIAL = ["rain", "tmax", "tmin"]  # a run estimates the others on any day that lacks them
_POWER_CELL_WIDTH_DEG = 0.625  # MERRA-2's
_JSON_BYTES_PER_VALUE = 17
_GRIDMET_VARIABLE = "precipitation_amount"


def _gap_error(service: Source, name: str, days: pd.DatetimeIndex) -> InputError:
    """Return the refusal of a record that lacks some days."""
    return InputError(
        f"{service.name}: it has no {name} here on {counted(len(days), 'day')}, from {days[0]:%Y-%m-%d}. "
        "Try again later, or choose other years with --years."
    )


@dataclass(frozen=True)
class PowerCell:
    """The record of one cell of POWER's grid."""

    longitude: float
    latitude: float
    elevation_m: float  # the mean of the cell, to which its temperatures refer
    days: pd.DataFrame  # by our variables
    units: dict[str, str]

    @classmethod
    def from_reply(cls, content: bytes) -> "PowerCell":
        """Read POWER's JSON, with NaN for its code for no data."""
        try:
            reply = json.loads(content)
            longitude, latitude, elevation = map(float, reply["geometry"]["coordinates"])
            names = {theirs: ours for ours, (theirs, _) in POWER_PARAMETERS.items()}
            days = pd.DataFrame({ours: reply["properties"]["parameter"][theirs] for theirs, ours in names.items()})
            days = days.astype(float).set_axis(pd.to_datetime(days.index, format="%Y%m%d"))
            units = {ours: str(reply["parameters"][theirs]["units"]) for theirs, ours in names.items()}
            return cls(longitude, latitude, elevation, days.mask(days == reply["header"]["fill_value"]), units)
        except (ValueError, LookupError, TypeError):
            raise bad_reply_error(source("power"), "the daily weather that was asked for", content) from None

    def write(self, folder: Path, variables: Collection[str]) -> dict[str, object]:
        """Write some variables as a station's table, and return its entry in `weather.stations`."""
        path = folder / f"nasa_power_{self.longitude:g}_{self.latitude:g}.csv"
        headers = {name: f"{POWER_PARAMETERS[name][1]} ({self.units[name]})" for name in self.days if name in variables}
        self.days[list(headers)].rename(columns=headers).to_csv(path, index_label="date")
        return {"file": path, "longitude": self.longitude, "latitude": self.latitude, "elevation_m": self.elevation_m}


def _download_power(downloads: Downloads, address: str, period: pd.DatetimeIndex, path: Path) -> None:
    """Save POWER's reply for one cell, if it has rain and temperatures on every day."""
    power = source("power")
    content = downloads.client.get(power, address).content
    days = PowerCell.from_reply(content).days.reindex(period)
    for name in _ESSENTIAL:
        if days[name].hasnans:
            raise _gap_error(power, name, period[days[name].isna()])
    path.write_bytes(content)


def power_pieces(downloads: Downloads, area: Area, period: pd.DatetimeIndex) -> list[Piece]:
    """Return one piece for each of POWER's cells under an area, which is requested at that cell's centre."""
    power, pieces = source("power"), []
    steps = np.array([_POWER_CELL_WIDTH_DEG, power.cell_deg])
    centres = (
        np.unique(np.round(np.column_stack(area.points) / steps), axis=0) * steps + 0.0
    )  # which drops a minus zero
    parameters = ",".join(theirs for theirs, _ in POWER_PARAMETERS.values())
    for longitude, latitude in zip(wrap_longitudes(centres[:, 0], 0), centres[:, 1], strict=True):
        address = power.request(
            parameters=parameters, longitude=longitude, latitude=latitude, first=period[0], last=period[-1]
        )
        size = _JSON_BYTES_PER_VALUE * len(POWER_PARAMETERS) * len(period)
        download = partial(_download_power, downloads, address, period)
        pieces.append(Piece(power, downloads.path_for(".json", address), size, download))
    return pieces


# Each reader of regional rain returns mm a day shaped (day, row, column), its transform, and the bytes of one day.
RainReader = Callable[[Downloads, Bounds, pd.DatetimeIndex], tuple[np.ndarray, Affine, int]]


def _read_silo(downloads: Downloads, bounds: Bounds, days: pd.DatetimeIndex) -> tuple[np.ndarray, Affine, int]:
    """Read a window of SILO's GeoTIFF of each day."""
    silo, grids = source("silo"), []
    for day in days:
        file = RemoteFile(downloads.client, silo, silo.request(day=day))
        with file.open() as dataset:
            window = window_of(dataset, bounds, silo)
            stored = dataset.read(1, window=window, masked=True).astype(float).filled(np.nan)
            grids.append(stored * dataset.scales[0] + dataset.offsets[0])
            transform, size = dataset.window_transform(window), min(file.size, 32_768 + window_bytes(dataset, window))
    return np.array(grids), transform, size


def _read_gridmet(downloads: Downloads, bounds: Bounds, days: pd.DatetimeIndex) -> tuple[np.ndarray, Affine, int]:
    """Read a subset of gridMET, which its THREDDS server sends as NetCDF."""
    gridmet = source("gridmet")
    edges = dict(zip(("west", "south", "east", "north"), bounds, strict=True))
    content = downloads.client.get(gridmet, gridmet.request(first=days[0], last=days[-1], **edges)).content
    (path := new_scratch_folder() / "gridmet.nc").write_bytes(content)
    try:
        with read_netcdf(path) as dataset:
            rain = dataset[_GRIDMET_VARIABLE].transpose(..., "lat", "lon").sortby("lon").sortby("lat", ascending=False)
            time = rain.dims[0]
            values = rain.assign_coords({time: rain.indexes[time].normalize()}).reindex({time: days}).to_numpy()
    except (InputError, OSError, ValueError, LookupError, AttributeError):
        raise bad_reply_error(gridmet, "a whole NetCDF file of rain", content) from None
    step = gridmet.cell_deg
    transform = Affine(step, 0, float(rain.lon[0]) - step / 2, 0, -step, float(rain.lat[0]) + step / 2)
    return values, transform, round(2 * box_area(bounds) / step**2)


# The key of each regional source, its reader, and the span of time in one piece.
_REGIONAL_RAIN: list[tuple[str, RainReader, str]] = [("silo", _read_silo, "M"), ("gridmet", _read_gridmet, "Y")]


def _download_rain(
    downloads: Downloads, service: Source, read: RainReader, bounds: Bounds, days: pd.DatetimeIndex, path: Path
) -> None:
    """Save some days of rain, if each has a value in every cell that any has one in."""
    values, transform, _ = read(downloads, bounds, days)
    known = values >= 0  # older files of SILO's mark the sea with another code than they declare
    if (gaps := (known != known.any(axis=0)).any(axis=(1, 2)) | ~known.any()).any():
        raise _gap_error(service, "rain", days[gaps])
    save_window(path, np.where(known, values, np.nan).astype(np.float32), transform, np.nan)


def regional_rain_pieces(downloads: Downloads, area: Area, period: pd.DatetimeIndex) -> list[Piece]:
    """Return the pieces of SILO's or gridMET's rain for an area, or none if neither covers it.

    Each one's box takes in land of other countries, so its first day is read to see where it has values.
    """
    for key, read, span in _REGIONAL_RAIN:
        service = source(key)
        (west, south, east, north), (longitudes, latitudes) = service.extent, area.points
        if not np.all((west < longitudes) & (longitudes < east) & (south < latitudes) & (latitudes < north)):
            continue
        margin = 2 * service.cell_deg
        bounds = area.bounds[0] - margin, area.bounds[1] - margin, area.bounds[2] + margin, area.bounds[3] + margin
        first_day, transform, daily_bytes = read(downloads, bounds, period[:1])
        is_near_data = ndimage.binary_dilation(first_day[0] >= 0, np.ones((3, 3), bool))  # a coast's cells may lack it
        if not area.values_at_points(is_near_data, transform, False).all():
            downloads.say(f"{service.name} does not cover all of the area, so the rain is NASA POWER's.")
            continue
        return [
            Piece(
                service,
                downloads.path_for(".tif", key, bounds, days[0], days[-1]),
                daily_bytes * len(days),
                partial(_download_rain, downloads, service, read, bounds, days),
            )
            for days in map(pd.DatetimeIndex, period.groupby(period.to_period(span)).values())
        ]
    return []


def write_rain(pieces: Sequence[Piece], period: pd.DatetimeIndex, path: Path) -> None:
    """Join the pieces of a grid of rain into one NetCDF file."""
    parts = []
    for piece in pieces:
        with rasterio.open(piece.path) as dataset:
            parts.append(dataset.read())
            transform = dataset.transform
    values = np.concatenate(parts)
    latitudes = transform.f + transform.e * (np.arange(values.shape[1]) + 0.5)
    longitudes = transform.c + transform.a * (np.arange(values.shape[2]) + 0.5)
    coordinates = {
        "time": period,
        "lat": ("lat", latitudes, {"units": "degrees_north"}),
        "lon": ("lon", longitudes, {"units": "degrees_east"}),
    }
    rain = xr.DataArray(values, coordinates, ("time", "lat", "lon"), attrs={"units": "mm"})
    write_dataset(xr.Dataset({"rain": rain}, attrs={"source": pieces[0].source.attribution}), path)
