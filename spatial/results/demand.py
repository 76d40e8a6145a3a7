"""Irrigation demand of zones, by crop and month."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from saltbush.inputs.study import Study
from saltbush.inputs.zones import Zones
from saltbush.results.dry_years import DRY_YEARS, MEAN, dry_year
from saltbush.solution import DEMAND, Solution

ALL_CROPS = "all crops"
ML_PER_HA_MM = 0.01
# Not the calendar module's, which follow the locale.
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_COLUMNS = [
    *("zone", "crop", "year", "area_ha", "gross_mm", "gross_ml", "net_mm", "net_ml"),
    *("first_month", "peak_month", "peak_ml", *(f"{month}_ml" for month in MONTHS)),
]
_JANUARY, _JULY = 0, 6


class _Calendar:
    """The period's months, of which the first and last may be cut short. They are the first axis of all values."""

    def __init__(self, period: pd.DatetimeIndex) -> None:
        days = period.to_period("M").value_counts().sort_index()
        self.last_days = days.cumsum().to_numpy() - 1
        self._month = days.index.month.to_numpy() - 1
        self._share = days.to_numpy() / days.index.days_in_month.to_numpy()

    def mean_year(self, values: np.ndarray) -> np.ndarray:
        """From January. NaN in a month that the period lacks."""
        totals, times = np.zeros((12, *values.shape[1:])), np.bincount(self._month, self._share, 12)
        np.add.at(totals, self._month, values)
        return (totals.T / np.where(times > 0, times, np.nan)).T

    def whole_years(self, values: np.ndarray, first_month: int) -> np.ndarray:
        """Each year runs from `first_month`, but its months are listed from January."""
        whole = np.flatnonzero(self._share == 1)
        whole = whole[np.cumsum(self._month[whole] == first_month) > 0]
        return np.roll(values[whole[: len(whole) // 12 * 12].reshape(-1, 12)], first_month, axis=1)

    def weights(self, gross: np.ndarray) -> np.ndarray:
        """Each month's usual share of a year's demand; equal shares if there is none."""
        usual = np.nan_to_num(self.mean_year(gross)) if gross.any() else np.ones(12)
        return self._share * (usual / usual.sum())[self._month]


def _first_month(gross: np.ndarray) -> int:
    """January or July, whichever has less of the mean year's demand beside it, so that seasons stay whole."""

    def ever_further(first: int) -> list[float]:
        return [gross[first - 1 - months] + gross[first + months] for months in range(3)]

    return min(_JANUARY, _JULY, key=ever_further)


def _rows(demand: np.ndarray, months: _Calendar) -> Iterator[list[Any]]:
    """`demand` is as `_demand_by_crop` gives it, for one zone."""
    mean = months.mean_year(demand)
    years = months.whole_years(demand, first := _first_month(mean[:, 0]))
    dry = {name: dry_year(years, years[..., 0].sum(axis=1), one_in) for name, one_in in DRY_YEARS.items()}
    for name, year in ({MEAN: mean} | dry).items():
        (gross, net, hectares), most = year.sum(axis=0), np.fmax.reduce(year[:, 0])
        per_ml = 1 / (ML_PER_HA_MM * hectares) if hectares else np.nan
        peak = MONTHS[np.nanargmax(year[:, 0])] if most > 0 else None
        yield [name, hectares, gross * per_ml, gross, net * per_ml, net, MONTHS[first], peak, most, *year[:, 0]]


def _demand_by_crop(
    study: Study, solution: Solution, zones: Zones, solved: np.ndarray, months: _Calendar
) -> dict[str, np.ndarray]:
    """Shaped (zone, month, 3): gross and net ML, and hectares that sum over a year to the crop's area.

    That area is what the crop holds at the end of the months when it is watered, so it follows rotations.
    """
    land_uses, demand = study.land_uses, dict[str, np.ndarray]()
    of_columns = zones.hectares_of(solution.column_of_cell, solved)
    covers = land_uses.covers_by_day(study.schedule.period, spinning_up=False)
    crops = np.array(land_uses.crops)
    for label, (cover, crop) in {
        label: (cover, crops[at]) for at, (label, cover) in enumerate(land_uses.covers)
    }.items():
        if cover.irrigation and DEMAND + label in solution.monthly:
            needed = cover.irrigation.efficiency * (1 - cover.irrigation.leaching_fraction)
            gross = ML_PER_HA_MM * (of_columns @ solution.monthly[DEMAND + label])
            demand[str(crop)] = demand.get(crop, 0.0) + gross[..., None] * [1.0, needed, 0.0]
    of_plans = zones.hectares @ _plans_of_cells(study, solved[solution.column_of_cell], len(covers))
    irrigated = np.array([cover.irrigation is not None for _, cover in land_uses.covers])
    for name, of_zones in demand.items():
        standing = (irrigated & (crops == name))[covers[:, months.last_days]]
        of_zones[..., 2] = (of_plans @ standing) * [months.weights(gross) for gross in of_zones[..., 0]]
    return demand


def _plans_of_cells(study: Study, counted: np.ndarray, plan_count: int) -> sparse.csr_array:
    """Shaped (cell, plan). Independent cells have an equal share of each phase of a rotation; connected take turns."""
    first, phases, cells = study.cells("plan"), study.cells("phases"), np.flatnonzero(counted)
    if study.landscape.network:
        shares, phase = np.ones(len(cells)), cells % phases[cells]
    else:
        cells = np.repeat(cells, phases[cells])
        shares, phase = 1 / phases[cells], np.arange(len(cells)) - np.searchsorted(cells, cells)
    return sparse.csr_array((shares, (cells, first[cells] + phase)), (len(counted), plan_count))


def demand_table(study: Study, solution: Solution, zones: Zones, solved: np.ndarray) -> pd.DataFrame:
    """Only a zone's own irrigated crops have rows. `solved` marks the columns that count."""
    months, rows = _Calendar(study.schedule.period), []
    demand = _demand_by_crop(study, solution, zones, solved, months)
    for at, zone in enumerate(zones.shapes.index):
        if grown := {crop: demand[crop][at] for crop in sorted(demand) if demand[crop][at].any()}:
            for crop, values in [(ALL_CROPS, np.sum(list(grown.values()), axis=0)), *grown.items()]:
                rows += [[zone, crop, *row] for row in _rows(values, months)]
    return pd.DataFrame(rows, columns=_COLUMNS).set_index(_COLUMNS[:3])
