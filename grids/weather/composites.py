"""Grids that come every few days, with gaps and clouds, such as a satellite's leaf area."""

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from saltbush.grids.errors import InputError, Note
from saltbush.grids.grid import Grid
from saltbush.grids.weather.stacks import Stack, locate, read_places, require_one_grid
from saltbush.grids.weather.variables import Variable

_CLOUD_DAYS = 20  # a dip shorter than half of this is taken for cloud
_LONGEST_GAP = 120  # days of the year with no grid, if a mean year has to stand in


class Composites:
    """Daily values between the grids' dates, and their mean year outside them. NaN where a place has none."""

    def __init__(
        self,
        variable: Variable,
        stacks: list[Stack],
        grid: Grid,
        cells: np.ndarray,
        period: pd.DatetimeIndex,
        note: Note,
    ) -> None:
        require_one_grid(stacks)
        name = stacks[0].name
        places, self.place_of_cell = np.unique(locate(stacks[0], grid, cells), return_inverse=True)
        raw = np.concatenate([read_places(stack, np.arange(len(stack.stamps)), places) for stack in stacks], axis=1)
        if (raw > variable.highest).sum() > 0.1 * np.isfinite(raw).sum() or np.isnan(raw).all():
            raise InputError(
                f"{name}: many of its values are absent or above {variable.highest:g}, so they are not "
                f"{variable.name} in {variable.unit}. Apply the product's scale factor (0.1 for MODIS)."
            )
        stamps = stacks[0].stamps.append([stack.stamps for stack in stacks[1:]]).normalize()
        values = pd.DataFrame(variable.cleaned(raw, (1.0, 0.0)).T, stamps).groupby(level=0).mean()
        self._dates, values = values.index, values.interpolate("time", limit_direction="both").to_numpy().T
        step = np.median(np.diff(self._dates) / pd.Timedelta(days=1)) if len(self._dates) > 1 else np.inf
        width = 2 * int(_CLOUD_DAYS / 2 / step) + 1
        self._values = np.fmax(values, median_filter(np.nan_to_num(values), (1, width), mode="nearest"))
        self._values[np.isnan(values)] = np.nan
        if width > 1:
            note(f"{name}: short dips were taken for cloud, and raised to the median of {width} dates.")
        if blank := int(np.isnan(values).all(axis=1)[self.place_of_cell].sum()):
            note(f"{name}: it has no value over {blank:,} cells, which follow their land use's calendar.")
        if period[0] < self._dates[0] or period[-1] > self._dates[-1]:
            self._require_whole_year(name)
            note(
                f"{name} covers {self._dates[0]:%Y-%m-%d} to {self._dates[-1]:%Y-%m-%d}. "
                "Its mean year serves outside that."
            )

    def _require_whole_year(self, name: str) -> None:
        days = np.unique(self._dates.day_of_year)
        if np.diff(days, append=days[0] + 365).max() > _LONGEST_GAP:
            raise InputError(f"{name}: it covers neither the period nor every season. Give more dates.")

    def read(self, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
        """Shaped (place, day)."""
        inside = (dates >= self._dates[0]) & (dates <= self._dates[-1])
        wanted, known = ((index - self._dates[0]).days for index in (dates, self._dates))
        season = pd.DataFrame(self._values[places].T).groupby(self._dates.day_of_year // 16 * 16 + 8).mean()
        rows = [
            np.where(
                inside, np.interp(wanted, known, values), np.interp(dates.day_of_year, season.index, mean, period=365)
            )
            for values, mean in zip(self._values[places], season.to_numpy().T, strict=True)
        ]
        return np.array(rows)
