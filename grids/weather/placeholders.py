"""Finds spells in which a dead instrument or an export wrote zeros, or one reading, in place of the weather."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from saltbush.column.errors import Note, WarningNote
from saltbush.grids.weather.series import Rejection, Series, place_blocks, spans

# The most days on end for which each can truly be zero. In a polar night, the sun's estimate is zero too.
_LONGEST_ZERO = {"tmax": 7, "tmean": 7, "tmin": 10, "pet": 330, "wind": 6, "sunshine": 31}
_LONGEST_ZERO |= {"radiation": 0, "humidity": 0, "vapour_pressure": 0}
# Fewer zeros are false too, from so many days on, if the days on either side have this mean or more.
_SUDDEN_ZERO = {"tmax": (1, 18.0), "tmean": (1, 15.0), "tmin": (1, 15.0), "pet": (3, 1.5)}
_SIDES = np.arange(3)  # days
_LONGEST_REPEAT = 31  # days, so that a gap which was filled with its month's mean passes
_WET_MM = 1.0
_SHORTEST_DROUGHT = 45  # days
_DOUBTFUL_WET_DAYS, _INCREDIBLE_WET_DAYS = 18, 30  # that other years have in the span of a spell with no rain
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
        return self.end - self.start

    def where(self, chosen: np.ndarray) -> "_Spells":
        return _Spells(self.row[chosen], self.start[chosen], self.end[chosen])


def _spells(mask: np.ndarray) -> _Spells:
    row, day = np.nonzero(np.diff(mask, prepend=False, append=False))
    return _Spells(row[::2], day[::2], day[1::2])


def _false_zeros(name: str, values: np.ndarray, zero: float) -> _Spells:
    """`zero` is what a zero in the file has become in our unit."""
    spells = _spells(values == zero)
    shortest, least = _SUDDEN_ZERO.get(name, (0, np.inf))
    days = np.hstack([spells.start[:, None] - 1 - _SIDES, spells.end[:, None] + _SIDES])
    sides = values[spells.row[:, None], days.clip(0, values.shape[1] - 1)] - zero
    is_known = (days >= 0) & (days < values.shape[1]) & np.isfinite(sides)
    jump = np.abs(sides.sum(axis=1, where=is_known)) / np.maximum(1, is_known.sum(axis=1))
    return spells.where((spells.length > _LONGEST_ZERO[name]) | ((spells.length >= shortest) & (jump >= least)))


def _stuck(values: np.ndarray, zero: float) -> _Spells:
    """A record that seldom changes anyway is a set of means, and is taken as meant."""
    is_repeat = (values[:, 1:] == values[:, :-1]) & (values[:, 1:] != zero)
    spells = _spells(is_repeat)
    changes_daily = (np.abs(np.diff(values)) > 0).sum(axis=1) > is_repeat.sum(axis=1)
    spells = spells.where((spells.length >= _LONGEST_REPEAT) & changes_daily[spells.row])
    return replace(spells, start=spells.start + 1, end=spells.end + 1)


def _likely_droughts(rain: np.ndarray, dates: pd.DatetimeIndex) -> _Spells:
    """Return the spells with no rain in whose months the other years have many wet days on average."""
    spells = _spells(~(rain > 0))  # a gap does not end one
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
        yield from (("stuck", *spell) for spell in _stuck(values, zero))


_REASONS = {
    "zero": "is exactly zero, as a dead sensor or a masked cell is",
    "stuck": "repeats one reading for over a month, as a stuck sensor does",
    "dry": "is zero through months that are wet in the other years, as a dead gauge or a masked cell is. "
    "If that drought was real, give one day in each of its months 0.1 mm",
}


def without_dead_gauges(gauges: list[Series], note: Note) -> list[Series]:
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


def without_placeholders(series: Series, period: pd.DatetimeIndex, note: Note) -> Series:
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
        days = spans(period[np.unique(np.concatenate(doubtful))])
        text = f"{series.source}: rain is zero from {days}, though other years are wet then."
        note(WarningNote(f"{text} That was taken as a drought. If the gauge was not read, leave those days empty."))
    return replace(series, rejected=(*series.rejected, *rejected), is_screened=True)
