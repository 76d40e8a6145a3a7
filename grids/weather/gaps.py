"""Decides what becomes of days with no usable weather: they are estimated, filled or refused."""

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, WarningNote, counted
from saltbush.grids.weather.series import Series, Survey, spans

_NOTABLE_SHARE, _MOST_SHARE = 0.05, 0.5  # of the period's days that are filled
_LONGEST_FILL = 5 * 366  # days
_STRAY_GAP = 60  # days between a record and a stray date, which must also be ten times the days beyond it


def _rejections(series: Series, gaps: pd.DatetimeIndex) -> str:
    """Return a sentence for each reason why values that the file holds were not used."""
    days: dict[str, list[pd.DatetimeIndex]] = {}
    for rejection in series.rejected:
        days.setdefault(rejection.reason, []).append(rejection.days)
    among = {reason: gaps[gaps.isin(parts[0].append(parts[1:]))] for reason, parts in days.items()}
    return "".join(f" On {spans(found)} it {reason}." for reason, found in among.items() if len(found))


def unexplained(series: Series, gaps: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return the gaps that are neither placeholders nor flagged."""
    return gaps[~gaps.isin(gaps[:0].append([rejection.days for rejection in series.rejected]))]


def _longest(gaps: pd.DatetimeIndex) -> pd.DatetimeIndex:
    runs = np.split(np.arange(len(gaps)), np.flatnonzero(np.diff(gaps) > pd.Timedelta(days=1)) + 1)
    return gaps[max(runs, key=len)]


def _stray_dates(series: Series, gap: pd.DatetimeIndex) -> str:
    """Return a sentence on the few days that a long gap cuts off from the rest of the record, if there are such."""
    beyond = min(series.dates[series.dates > gap[-1]], series.dates[series.dates < gap[0]], key=len)
    is_stray = len(beyond) and len(gap) > max(_STRAY_GAP, 10 * len(beyond))
    return f" Only {spans(beyond)} lies beyond that, so look there for a mistyped date." if is_stray else ""


def check_gaps(series: Series, found: Survey, period: pd.DatetimeIndex, fill: bool, note: Note) -> None:
    """Refuse gaps in a variable that cannot be estimated, unless the user has them filled and they are few enough."""
    if not len(found.gaps):
        return
    variable, longest, share = series.variable, _longest(found.gaps), len(found.gaps) / len(period)
    reaches_an_end = period[0] == series.dates[0] or period[-1] == series.dates[-1]
    stray = _stray_dates(series, longest) if reaches_an_end else ""
    fault = (
        f"{series.source}: {variable.name} is absent, or not a reading from {variable.lowest:g} to "
        f"{variable.highest:g} {variable.unit}, on {counted(len(found.gaps), 'day')} ({spans(found.gaps)})."
        f"{_rejections(series, found.gaps)}{stray}"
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


def note_estimated_days(series: Series, found: Survey, fate: str, note: Note) -> None:
    """Name the gaps of a variable that a run can do without. `fate` says what happens on those days."""
    if len(found.gaps):
        note(
            f"{series.source}: {series.variable.name} is absent or impossible on {counted(len(found.gaps), 'day')} "
            f"({spans(found.gaps)}), {fate}.{_rejections(series, found.gaps)}"
        )


def filled(values: np.ndarray, found: Survey, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
    """Return the values with each gap given the mean of its place and calendar month."""
    rows, days = np.nonzero(np.isnan(values))
    values[rows, days] = found.monthly_mean[np.searchsorted(found.places, places[rows]), dates.month[days] - 1]
    return values
