"""Repairs faults in weather, rejects false readings, and decides what becomes of gaps.

The repairs come first: codes for no reading, totals over several days, and crossed temperatures. Then come the spells
in which a dead instrument or an export wrote zeros, or one reading, in place of the weather. Last, days with no usable
value are estimated, filled or refused.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, WarningNote, counted
from saltbush.grids.messages import listed
from saltbush.grids.tables.table import Table
from saltbush.grids.weather.series import (
    Rejection,
    Series,
    SeriesSummary,
    date_blocks,
    format_date_ranges,
    place_blocks,
)

_RAIN_CODES = (99.99, 888.8, 999, 999.9, 999.99, 8888, 9999, 9999.9)  # that loggers and archives write for no reading
_USUAL_CROSSED_SHARE = 0.05


def mask_missing_value_codes(rain: pd.Series, unit: str | None, source: str, note: Note) -> pd.Series:
    """Return rain with a gap for each code such as 999.9. In tenths of a mm, the smaller codes could be real."""
    is_code = rain.isin([code for code in _RAIN_CODES if code > 9000 or not (unit or "").startswith("0.1")])
    if is_code.any():
        days = rain.index[is_code].normalize().unique()
        code = rain[is_code].iloc[0]
        note(f"{source}: rain of {code:g} is a code for no reading ({format_date_ranges(days)}), and is a gap.")
    return rain.mask(is_code)


def note_unreadable(table: Table, column: str, values: pd.Series, note: Note) -> None:
    """Tell the user of cells that hold text and no number. `values` are the column's numbers, by row."""
    text = table.cells[column][values.index]
    if len(wrong := text[values.isna() & (text != "")]):
        note(
            f'{table.name}: {column} is not a number in {counted(len(wrong), "cell")}, such as "{wrong.iloc[0]}" '
            f"(rows {listed(list(wrong.index), 5)}). They count as gaps."
        )


def spread_multi_day_totals(rain: pd.Series, periods: pd.Series, source: str, note: Note) -> pd.Series:
    """Spread each total of rain evenly over the days of its period. Both series are indexed by day."""
    rain = rain.asfreq("D")
    values = rain.to_numpy().copy()
    lengths = periods.reindex(rain.index).to_numpy()
    ends = np.flatnonzero((lengths > 1) & (values >= 0))
    for end in ends:
        first = max(0, end + 1 - int(lengths[end]))
        # A day with rain of its own was read, whatever the period says. A zero is often typed for an unread day.
        first += np.flatnonzero(values[first:end] > 0).max(initial=-1) + 1
        values[first : end + 1] = values[end] / (end + 1 - first)
    if len(ends):
        note(
            f"{source}: {counted(len(ends), 'reading of rain is a total', 'readings of rain are totals')} over several "
            f"days (ending {format_date_ranges(rain.index[ends])}). "
            "Each was shared evenly among its days, which softens storms."
        )
    return pd.Series(values, rain.index)


def swap_crossed_temperatures(own: pd.Series, other: pd.Series, name: str, source: str, note: Note) -> pd.Series:
    """Return `tmax` or `tmin`, swapped with the other wherever the minimum is the higher.

    `other` is NaN where either is impossible.
    """
    crossed = (own < other if name == "tmax" else own > other) & (own != 0) & (other != 0)  # a zero may be no reading
    _note_swapped_days(own.index[crossed].normalize().unique(), len(own), source, note)
    return own.mask(crossed, other)


def _note_swapped_days(days: pd.DatetimeIndex, day_count: int, source: str, note: Note) -> None:
    """Tell the user of the days on which tmin was above tmax, as a warning if they are many."""
    if not len(days):
        return
    when = f"{counted(len(days), 'day')} ({format_date_ranges(days)})"
    text = f"{source}: tmin is above tmax on {when}. The two were exchanged there."
    advice = "Check which is which, and their units (weather.units.tmin and weather.units.tmax)."
    note(WarningNote(f"{text} {advice}") if len(days) > max(3, _USUAL_CROSSED_SHARE * day_count) else text)


def note_crossed_grids(tmax: Series, tmin: Series, period: pd.DatetimeIndex, note: Note) -> None:
    """Tell the user of days on which gridded tmin is above tmax. The column puts them in order itself."""
    highs, lows = np.unique([tmax.place_of_cell, tmin.place_of_cell], axis=1)
    crossed = [(tmin.read(days, lows) > tmax.read(days, highs)).any(axis=0) for days in date_blocks(period, len(lows))]
    _note_swapped_days(period[np.concatenate(crossed)], len(period), f"{tmax.source} and {tmin.source}", note)


# The most days on end for which each can truly be zero. In a polar night, the sun's estimate is zero too.
_LONGEST_ZERO = {"tmax": 7, "tmean": 7, "tmin": 10, "pet": 330, "wind": 6, "sunshine": 31}
_LONGEST_ZERO |= {"radiation": 0, "humidity": 0, "vapour_pressure": 0}
# Fewer zeros are false too, from so many days on, if the days on either side have this mean or more.
_SUDDEN_ZERO = {"tmax": (1, 18.0), "tmean": (1, 15.0), "tmin": (1, 15.0), "pet": (3, 1.5)}
_NEIGHBOUR_DAYS = np.arange(3)  # on each side of a spell
_LONGEST_REPEAT = 31  # days, so that a gap which was filled with its month's mean passes
_WET_MM = 1.0
_SHORTEST_DROUGHT = 45  # days
_DOUBTFUL_WET_DAYS, _INCREDIBLE_WET_DAYS = 18, 30  # that other years have in the span of a spell with no rain
_SHORTEST_DEAD = 21  # days for which a gauge must be dry beside a wet neighbour
_LEAST_LOST_MM = 50  # of the neighbour's rain in that time
_LEAST_MISSED = 0.2  # the share of a neighbour's wet days that any gauge may miss in a season of showers
_DEAD_CHANCE = 1e-5  # that a working gauge misses them all
_ARID_MM = 250  # in a year. Drier places can miss a whole wet season


@dataclass(frozen=True)
class _Spells:
    """Runs of days with one value, in an array shaped (place, day)."""

    row: np.ndarray
    start: np.ndarray
    end: np.ndarray  # the day after the last

    def __iter__(self) -> Iterator[tuple[int, int, int]]:
        return zip(self.row.tolist(), self.start.tolist(), self.end.tolist(), strict=True)

    @property
    def length(self) -> np.ndarray:
        """Return the number of days in each spell."""
        return self.end - self.start

    def where(self, chosen: np.ndarray) -> "_Spells":
        """Return the spells that a mask chooses."""
        return _Spells(self.row[chosen], self.start[chosen], self.end[chosen])


def _find_spells(mask: np.ndarray) -> _Spells:
    """Return the runs of true days in a mask shaped (place, day)."""
    row, day = np.nonzero(np.diff(mask, prepend=False, append=False))
    return _Spells(row[::2], day[::2], day[1::2])


def _false_zeros(name: str, values: np.ndarray, zero: float) -> _Spells:
    """Return the spells of zeros that are too long or too sudden to be weather.

    `zero` is what a zero in the file has become in our unit.
    """
    spells = _find_spells(values == zero)
    shortest, least = _SUDDEN_ZERO.get(name, (0, np.inf))
    days = np.hstack([spells.start[:, None] - 1 - _NEIGHBOUR_DAYS, spells.end[:, None] + _NEIGHBOUR_DAYS])
    sides = values[spells.row[:, None], days.clip(0, values.shape[1] - 1)] - zero
    is_known = (days >= 0) & (days < values.shape[1]) & np.isfinite(sides)
    jump = np.abs(sides.sum(axis=1, where=is_known)) / np.maximum(1, is_known.sum(axis=1))
    return spells.where((spells.length > _LONGEST_ZERO[name]) | ((spells.length >= shortest) & (jump >= least)))


def _stuck_readings(values: np.ndarray, zero: float) -> _Spells:
    """Return the spells in which one reading repeats for over a month.

    A record that seldom changes anyway is a set of means, and is taken as meant.
    """
    is_repeat = (values[:, 1:] == values[:, :-1]) & (values[:, 1:] != zero)
    spells = _find_spells(is_repeat)
    changes_daily = (np.abs(np.diff(values)) > 0).sum(axis=1) > is_repeat.sum(axis=1)
    spells = spells.where((spells.length >= _LONGEST_REPEAT) & changes_daily[spells.row])
    return replace(spells, start=spells.start + 1, end=spells.end + 1)


def _likely_droughts(rain: np.ndarray, dates: pd.DatetimeIndex) -> _Spells:
    """Return the spells with no rain in whose months the other years have many wet days on average."""
    spells = _find_spells(~(rain > 0))  # a gap does not end one
    spells = spells.where(spells.length >= _SHORTEST_DROUGHT)
    in_month = dates.month.to_numpy()[:, None] == np.arange(1, 13)
    elapsed = np.vstack([np.zeros(12), in_month.cumsum(axis=0)])
    inside = elapsed[spells.end] - elapsed[spells.start]
    wet, known = ((days.astype(float) @ in_month)[spells.row] for days in (rain >= _WET_MM, np.isfinite(rain)))
    return spells.where((inside * wet / np.maximum(1, known - inside)).sum(axis=1) >= _DOUBTFUL_WET_DAYS)


def _usual_rain(rain: np.ndarray, dates: pd.DatetimeIndex, start: int, end: int) -> tuple[float, float]:
    """Return a spell's wet days and the yearly rain by the median of the other years, which one flood cannot sway."""
    others = pd.DataFrame({"wet": rain >= _WET_MM, "rain": rain}, dates).drop(dates[start:end]).dropna()
    days = pd.DatetimeIndex(others.index)
    usual = others.groupby([days.year, days.month]).mean().groupby(level=1).median()
    dry_days = dates[start:end][rain[start:end] == 0]
    return usual.wet.reindex(dry_days.month).sum(), 365.25 * usual.rain.mean()


def _false_spells(series: Series, values: np.ndarray, dates: pd.DatetimeIndex) -> Iterator[tuple[str, int, int, int]]:
    """Yield the kind of each spell, with its row, its first day and the day after its last."""
    name, zero = series.variable.name, round(series.conversion[1], 6)
    if name == "rain":
        for row, start, end in _likely_droughts(values, dates):
            wet_days, yearly = _usual_rain(values[row], dates, start, end)
            if wet_days >= _DOUBTFUL_WET_DAYS:
                yield "dry" if wet_days >= _INCREDIBLE_WET_DAYS and yearly >= _ARID_MM else "doubtful", row, start, end
        return
    yield from (("zero", *spell) for spell in _false_zeros(name, values, zero))
    if name not in ("pet", "sunshine"):  # which formulas hold at a floor or a ceiling for months
        yield from (("stuck", *spell) for spell in _stuck_readings(values, zero))


_REASONS = {
    "zero": "is exactly zero, as a dead sensor or a masked cell is",
    "stuck": "repeats one reading for over a month, as a stuck sensor does",
    "dry": "is zero through months that are wet in the other years, as a dead gauge or a masked cell is. "
    "If that drought was real, give one day in each of its months 0.1 mm",
}


def reject_dead_gauges(gauges: list[Series], note: Note) -> list[Series]:
    """Return several stations' rain, less that of any which has none for a year or more while another is not arid."""
    records = [gauge.read(gauge.dates, np.zeros(1, int))[0] for gauge in gauges]
    records = [rain[np.isfinite(rain)] for rain in records]
    if not any(len(rain) and 365.25 * rain.mean() >= _ARID_MM for rain in records):
        return gauges
    found = []
    for gauge, rain in zip(gauges, records, strict=True):
        if len(rain) >= 365 and not rain.any():
            note(
                WarningNote(f"{gauge.source}: rain is always zero, though other stations are wet, so it was not used.")
            )
            found.append(replace(gauge, rejected=(Rejection(_REASONS["zero"], gauge.dates, np.zeros(1, int)),)))
        else:
            found.append(gauge)
    return found


def _dead_spells(rain: np.ndarray, neighbour: np.ndarray) -> Iterator[tuple[int, int]]:
    """Yield the start and end of each spell in which a gauge stays dry through too many of a neighbour's wet days.

    The rest of the record shows how often the gauge misses a day that is wet at the neighbour. A spell that ends in
    much of the neighbour's rain is kept, since the gauge was then read late and its rain is there.
    """
    is_wet_nearby = (neighbour >= _WET_MM) & np.isfinite(rain)
    wet_days, missed_days = is_wet_nearby.sum(), (is_wet_nearby & (rain == 0)).sum()
    spells = _find_spells(~(rain[None] > 0))
    for _, start, end in spells.where(spells.length >= _SHORTEST_DEAD):
        missed, total = is_wet_nearby[start:end].sum(), neighbour[start:end][is_wet_nearby[start:end]].sum()
        share_missed = max(_LEAST_MISSED, (missed_days - missed + 1) / (wet_days - missed + 2))
        is_read_late = end < len(rain) and rain[end] - np.nan_to_num(neighbour[end]) > total / 2
        if share_missed**missed < _DEAD_CHANCE and total >= _LEAST_LOST_MM and not is_read_late:
            yield start, end


def reject_dead_spells(gauges: list[Series], points: np.ndarray, note: Note) -> list[Series]:
    """Return several stations' rain, with gaps for weeks in which one is dry while the nearest other is often wet."""
    dates = reduce(pd.DatetimeIndex.union, (gauge.dates for gauge in gauges))
    rain, found = np.concatenate([gauge.read(dates, np.zeros(1, int)) for gauge in gauges]), []
    for at, gauge in enumerate(gauges):
        nearest = next(other for other in np.argsort(np.hypot(*(points - points[at]).T), kind="stable") if other != at)
        spells = [dates[start:end] for start, end in _dead_spells(rain[at], rain[nearest])]
        if spells:
            days = format_date_ranges(spells[0].append(spells[1:]))
            fault = f"{gauge.source}: rain is zero from {days}, while {gauges[nearest].source} has many wet days."
            note(WarningNote(f"{fault} The gauge was taken as dead then, and those days were not used."))
        rejected = (Rejection(_REASONS["zero"], spell, np.zeros(1, int)) for spell in spells)
        found.append(replace(gauge, rejected=(*gauge.rejected, *rejected)))
    return found


def reject_false_readings(series: Series, period: pd.DatetimeIndex, note: Note) -> Series:
    """Return the series with a gap for each false spell at any of its places."""
    found: dict[tuple[str, int, int], list[int]] = defaultdict(list)
    for places in place_blocks(series, len(period)):
        for kind, row, start, end in _false_spells(series, series.read(period, places), period):
            found[kind, start, end].append(places[row])
    rejected = [
        Rejection(_REASONS[kind], period[start:end], np.array(places))
        for (kind, start, end), places in found.items()
        if kind in _REASONS
    ]
    if doubtful := [np.arange(start, end) for kind, start, end in found if kind == "doubtful"]:
        days = format_date_ranges(period[np.unique(np.concatenate(doubtful))])
        text = f"{series.source}: rain is zero from {days}, though other years are wet then."
        note(WarningNote(f"{text} That was taken as a drought. If the gauge was not read, leave those days empty."))
    return replace(series, rejected=(*series.rejected, *rejected), is_screened=True)


_NOTABLE_SHARE, _MOST_SHARE = 0.05, 0.5  # of the period's days that are filled
_LONGEST_FILL = 5 * 366  # days
_STRAY_GAP = 60  # days between a record and a stray date, which must also be ten times the days beyond it


def screen_weather(
    opened: dict[str, Series], hourly: dict[str, Series], period: pd.DatetimeIndex, note: Note
) -> dict[str, Series]:
    """Return all the series, with gaps for false readings. Hourly temperature shares those of its extremes."""
    found = hourly | {
        name: series if series.is_screened else reject_false_readings(series, period, note)
        for name, series in opened.items()
    }
    if "tmean" in hourly.keys() - opened.keys() and "tmax" in opened:
        found["tmean"] = replace(hourly["tmean"], rejected=found["tmax"].rejected)
    return found


def _rejection_sentences(series: Series, gaps: pd.DatetimeIndex) -> str:
    """Return a sentence for each reason why values that the file holds were not used."""
    days: dict[str, list[pd.DatetimeIndex]] = {}
    for rejection in (one for one in series.rejected if one.reason):
        days.setdefault(rejection.reason, []).append(rejection.days)
    explained = {reason: gaps[gaps.isin(parts[0].append(parts[1:]))] for reason, parts in days.items()}
    return "".join(f" On {format_date_ranges(found)} it {reason}." for reason, found in explained.items() if len(found))


def _unexplained_gaps(series: Series, gaps: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return the gaps that are not explained by a rejection, such as a false reading or a failed flag."""
    return gaps[~gaps.isin(gaps[:0].append([rejection.days for rejection in series.rejected]))]


def _longest_gap(gaps: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return the longest run of consecutive days among the gaps."""
    runs = np.split(np.arange(len(gaps)), np.flatnonzero(np.diff(gaps) > pd.Timedelta(days=1)) + 1)
    return gaps[max(runs, key=len)]


def _stray_dates_sentence(series: Series, gap: pd.DatetimeIndex) -> str:
    """Return a sentence on the few days that a long gap cuts off from the rest of the record, if there are such."""
    beyond = min(series.dates[series.dates > gap[-1]], series.dates[series.dates < gap[0]], key=len)
    is_stray = len(beyond) and len(gap) > max(_STRAY_GAP, 10 * len(beyond))
    return (
        f" Only {format_date_ranges(beyond)} lies beyond that, so look there for a mistyped date." if is_stray else ""
    )


def _check_needed_gaps(series: Series, found: SeriesSummary, period: pd.DatetimeIndex, fill: bool, note: Note) -> None:
    """Refuse gaps in a variable that cannot be estimated, unless the user has them filled and they are few enough."""
    if not len(found.gaps):
        return
    variable, longest, share = series.variable, _longest_gap(found.gaps), len(found.gaps) / len(period)
    reaches_an_end = period[0] == series.dates[0] or period[-1] == series.dates[-1]
    stray = _stray_dates_sentence(series, longest) if reaches_an_end else ""
    fault = (
        f"{series.source}: {variable.name} is absent, or not a reading from {variable.lowest:g} to "
        f"{variable.highest:g} {variable.unit}, on {counted(len(found.gaps), 'day')} "
        f"({format_date_ranges(found.gaps)}).{_rejection_sentences(series, found.gaps)}{stray}"
    )
    if np.isnan(found.monthly_mean[:, np.unique(period.month) - 1]).any():
        raise InputError(f"{fault} Check its unit (weather.units.{variable.name}), or shorten the period.")
    if stray or share > _MOST_SHARE or len(longest) > _LONGEST_FILL:
        raise InputError(f"{fault} That is too much to fill. Mend the dates, or set period.start and period.end.")
    if not fill:
        raise InputError(f"{fault} Mend those days, shorten the period, or set weather.fill_gaps = true.")
    text = f"{fault} They were given the mean of their calendar month."
    note(
        WarningNote(f"{text} So {share:.0%} of the period's {variable.name} is made up.")
        if share > _NOTABLE_SHARE
        else text
    )


def _note_estimated_days(series: Series, found: SeriesSummary, outcome: str, note: Note) -> None:
    """Name the gaps of a variable that a run can do without. `outcome` says what happens on those days."""
    if len(found.gaps):
        note(
            f"{series.source}: {series.variable.name} is absent or impossible on {counted(len(found.gaps), 'day')} "
            f"({format_date_ranges(found.gaps)}), {outcome}.{_rejection_sentences(series, found.gaps)}"
        )


def check_gaps(
    series: Series, found: SeriesSummary, period: pd.DatetimeIndex, optional: frozenset[str], fill: bool, note: Note
) -> None:
    """Refuse a series' gaps, or tell the user how they are filled or estimated.

    Gaps in an `optional` variable are estimated, unless they are so many that its unit must be wrong.
    """
    name = series.variable.name
    if name in optional and name in ("tmax", "tmin", "tmean"):
        outcome = "and is estimated from potential ET" if optional > {"tmax", "tmin"} else "so no snow falls then"
        _note_estimated_days(series, found, outcome, note)
    elif name in optional and len(_unexplained_gaps(series, found.gaps)) < 0.9 * len(period):
        _note_estimated_days(series, found, "and is estimated on those", note)
    else:
        _check_needed_gaps(series, found, period, fill, note)


def fill_with_monthly_means(
    values: np.ndarray, found: SeriesSummary, dates: pd.DatetimeIndex, places: np.ndarray
) -> np.ndarray:
    """Return the values with each gap given the mean of its place and calendar month."""
    rows, days = np.nonzero(np.isnan(values))
    values[rows, days] = found.monthly_mean[np.searchsorted(found.places, places[rows]), dates.month[days] - 1]
    return values
