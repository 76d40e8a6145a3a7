"""Irrigation demand of zones, by crop and month."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from saltbush.inputs.irrigation.calendar import ML_PER_HA_MM, Calendar, first_month
from saltbush.inputs.land_use.plans import phase_weights
from saltbush.inputs.maps.zones import Zones
from saltbush.inputs.study import Study
from saltbush.results.dry_years import DRY_YEARS, MEAN, dry_year
from saltbush.running.solution import DEMAND, NET_DEMAND, SUPPLIED, Solution

ALL_CROPS = "all crops"
# Not the calendar module's, which follow the locale.
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_COLUMNS = [
    *("zone", "crop", "year", "area_ha", "gross_mm", "gross_ml", "net_mm", "net_ml"),
    *("first_month", "peak_month", "peak_ml", *(f"{month}_ml" for month in MONTHS)),
]
_SHORTFALL_COLUMNS = ["shortfall_ml", "yield_lost_percent"]


def _rows(demand: np.ndarray, months: Calendar) -> Iterator[list[Any]]:
    """`demand` is as `_demand_by_crop` gives it, for one zone."""
    mean = months.mean_year(demand)
    years = months.whole_years(demand, first := first_month(mean[:, 0]))
    dry = {name: dry_year(years, years[..., 0].sum(axis=1), one_in) for name, one_in in DRY_YEARS.items()}
    for name, year in ({MEAN: mean} | dry).items():
        (gross, net, hectares, shortfall), most = year.sum(axis=0), np.fmax.reduce(year[:, 0])
        per_ml = 1 / (ML_PER_HA_MM * hectares) if hectares else np.nan
        peak = MONTHS[np.nanargmax(year[:, 0])] if most > 0 else None
        totals = [hectares, gross * per_ml, gross, net * per_ml, net]
        yield [name, *totals, MONTHS[first], peak, most, *year[:, 0], np.maximum(0, shortfall)]


def _labels_by_crop(study: Study, solution: Solution) -> dict[str, list[str]]:
    labels: dict[str, list[str]] = {}
    for label, crop in dict(
        zip((label for label, _ in study.land_uses.covers), study.land_uses.crops, strict=True)
    ).items():
        if DEMAND + label in solution.monthly:
            labels.setdefault(crop, []).append(label)
    return labels


def _demand_by_crop(
    study: Study, solution: Solution, zones: Zones, solved: np.ndarray, months: Calendar
) -> dict[str, np.ndarray]:
    """Shaped (zone, month, 4): gross and net ML, hectares that sum over a year to the crop's area, and ML not supplied.

    That area is what the crop holds at the end of the months when it is watered, so it follows rotations. A crop that
    is grown twice in a year counts once.
    """
    land_uses, demand = study.land_uses, dict[str, np.ndarray]()
    of_columns = ML_PER_HA_MM * zones.hectares_of(solution.column_of_cell, solved)
    covers = land_uses.covers_by_day(study.schedule.period, spinning_up=False)
    of_plans = zones.hectares @ _plans_of_cells(study, solved[solution.column_of_cell], len(covers))
    for crop, labels in _labels_by_crop(study, solution).items():
        gross, net, supplied = (
            np.sum([of_columns @ solution.monthly[kind + label] for label in labels], axis=0)
            for kind in (DEMAND, NET_DEMAND, SUPPLIED + DEMAND if study.supply else DEMAND)
        )
        held = np.array([label in labels for label, _ in land_uses.covers])[covers[:, months.last_days]]
        hectares = (of_plans @ held) * [months.weights(one) for one in gross]
        demand[crop] = np.stack([gross, net, hectares, gross - supplied], axis=-1)
    return demand


def _plans_of_cells(study: Study, counted: np.ndarray, plan_count: int) -> sparse.csr_array:
    """Shaped (cell, plan). Independent cells have their share of each phase; connected ones take turns."""
    first, phases, cells = study.cells("plan"), study.cells("phases"), np.flatnonzero(counted)
    if study.landscape.network:
        shares, phase = np.ones(len(cells)), cells % phases[cells]
    else:
        shares, cells = phase_weights(study.columns.iloc[study.column_of_cell[cells]]), np.repeat(cells, phases[cells])
        phase = np.arange(len(cells)) - np.searchsorted(cells, cells)
    return sparse.csr_array((shares, (cells, first[cells] + phase)), (len(counted), plan_count))


def _yield_lost(study: Study, solution: Solution, zones: Zones, solved: np.ndarray, labels: list[str]) -> np.ndarray:
    """Per cent in each zone, on the irrigated part of the fields that have any of the `labels`."""
    is_grown = np.any([solution.monthly[DEMAND + label].any(axis=1) for label in labels], axis=0) & solved
    hectares, shares = zones.hectares_of(solution.column_of_cell, is_grown), np.zeros(len(solved))
    shares[solution.column_of_cell] = study.cells("watered")
    return hectares @ solution.overall["yield_loss_shortfall"] / np.maximum(hectares @ shares, 1e-9)


def demand_table(study: Study, solution: Solution, zones: Zones, solved: np.ndarray) -> pd.DataFrame:
    """Only a zone's own irrigated crops have rows. `solved` marks the columns that count."""
    months, rows = Calendar(study.schedule.period), []
    demand, labels = _demand_by_crop(study, solution, zones, solved, months), _labels_by_crop(study, solution)
    labels[ALL_CROPS] = list(chain(*labels.values()))
    lost = {crop: _yield_lost(study, solution, zones, solved, own) for crop, own in labels.items() if study.supply}
    for at, zone in enumerate(zones.shapes.index):
        if grown := {crop: demand[crop][at] for crop in sorted(demand) if demand[crop][at].any()}:
            for crop, values in [(ALL_CROPS, np.sum(list(grown.values()), axis=0)), *grown.items()]:
                for row in _rows(values, months):
                    rows.append([zone, crop, *row, lost[crop][at] if lost and row[0] == MEAN else np.nan])
    table = pd.DataFrame(rows, columns=_COLUMNS + _SHORTFALL_COLUMNS).set_index(_COLUMNS[:3])
    return table if study.supply else table.drop(columns=_SHORTFALL_COLUMNS)
