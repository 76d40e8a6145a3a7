"""Reads the recharge maps of a results folder, and matches them to a MODFLOW model's cells and stress periods."""

import json
import math
import re
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pyproj
import rasterio
from affine import Affine
from rasterio.crs import CRS
from rasterio.errors import RasterioError
from scipy import sparse

from saltbush.column.errors import InputError, Note
from saltbush.commands.export.modflow_model import DAYS_PER_YEAR, ModelGrid, StressPeriods
from saltbush.commands.export.overlaps import Outlines, overlaps
from saltbush.grids.grid import Grid, parse_crs, point_transformer
from saltbush.grids.messages import listed
from saltbush.results.output_folder import FORMAT_VERSION, SUMMARY

_AT_WATER_TABLE, _AT_COLUMN_BASE = "water_table_recharge.tif", "recharge.tif"


@dataclass(frozen=True)
class RechargeMaps:
    """The mean recharge of a run, and that of each year if it was asked for."""

    file: Path
    grid: Grid
    start: date
    end: date
    mm_per_day: np.ndarray  # by map and flat cell: the mean, then any years; 0 where nothing was simulated
    simulated: np.ndarray

    @property
    def meaning(self) -> str:
        """Which recharge this is, in words for the user."""
        if self.file.name == _AT_WATER_TABLE:
            return "the water that reaches the aquifer"
        return "the water that leaves the base of the soil column"


def year_limits(start: date, end: date) -> np.ndarray:
    """Return the day numbers at which the results start, each later year starts, and the results end."""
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


def _read_bands(file: Path) -> tuple[Grid, np.ndarray]:
    """Return a map's grid and its values, shaped (band, flat cell), with NaN where it has none."""
    try:
        with rasterio.open(file) as raster:
            grid = Grid(raster.crs, raster.transform, raster.shape)
            bands = raster.read(masked=True, out_dtype="float64").filled(np.nan)
    except RasterioError:
        raise InputError(f"{file}: the map is missing or damaged. Run the project again.") from None
    if not (grid.crs and grid.crs.is_projected):
        raise InputError(f"{file}: the map is not in the projection that it was written in. Run the project again.")
    return grid, bands.reshape(len(bands), -1)


def _yearly_rates(file: Path, grid: Grid, days: np.ndarray) -> np.ndarray:
    """Return each year's recharge in mm a day. A band is the total of as many of the year's days as were simulated."""
    own_grid, totals = _read_bands(file)
    if own_grid != grid or len(totals) != len(days):
        raise InputError(f"{file}: its grid or its years are not those of the other results. Run the project again.")
    return totals / days[:, None]


def read_recharge(folder: Path, yearly: bool) -> RechargeMaps:
    """Read the recharge at the water table if the run had an aquifer, and otherwise that at the columns' base."""
    start, end, has_aquifer = _read_summary(folder)
    file = folder / (_AT_WATER_TABLE if has_aquifer else _AT_COLUMN_BASE)
    grid, mean = _read_bands(file)
    rates = mean[:1] / DAYS_PER_YEAR
    if yearly:
        rates = np.vstack([rates, _yearly_rates(folder / "annual" / file.name, grid, np.diff(year_limits(start, end)))])
    simulated = np.isfinite(rates).all(axis=0)
    rates[:, ~simulated] = 0
    return RechargeMaps(file, grid, start, end, rates, simulated)


_SAME_UNIT = 1e-5  # the survey foot is two millionths longer than the foot, and MODFLOW calls both "feet"
_AREA_TOLERANCE = 0.03


def _model_crs(model: ModelGrid, results: Grid, wanted: str | None, note: Note) -> CRS:
    """Return the model's projection, from `--crs`, or its own file, or else the results."""
    text, setting = (wanted, "--crs") if wanted else (model.crs, f"{model.file}, OPTIONS block: CRS")
    if not text:
        note(f"The model states no projection, so it is taken to be the results' ({results.crs_name}). See --crs.")
        return results.crs
    crs = parse_crs(text, setting)
    if not crs.is_projected:
        raise InputError(f'{setting} = "{text}" is not in metres or feet. Give the model\'s map projection with --crs.')
    return crs


def _projected_corners(model: ModelGrid, crs: CRS, note: Note) -> tuple[np.ndarray, np.ndarray]:
    """Return the corners of the model's cells in its own projection, after its scale, rotation and origin."""
    unit, metres = crs.linear_units_factor
    scale = model.metres_per_unit / metres
    if math.isclose(scale, 1, rel_tol=_SAME_UNIT):
        scale = 1.0
    else:
        note(f"The model is in {model.unit}, but XORIGIN and YORIGIN are taken in its projection's unit ({unit}).")
    placement = Affine.translation(*model.origin) @ Affine.rotation(model.rotation_degrees) @ Affine.scale(scale)
    return placement @ (model.cells.x, model.cells.y)  # type: ignore[operator, return-value]  # it takes arrays too


def _describe_extent(west: float, south: float, east: float, north: float, crs: CRS) -> str:
    """Describe a bounding box and its projection."""
    return f"x {west:,.0f} to {east:,.0f}, y {south:,.0f} to {north:,.0f} ({pyproj.CRS(crs).name})"


def _no_overlap_error(model: ModelGrid, x: np.ndarray, y: np.ndarray, crs: CRS, recharge: RechargeMaps) -> InputError:
    """Return the error for a model and results that have no ground in common."""
    return InputError(
        f"{model.file}: the model and the results have no ground in common.\n"
        f"  model:   {_describe_extent(x.min(), y.min(), x.max(), y.max(), crs)}\n"
        f"  results: {_describe_extent(*recharge.grid.bounds, recharge.grid.crs)}\n"
        "Give the model's projection with --crs, and check XORIGIN, YORIGIN and ANGROT in its OPTIONS block."
    )


def _check_distortion(model: ModelGrid, ground_m2: np.ndarray, note: Note) -> None:
    """Add a note if the model's projection makes its cells' areas differ much from those on the ground."""
    ratio = model.areas_m2.sum() / ground_m2.sum()
    if abs(ratio - 1) > _AREA_TOLERANCE:
        note(f"The model's projection makes its cells {ratio:.2f} times their area, so rates are divided by as much.")


def overlay_grids(
    model: ModelGrid, recharge: RechargeMaps, wanted: str | None, note: Note
) -> tuple[sparse.csr_array, np.ndarray]:
    """Return the share of each results cell in each model cell, and the share of each model cell that has results."""
    grid = recharge.grid
    crs = _model_crs(model, recharge.grid, wanted, note)
    x, y = _projected_corners(model, crs, note)
    moved = point_transformer(crs, grid.crs)(x, y)
    if not np.isfinite(moved).all():
        raise _no_overlap_error(model, x, y, crs, recharge)
    columns, rows = ~grid.transform @ moved
    cells = Outlines(columns, rows, model.cells.corner_counts)
    shares = overlaps(cells, grid.shape)
    sizes = abs(cells.signed_areas())
    covered = shares @ recharge.simulated.astype(float)
    if not covered.any():
        raise _no_overlap_error(model, x, y, crs, recharge)
    _check_distortion(model, sizes * grid.cell_area_m2, note)
    return shares, covered / sizes


_SECOND = 1 / 86_400  # days


def _start_date(timing: StressPeriods) -> datetime:
    """Return the simulation's START_DATE_TIME, and refuse one that is missing or unreadable."""
    text = (timing.start or "").strip("'\"").upper()
    if re.fullmatch(r"\d{4}(-\d\d)?", text):  # the W3C format, which MODFLOW recommends, allows a bare year or month
        text = f"{text}-01-01"[:10]
    try:
        return datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        fault = f'"{timing.start}" is not written as year-month-day' if timing.start else "is not given"
        raise InputError(
            f"{timing.file}, OPTIONS block: START_DATE_TIME {fault}, so the stress periods have no dates. "
            "Write it there as `START_DATE_TIME 2001-01-31`, or leave out --yearly."
        ) from None


def _days_shared(timing: StressPeriods, recharge: RechargeMaps) -> np.ndarray:
    """Return the days that each stress period shares with each year of the results, shaped (period, year)."""
    start = _start_date(timing)
    first_day = 1 + (start - datetime.min).total_seconds() * _SECOND  # counted as by `toordinal`
    periods = np.append(0, np.cumsum(timing.period_days))[:, None]
    years = year_limits(recharge.start, recharge.end) - first_day
    return (np.minimum(periods[1:], years[1:]) - np.maximum(periods[:-1], years[:-1])).clip(min=0)


def yearly_weights(timing: StressPeriods, recharge: RechargeMaps, note: Note) -> np.ndarray:
    """Return how much each map counts towards each stress period, shaped (period, map).

    The mean, which is the first map, stands in for time beyond the results.
    """
    shared = _days_shared(timing, recharge)
    lengths = timing.period_days[:, None]
    span = f"{recharge.start} to {recharge.end}"
    if not shared.any():
        raise InputError(
            f"{timing.file}: the model's {lengths.sum():,.0f} days from {_start_date(timing).date()} have none in "
            f"common with the results, {span}. Mend START_DATE_TIME, run the project for those years, or leave out "
            "--yearly."
        )
    shares = np.divide(shared, lengths, out=np.zeros_like(shared), where=lengths > 0)
    rest = (1 - shares.sum(axis=1)).round(9)  # so that periods within one year come out alike
    if len(beyond := np.flatnonzero(rest > 0)):
        note(f"The mean stands in for time outside the results ({span}) in stress periods {listed(list(beyond + 1))}.")
    return np.column_stack([rest, shares.round(12)])
