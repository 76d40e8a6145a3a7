"""Scales a daily record to grids of monthly rain. The grids give the amounts, and the record gives the storms."""

import calendar
import re
from itertools import compress

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, WarningNote, counted
from saltbush.grids.grid import Grid
from saltbush.grids.messages import listed
from saltbush.grids.weather.corrections import Correction, apply_correction, split_places
from saltbush.grids.weather.gridded.stacks import Stack, all_stamps, places_with_data, read_all_layers, require_one_grid
from saltbush.grids.weather.series import MONTH_DAYS, Series, summarise
from saltbush.grids.weather.variables import MONTHLY_RAIN, is_rate, stated_conversion

_WET_MONTH_MM = 50
_WIDEST_RATIO = 5.0  # of the grids' rain to the record's; beyond it a unit is wrong


def _grid_totals(stacks: list[Stack], places: np.ndarray, unit: str | None, source: str, note: Note) -> pd.DataFrame:
    """Return the grids' rain in mm, with a row for each month and a column for each place."""
    months = all_stamps(stacks).to_period("M")
    if months.has_duplicates:
        raise InputError(f"{source}: {months[months.duplicated()][0]} is there twice. Give one grid for each month.")
    if not unit:
        note(f"{source}: it has no unit, and was read as mm a month. If that is wrong, set weather.units.monthly_rain.")
    unit = re.sub(r"(?i)\s*(/|per )\s*mon(th)?$|\s+mon(th)?(\^|\*\*)?-1$", "", unit or "mm")
    if (conversion := stated_conversion(MONTHLY_RAIN, unit)) is None:
        raise InputError(f'{source}: "{unit}" is not a unit of rain. Set weather.units.monthly_rain, as "mm".')
    raw = read_all_layers(stacks, places)
    if len(months) == 12 and len(holes := np.flatnonzero(~(raw >= MONTHLY_RAIN.lowest).all(axis=0))):
        file = np.repeat([stack.name for stack in stacks], [len(stack.stamps) for stack in stacks])[holes[0]]
        raise InputError(
            f"{file}: it has no rain for {months[holes[0]].strftime('%B')} over part of the map. Fill its holes."
        )
    totals = raw * (months.days_in_month.to_numpy() if is_rate(unit) else 1)
    return pd.DataFrame(MONTHLY_RAIN.convert(totals, conversion).T, months)


def _record_totals(daily: Series, months: pd.PeriodIndex, places: np.ndarray) -> np.ndarray:
    """Return the record's rain in mm, shaped (place, month). Days with no value count as the month's others."""
    days = pd.date_range(months[0].start_time, months[-1].end_time.normalize())
    values = daily.read(days, places)
    firsts = np.flatnonzero(days.day == 1)
    known = np.add.reduceat(~np.isnan(values), firsts, axis=1, dtype=int)
    sums = np.add.reduceat(np.nan_to_num(values), firsts, axis=1)
    return sums * months.days_in_month.to_numpy() / np.where(known, known, np.nan)


def _scaling_terms(
    wanted: np.ndarray, recorded: np.ndarray, month_of_day: np.ndarray, dates: pd.DatetimeIndex
) -> tuple[np.ndarray, np.ndarray]:
    """Return the factor and offset of each day. A month that the record has dry gets its rain on the 15th."""
    factor = wanted / np.where(recorded == 0, np.inf, recorded)
    offset = np.where(recorded == 0, wanted, 0.0)
    return factor[:, month_of_day], offset[:, month_of_day] * np.where(dates.day == 15, 1.0, 0.0)


def _note_dry_months(wanted: np.ndarray, recorded: np.ndarray, names: list[str], source: str, note: Note) -> None:
    """Tell the user of months that are dry in only one of the record and the grids."""
    if (dry := ((recorded == 0) & (wanted > 0)).any(axis=0)).any():
        note(f"{source}: in {counted(dry.sum(), 'month')} with no wet day, rain falls on the 15th.")
    if lost := list(compress(names, ((wanted == 0) & (recorded > _WET_MONTH_MM)).any(axis=0))):
        fault = f"{source}: its rain is zero in {listed(lost)}, when the daily record has over {_WET_MONTH_MM} mm."
        note(WarningNote(f"{fault} Check that those zeros do not stand for no data."))


class _Scaling:
    """The scaling of a daily record to monthly totals, at places that each pair a place of both."""

    def __init__(self, daily: Series, totals: pd.DataFrame, base_place: np.ndarray, grid_place: np.ndarray) -> None:
        self._daily = daily
        self._totals = totals
        self._base_place = base_place
        self._grid_place = grid_place

    def wanted_and_recorded(self, months: pd.PeriodIndex, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the grids' totals and the record's, in mm, each shaped (place, month)."""
        wanted = self._totals.reindex(months).to_numpy().T[self._grid_place[places]]
        distinct, repeats = np.unique(self._base_place[places], return_inverse=True)
        return wanted, _record_totals(self._daily, months, distinct)[repeats]

    def by_month(self, dates: pd.DatetimeIndex, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the terms that give each month of the record the total of its own grid."""
        months = pd.period_range(dates.min(), dates.max(), freq="M")
        return _scaling_terms(
            *self.wanted_and_recorded(months, places), months.get_indexer(dates.to_period("M")), dates
        )

    def to_means(self, source: str, note: Note) -> Correction:
        """Return terms that give the record the grids' long-term means, by the same rule for a month that is dry."""
        found = summarise(self._daily, self._daily.dates)
        totals = self._totals.groupby(self._totals.index.month).mean()
        wanted = totals.to_numpy().T[self._grid_place]
        recorded = MONTH_DAYS * found.monthly_mean[np.searchsorted(found.places, self._base_place)]
        _note_dry_months(wanted, recorded, list(calendar.month_name[1:]), source, note)
        return lambda dates, places: _scaling_terms(wanted[places], recorded[places], dates.month - 1, dates)


def _check_months(scaling: _Scaling, places: np.ndarray, period: pd.DatetimeIndex, source: str, note: Note) -> None:
    """Refuse grids that lack a month of the period, and tell the user of the scaling."""
    months = period.to_period("M").unique()
    wanted, recorded = scaling.wanted_and_recorded(months, places)
    if len(absent := months[np.isnan(wanted).any(axis=0)]):
        raise InputError(f"{source}: it has no rain for {listed(list(absent))}. Add those, or shorten the period.")
    note(f"{source}: each month's daily rain was scaled to the total of its grid.")
    _note_dry_months(wanted, recorded, list(months.astype(str)), source, note)


def _check_ratio(scaled: Series, daily: Series, period: pd.DatetimeIndex, source: str) -> None:
    """Refuse grids whose rain is so far from the record's that a unit must be wrong."""
    after, before = (365.25 * np.nanmean(summarise(series, period[:3653]).mean) for series in (scaled, daily))
    if before > 0 and not 1 / _WIDEST_RATIO < after / before < _WIDEST_RATIO:
        raise InputError(
            f"{source}: it comes to {after:,.0f} mm a year, against {before:,.0f} in {daily.source}. "
            'Set weather.units.monthly_rain: "mm" for totals, or a rate such as "mm/day" or "m/day".'
        )


def scale_to_monthly_grids(
    daily: Series,
    stacks: list[Stack],
    source: str,
    unit: str | None,
    area: tuple[Grid, np.ndarray],
    period: pd.DatetimeIndex,
    note: Note,
) -> Series:
    """Return daily rain scaled to monthly grids.

    Twelve grids, one for each month, are long-term means unless they are dated and cover the period.
    """
    require_one_grid(stacks)
    unit = unit or stacks[0].unit or stacks[0].metadata.product_layer.unit
    place_of_cell, base_place, above = split_places(daily, places_with_data(MONTHLY_RAIN, stacks, unit, *area, note))
    grid_places, grid_place = np.unique(above, return_inverse=True)
    totals = _grid_totals(stacks, grid_places, unit, source, note)
    scaling = _Scaling(daily, totals, base_place, grid_place)
    if sorted(totals.index.month) == list(range(1, 13)) and not period.to_period("M").isin(totals.index).all():
        note(f"{source}: its twelve grids were taken as long-term means, and all of {daily.source} scaled to them.")
        scaled = apply_correction(daily, place_of_cell, base_place, scaling.to_means(source, note))
    else:
        _check_months(scaling, np.arange(len(base_place)), period, source, note)
        scaled = apply_correction(daily, place_of_cell, base_place, scaling.by_month)
    _check_ratio(scaled, daily, period, source)
    return scaled
