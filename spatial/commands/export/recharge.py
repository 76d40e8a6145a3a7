"""The recharge maps of a results folder."""

import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import RasterioError

from saltbush.column.errors import InputError
from saltbush.commands.export.model import DAYS_PER_YEAR
from saltbush.grids.grid import Grid
from saltbush.results.replacing import FORMAT_VERSION
from saltbush.results.users_files import SUMMARY

_AT_WATER_TABLE, _AT_COLUMN_BASE = "water_table_recharge.tif", "recharge.tif"


@dataclass(frozen=True)
class Recharge:
    file: Path
    grid: Grid
    start: date
    end: date
    mm_per_day: np.ndarray  # by map and flat cell: the mean, then any years; 0 where nothing was simulated
    simulated: np.ndarray

    @property
    def meaning(self) -> str:
        if self.file.name == _AT_WATER_TABLE:
            return "the water that reaches the aquifer"
        return "the water that leaves the base of the soil column"


def year_limits(start: date, end: date) -> np.ndarray:
    """The day numbers at which the results start, each later year starts, and the results end."""
    new_years = [date(year, 1, 1).toordinal() for year in range(start.year + 1, end.year + 1)]
    return np.array([start.toordinal(), *new_years, end.toordinal() + 1])


def _read_summary(folder: Path) -> tuple[date, date, bool]:
    """Return the period's ends, and whether the run itself mapped the recharge at a water table."""
    try:
        summary = json.loads((folder / SUMMARY).read_text("utf-8"))
        newer = summary["format_version"] > FORMAT_VERSION
        period = date.fromisoformat(summary["start"]), date.fromisoformat(summary["end"])
        has_aquifer = _AT_WATER_TABLE in summary.get("files", [_AT_WATER_TABLE])
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{folder}: there is no {SUMMARY} of a map's results here. Name a folder that `saltbush run` wrote."
        ) from None
    if newer:
        raise InputError(f"{folder / SUMMARY}: a newer Saltbush wrote these results. Update Saltbush to export them.")
    return *period, has_aquifer and (folder / _AT_WATER_TABLE).exists()


def _read(file: Path) -> tuple[Grid, np.ndarray]:
    try:
        with rasterio.open(file) as raster:
            grid = Grid(raster.crs, raster.transform, raster.shape)
            bands = raster.read(masked=True, out_dtype="float64").filled(np.nan)
    except RasterioError:
        raise InputError(f"{file}: the map is missing or damaged. Run the project again.") from None
    if not (grid.crs and grid.crs.is_projected):
        raise InputError(f"{file}: the map is not in the projection that it was written in. Run the project again.")
    return grid, bands.reshape(len(bands), -1)


def _each_year(file: Path, grid: Grid, days: np.ndarray) -> np.ndarray:
    """mm a day. A band is the total of as many of the year's days as were simulated."""
    own_grid, totals = _read(file)
    if own_grid != grid or len(totals) != len(days):
        raise InputError(f"{file}: its grid or its years are not those of the other results. Run the project again.")
    return totals / days[:, None]


def read_recharge(folder: Path, yearly: bool) -> Recharge:
    start, end, has_aquifer = _read_summary(folder)
    file = folder / (_AT_WATER_TABLE if has_aquifer else _AT_COLUMN_BASE)
    grid, mean = _read(file)
    rates = mean[:1] / DAYS_PER_YEAR
    if yearly:
        rates = np.vstack([rates, _each_year(folder / "annual" / file.name, grid, np.diff(year_limits(start, end)))])
    simulated = np.isfinite(rates).all(axis=0)
    rates[:, ~simulated] = 0
    return Recharge(file, grid, start, end, rates, simulated)
