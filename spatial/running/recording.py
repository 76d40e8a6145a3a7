"""Cuts a run's days into as few ledgers as its results need, and makes its mean year and its time series."""

from itertools import pairwise

import numpy as np
import pandas as pd

from saltbush.column.balances import merged
from saltbush.column.core.ledger import LEDGER
from saltbush.column.core.records import Records
from saltbush.column.core.settings import suggestion
from saltbush.column.engine.snapshots import Arrays
from saltbush.column.errors import InputError
from saltbush.column.processes import OUTPUTS
from saltbush.column.site_results import mean_year_weights
from saltbush.groundwater.budget import AQUIFER_MAPS
from saltbush.measurements import METERED_USE
from saltbush.running.solution import DEMAND_TERMS, SERIES, USE_TERMS, ledger_maps
from saltbush.study import Study

_OUTSIDE = -1  # the year of a day that lies in no whole one
_PEAK_SO_FAR = "peak so far/"


def _year_edges(period: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return the first day of each whole year, and the day after the last.

    They are calendar years if that loses none, and otherwise they end with the period.
    """
    after = period[-1] + pd.Timedelta(days=1)

    def back_from(end: pd.Timestamp) -> pd.DatetimeIndex:
        edges = pd.DatetimeIndex([end - pd.DateOffset(years=back) for back in range(end.year - period[0].year, -1, -1)])
        return edges[edges >= period[0]]

    return max(back_from(after.replace(month=1, day=1)), back_from(after), key=len)


class MeanYear:
    """A period cut into pieces, each of which lies in one calendar year and one whole year, and has one weight."""

    def __init__(self, period: pd.DatetimeIndex) -> None:
        self.period, self.weights = period, mean_year_weights(period)
        edges = _year_edges(period)
        self.whole_years = max(0, len(edges) - 1)
        self._year = np.zeros(len(period), int)  # a period of under a year stands for one
        if self.whole_years:
            self._year = np.where(period < edges[-1], edges.searchsorted(period, "right") - 1, _OUTSIDE)
        self._count = max(1, self.whole_years)
        self.starts_piece = np.append(True, np.diff([period.year, self._year, self.weights]).any(axis=0))
        self._edges = np.flatnonzero(np.append(self.starts_piece, True))

    def days_of(self, dates: pd.DatetimeIndex) -> slice:
        """Return where some consecutive dates lie in the period."""
        return slice(first := (dates[0] - self.period[0]).days, first + len(dates))

    def last_years(self, years: int) -> np.ndarray:
        """Return each day's weight in a daily mean over so many of the last whole years."""
        is_counted = self._year >= max(0, self._count - years)
        return is_counted / is_counted.sum()

    def _pieces(self, dates: pd.DatetimeIndex) -> np.ndarray:
        """Return the first day of each piece of some calendar years, and the day after the last."""
        days = self.days_of(dates)
        return self._edges[(self._edges >= days.start) & (self._edges <= days.stop)]

    def weighted(self, ledgers: Records, dates: pd.DatetimeIndex) -> Records:
        """Scale ledgers, shaped (column, piece of `dates`), so that their sums are those of the mean year."""
        weighted = np.zeros(ledgers.shape, ledgers.dtype)
        weighted["values"] = ledgers["values"] * self.weights[self._pieces(dates)[:-1], None]
        return weighted

    def add_to(self, means: Arrays, maps: Arrays, dates: pd.DatetimeIndex) -> None:
        """Count maps, shaped (column, piece of `dates`), towards `means`. Those are whole after the period's last day.

        A total is that of the mean year. A peak or a mean is averaged over the whole years, or is the last one's.
        """
        edges, year_of_day = self._pieces(dates), np.append(self._year, _OUTSIDE)
        daily = {"mean": self.last_years(self._count), "last": self.last_years(1)}
        for piece, (first, stop) in enumerate(pairwise(edges)):
            # Years are summed, and divided only at the end, so that equal years have just their own value as the mean.
            factors = {kind: self._count * weights[first] * (stop - first) for kind, weights in daily.items()}
            factors |= {"total": self._count * self.weights[first], "peak": float(year_of_day[first] != _OUTSIDE)}
            for name, of_pieces in maps.items():
                values, kind = of_pieces[:, piece], OUTPUTS[name].kind
                if not factors[kind]:
                    continue
                if kind == "peak":
                    values = np.maximum(values, means.pop(_PEAK_SO_FAR + name, values))
                    if year_of_day[stop] == year_of_day[first]:
                        means[_PEAK_SO_FAR + name] = values
                        continue
                means[name] = means.get(name, 0.0) + factors[kind] * values
        if dates[-1] == self.period[-1]:
            means |= {name: means[name] / self._count for name in maps}


MOST_BYTES = 1e9
_USUAL = ("recharge", "deficit", "salinity")


def _simulated(study: Study) -> list[str]:
    """Return the names of the maps of which a study can give time series."""
    names = list(ledger_maps(np.zeros(0, LEDGER), study))
    return list(dict.fromkeys([*names, *AQUIFER_MAPS])) if study.project.groundwater.has_aquifer else names


def series_names(study: Study) -> list[str]:
    """Return the names of the maps whose time series are to be kept."""
    if not (series := study.project.series).step:
        return []
    return list(dict.fromkeys(series.variables or filter(_simulated(study).__contains__, _USUAL)))


def _bytes_held(study: Study) -> int:
    """Return the memory of the time series. Connected cells also hold a year of whole ledgers at once."""
    period, daily = study.schedule.period, study.project.series.step == "daily"
    steps = len(period) if daily else period.to_period("M").nunique()
    each = 4 * steps * len(series_names(study))
    if study.landscape.network is None:
        return each * len(study.columns)
    return (each + LEDGER.itemsize * min(steps, 366 if daily else 12)) * study.column_count


def check_series(study: Study) -> None:
    """Refuse time series that the run does not have, or that would be too large."""
    project, simulated, faults = study.project, _simulated(study), []
    if not project.series.step:
        return
    place, daily = f"{project.name}, series", project.series.step == "daily"
    for name in series_names(study):
        if name not in simulated:
            faults.append(f'{place}.variables: this run has no series of "{name}". {suggestion(name, simulated)}')
        elif daily and project.groundwater.has_aquifer and name in AQUIFER_MAPS:
            faults.append(f'{place}.variables: the aquifer gives {name} by the month. Set step = "monthly".')
    if not faults and (size := _bytes_held(study)) > MOST_BYTES:
        coarser = 'Set series.step = "monthly", name' if daily else "Name"
        faults.append(
            f"{place}: these {project.series.step} series would take {size / 1e9:,.2f} GB, and the limit "
            f"is {MOST_BYTES / 1e9:g} GB. {coarser} fewer series.variables, shorten the period or set a grid.boundary."
        )
    if faults:
        raise InputError("\n".join(faults))


def _changes(values: np.ndarray) -> np.ndarray:
    """Return whether each day, along the last axis, is the first or differs from the one before."""
    return np.append(True, np.atleast_2d(np.diff(values)).any(axis=0))


def _irrigated_covers(study: Study) -> dict[str, list[int]]:
    """Return the numbers of the irrigated covers by label. One has several where climates give it other seasons."""
    numbers: dict[str, list[int]] = {}
    for number, (label, cover) in enumerate(study.land_uses.covers):
        if cover.irrigation:
            numbers.setdefault(label, []).append(number)
    return numbers


class Recorder:
    """Decides where ledgers end, and turns them into years, means and series.

    Irrigation belongs to the crop that stands, so a ledger also ends wherever a rotation moves on.
    """

    def __init__(self, study: Study, dates: pd.DatetimeIndex, mean_year: MeanYear) -> None:
        """Cut some `dates`, which are the period or one calendar year of it."""
        self._study, self._series, self._dates, self._mean_year = study, series_names(study), dates, mean_year
        self._irrigated = _irrigated_covers(study) if study.zones or METERED_USE in study.measurements else {}
        new_year, new_month = _changes(dates.year.to_numpy()), _changes(dates.month.to_numpy())
        new_step = np.ones(len(dates), bool) if study.project.series.step == "daily" else new_month
        new_piece = mean_year.starts_piece[mean_year.days_of(dates)]
        cuts = new_piece | new_step if self._series else new_piece
        if self._irrigated:
            covers = study.land_uses.covers_by_day(dates, spinning_up=False)
            watered = np.where(np.isin(covers, np.concatenate(list(self._irrigated.values()))), covers, -1)
            cuts = cuts | new_month | _changes(watered)
            self._covers = covers[:, cuts]
        self.period_of_day = np.cumsum(cuts) - 1
        self._year_starts, self._piece_starts, self._month_starts, self._step_starts = (
            self.period_of_day[new] for new in (new_year, new_piece, new_month, new_step)
        )

    def years(self, ledgers: Records) -> Records:
        """Return the ledgers joined into calendar years."""
        return merged(ledgers, self._year_starts)

    def add_to(self, means: Arrays, ledgers: Records) -> Records:
        """Count the ledgers towards the maps of `means`. Returns them weighted as parts of the mean year."""
        pieces = merged(ledgers, self._piece_starts)
        self._mean_year.add_to(means, ledger_maps(pieces, self._study), self._dates)
        return self._mean_year.weighted(pieces, self._dates)

    def series(self, ledgers: Records, underground: Arrays | None = None) -> Arrays:
        """Return the time series that were asked for. `underground` is the aquifer's maps for each month."""
        if not self._series:
            return {}
        steps = ledger_maps(merged(ledgers, self._step_starts), self._study) | (underground or {})
        return {SERIES + name: steps[name].astype(np.float32) for name in self._series}

    def water_use(self, ledgers: Records, plans: np.ndarray) -> Arrays:
        """Return each irrigated cover's monthly use of water, given the `plans` of the ledgers' columns."""
        kept = {}
        for label, numbers in self._irrigated.items():
            stands = np.isin(self._covers, numbers)[plans]
            for kind, term in (USE_TERMS | DEMAND_TERMS).items():
                kept[kind + label] = np.add.reduceat(ledgers[term] * stands, self._month_starts, axis=1)
        return {name: values.astype(np.float32) for name, values in kept.items()}
