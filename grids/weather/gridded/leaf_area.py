"""Turns a satellite's grids of leaf area, which come every few days with gaps and clouds, into daily values."""

import numpy as np
import pandas as pd
import scipy  # which loads its slow `ndimage` on first use

from saltbush.column.errors import InputError, Note, WarningNote, counted
from saltbush.grids.grid import Grid
from saltbush.grids.weather.gridded.stacks import Stack, all_stamps, locate, read_all_layers, require_one_grid
from saltbush.grids.weather.raw_records import warn_of_mistaken_layer
from saltbush.grids.weather.variables import NO_CONVERSION, Variable

_CLOUD_DAYS = 20  # a dip shorter than half of this is taken for cloud
_SEASON_DAYS = 16  # the mean year has a value for each span of this length
_LONGEST_GAP = 120  # days of the year with no grid, if a mean year has to stand in


def _restore_scale(raw: np.ndarray, stack: Stack, note: Note) -> np.ndarray:
    """Apply a product's scale to whole numbers.

    Leaf area is never measured in whole numbers, so those are counts whose scale has been lost.
    """
    known, product_layer = raw[np.isfinite(raw)], stack.metadata.product_layer
    if len(np.unique(known)) < 4 or (known != known.round()).any():
        return raw
    if product_layer.scale != 1:
        product, scale = product_layer.product, product_layer.scale
        note(f"{stack.name}: it holds whole numbers, which were given {product}'s scale of {scale}.")
        return raw * scale
    note(WarningNote(f"{stack.name}: it holds whole numbers, and no scale. If they are tenths, multiply them by 0.1."))
    return raw


def _read_by_date(variable: Variable, stacks: list[Stack], places: np.ndarray, note: Note) -> pd.DataFrame:
    """Return leaf area in m2/m2, with a row for each date and a column for each place."""
    warn_of_mistaken_layer(stacks[0].name, variable.name, stacks[0].metadata, note)
    raw = _restore_scale(read_all_layers(stacks, places), stacks[0], note)
    if (raw > variable.highest).sum() > 0.1 * np.isfinite(raw).sum() or np.isnan(raw).all():
        raise InputError(
            f"{stacks[0].name}: many of its values are absent or above {variable.highest:g}, so they are not "
            f"{variable.name} in {variable.unit}. Apply the product's scale factor (0.1 for MODIS)."
        )
    stamps = all_stamps(stacks).normalize()
    return pd.DataFrame(variable.convert(raw, NO_CONVERSION).T, stamps).groupby(level=0).mean()


def _without_cloud(values: np.ndarray, dates: pd.DatetimeIndex, name: str, note: Note) -> np.ndarray:
    """Raise short dips to the running median, in values shaped (place, date)."""
    step = np.median(np.diff(dates) / pd.Timedelta(days=1)) if len(dates) > 1 else np.inf
    width = 2 * int(_CLOUD_DAYS / 2 / step) + 1
    if width > 1:
        note(f"{name}: short dips were taken for cloud, and raised to the median of {width} dates.")
    return np.maximum(values, scipy.ndimage.median_filter(np.nan_to_num(values), (1, width), mode="nearest"))


class LeafAreaComposites:
    """Daily leaf area, interpolated between the grids' dates and from their mean year outside them."""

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
        places, self.place_of_cell = np.unique(locate(stacks[0], grid, cells, note), return_inverse=True)
        by_date = _read_by_date(variable, stacks, places, note)
        self._dates = by_date.index
        values = by_date.interpolate("time", limit_direction="both").to_numpy().T
        self._values = _without_cloud(values, self._dates, name, note)
        if blank := int(np.isnan(values).all(axis=1)[self.place_of_cell].sum()):
            note(f"{name}: it has no value over {counted(blank, 'cell')}, where the land use's calendar serves.")
        if period[0] < self._dates[0] or period[-1] > self._dates[-1]:
            self._require_whole_year(name)
            note(
                f"{name} covers {self._dates[0]:%Y-%m-%d} to {self._dates[-1]:%Y-%m-%d}. "
                "Its mean year serves outside that."
            )

    def _require_whole_year(self, name: str) -> None:
        """Refuse grids that leave too long a part of the year unseen to give a mean year."""
        days = np.unique(self._dates.day_of_year)
        if np.diff(days, append=days[0] + 365).max() > _LONGEST_GAP:
            raise InputError(f"{name}: it covers neither the period nor every season. Give more dates.")

    def read(self, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
        """Return leaf area in m2/m2, shaped (place, day), with NaN where a place has none."""
        inside = (dates >= self._dates[0]) & (dates <= self._dates[-1])
        wanted, known = ((index - self._dates[0]).days for index in (dates, self._dates))
        middles = self._dates.day_of_year // _SEASON_DAYS * _SEASON_DAYS + _SEASON_DAYS // 2
        seasons = pd.DataFrame(self._values[places].T).groupby(middles).mean()
        rows = []
        for values, means in zip(self._values[places], seasons.to_numpy().T, strict=True):
            mean_year = np.interp(dates.day_of_year, seasons.index, means, period=365)
            rows.append(np.where(inside, np.interp(wanted, known, values), mean_year))
        return np.array(rows)
