"""How the days of a period count towards its yearly figures, wherever in the year it starts and ends."""

from itertools import pairwise

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records
from saltbush.column.machinery.snapshots import Arrays
from saltbush.column.processes import OUTPUTS
from saltbush.column.site_results import mean_year_weights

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
