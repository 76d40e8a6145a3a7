"""The months and water years of a period."""

import numpy as np
import pandas as pd

ML_PER_HA_MM = 0.01
_JANUARY, _JULY = 0, 6


class Calendar:
    """The period's months, of which the first and last may be cut short. They are the first axis of all values."""

    def __init__(self, period: pd.DatetimeIndex) -> None:
        days = period.to_period("M").value_counts().sort_index()
        self.last_days = days.cumsum().to_numpy() - 1
        self.days, self.year = days.to_numpy(), days.index.year.to_numpy()
        self.month = days.index.month.to_numpy() - 1
        self._share = days.to_numpy() / days.index.days_in_month.to_numpy()

    def mean_year(self, values: np.ndarray) -> np.ndarray:
        """From January. NaN in a month that the period lacks."""
        totals, times = np.zeros((12, *values.shape[1:])), np.bincount(self.month, self._share, 12)
        np.add.at(totals, self.month, values)
        return (totals.T / np.where(times > 0, times, np.nan)).T

    def in_whole_years(self, first_month: int) -> np.ndarray:
        """Return the positions of the months of each whole year, shaped (year, 12)."""
        whole = np.flatnonzero(self._share == 1)
        whole = whole[np.cumsum(self.month[whole] == first_month) > 0]
        return whole[: len(whole) // 12 * 12].reshape(-1, 12)

    def whole_years(self, values: np.ndarray, first_month: int) -> np.ndarray:
        """Each year runs from `first_month`, but its months are listed from January."""
        return np.roll(values[self.in_whole_years(first_month)], first_month, axis=1)

    def weights(self, gross: np.ndarray) -> np.ndarray:
        """Each month's usual share of a year's demand; equal shares if there is none."""
        usual = np.nan_to_num(self.mean_year(gross)) if gross.any() else np.ones(12)
        return self._share * (usual / usual.sum())[self.month]


def first_month(gross: np.ndarray) -> int:
    """January or July, whichever has less of the mean year's demand beside it, so that seasons stay whole."""

    def ever_further(first: int) -> list[float]:
        return [gross[first - 1 - months] + gross[first + months] for months in range(3)]

    return min(_JANUARY, _JULY, key=ever_further)


def year_name(year: int, first_month: int) -> str:
    """Return "2006" for a water year that begins in January 2006, and "2006-07" for one that begins later."""
    return str(year) if first_month == _JANUARY else f"{year}-{(year + 1) % 100:02}"
