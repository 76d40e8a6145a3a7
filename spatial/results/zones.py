"""The tables of zones: their water balance, irrigation demand and irrigation deliveries.

Each is given for the mean year and for the dry years that come once in five and once in ten.
"""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import sparse

from saltbush.column.core.process import T_HA_PER_KG_M2
from saltbush.inputs.irrigation import ML_PER_HA_MM, Calendar, first_month, year_name
from saltbush.inputs.zones import Zones
from saltbush.results.variables import WATER_TERMS
from saltbush.running.solution import (
    DEMAND,
    DEMAND_TERMS,
    DRAINED,
    FULL_DAYS,
    FULL_HARVEST,
    HARVEST,
    NET_DEMAND,
    PUMPED,
    RUNOFF,
    USE,
    USE_TERMS,
    WATERED_DAYS,
    Solution,
)
from saltbush.study import Study

MEAN = "mean"
DRY_YEARS = {"dry_1_in_5": 5, "dry_1_in_10": 10}
YEAR_TITLES = {MEAN: "Mean year", "dry_1_in_5": "1-in-5 dry year", "dry_1_in_10": "1-in-10 dry year"}


def dry_year(values: np.ndarray, dryness: np.ndarray, one_in: int) -> np.ndarray:
    """Return `values`, whose first axis is the year, for the year whose `dryness` is exceeded once in `one_in`.

    The i-th driest of n years is exceeded i / (n + 1) of the time (Weibull's plotting position). The result lies
    between the two years on either side, so that terms and months still add up. It is NaN in too short a record.
    """
    if len(dryness) < one_in:
        return np.full(values.shape[1:], np.nan)
    rank, fraction = divmod((len(dryness) + 1) / one_in, 1)
    drier, wetter = np.argsort(-dryness, kind="stable")[int(rank) - 1 : int(rank) + 1]
    return (1 - fraction) * values[drier] + fraction * values[wetter]


def zone_balance_table(
    zones: Zones, hectares: sparse.csr_array, solution: Solution, is_whole: np.ndarray
) -> pd.DataFrame:
    """Return each zone's water balance in mm and ML, and its salt in t, in the mean year and the dry ones.

    `hectares` is shaped (zone, column). A zone's dry years are taken from the whole calendar years, which `is_whole`
    marks, by the rain that fell on it.
    """
    names, rows = [name for name in (*WATER_TERMS, "salt_load", "salt_mobilised") if name in solution.yearly], []
    means, totals = (
        np.stack([hectares @ maps[name] for name in names], axis=-1) for maps in (solution.means, solution.yearly)
    )
    for mean, whole in zip(means, totals[:, is_whole], strict=True):
        rows.append(mean)
        rows += [dry_year(whole, -whole[:, names.index("rain")], one_in) for one_in in DRY_YEARS.values()]
    index = pd.MultiIndex.from_product([zones.shapes.index, [MEAN, *DRY_YEARS]], names=["zone", "year"])
    areas = {"area_ha": zones.area_ha, "simulated_ha": hectares.sum(axis=1)}
    table = pd.DataFrame({name: np.repeat(values, 1 + len(DRY_YEARS)) for name, values in areas.items()}, index)
    sums = pd.DataFrame(rows, index, names).where(table.simulated_ha > 0, axis=0)
    water = sums.filter(WATER_TERMS)
    parts = [table, water.div(table.simulated_ha, axis=0).add_suffix("_mm"), (ML_PER_HA_MM * water).add_suffix("_ml")]
    return pd.concat([*parts, (sums.filter(["salt_load", "salt_mobilised"]) / 1000).add_suffix("_t")], axis=1)


def zone_layer(zones: Zones, balance: pd.DataFrame, demand: pd.DataFrame | None) -> gpd.GeoDataFrame:
    """Return a feature for each zone, with its mean balance and the demand of all its crops."""
    table = balance.xs(MEAN, level="year")
    if demand is not None and len(demand):
        for year, rows in demand.xs(ALL_CROPS, level="crop").groupby("year", sort=False):
            figures = rows.droplevel("year").filter(["gross_ml", "peak_month", "peak_ml", "shortfall_ml"])
            table = table.join(figures.rename(columns={"gross_ml": "demand_ml"}).add_prefix(f"{year}_"))
    return gpd.GeoDataFrame(table, geometry=zones.shapes)


ALL_CROPS = "all crops"
# The calendar module's names would follow the locale.
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DEMAND_COLUMNS = [
    *("zone", "crop", "year", "area_ha", "gross_mm", "gross_ml", "net_mm", "net_ml"),
    *("first_month", "peak_month", "peak_ml", *(f"{month}_ml" for month in MONTHS)),
]
HECTARES = "hectares"
IRRIGATION_TERMS = (*DEMAND_TERMS, *USE_TERMS, HECTARES)  # along the last axis of a zone's totals
_SHORTFALL_COLUMNS = ["shortfall_ml", "yield_lost_percent"]


def mean_and_dry_years(
    totals: np.ndarray, months: Calendar, first: int, by_supply: bool = False
) -> dict[str, np.ndarray]:
    """Return the mean and the dry years of one zone's totals, each shaped (month from January, term).

    A year is the drier the greater its demand or, `by_supply`, its demand and its shortfall together.
    """
    years = months.whole_years(totals, first)
    demand, used = (years[..., IRRIGATION_TERMS.index(kind)].sum(axis=1) for kind in (DEMAND, USE))
    dryness = demand + (demand - used) if by_supply else demand
    return {MEAN: months.mean_year(totals)} | {
        name: dry_year(years, dryness, one_in) for name, one_in in DRY_YEARS.items()
    }


def season_start(totals: np.ndarray, months: Calendar) -> int:
    """Return the month in which the irrigation season starts, from 0 for January."""
    return first_month(np.nan_to_num(months.mean_year(totals[:, IRRIGATION_TERMS.index(DEMAND)])))


def _demand_rows(totals: np.ndarray, months: Calendar) -> Iterator[list[Any]]:
    """Yield the mean and dry years' rows of the demand table, for one crop in one zone."""
    for name, year in mean_and_dry_years(totals, months, first := season_start(totals, months)).items():
        figures = dict(zip(IRRIGATION_TERMS, year.T, strict=True))
        gross, net, used = (ML_PER_HA_MM * figures[kind] for kind in (DEMAND, NET_DEMAND, USE))
        hectares, most = figures[HECTARES].sum(), np.fmax.reduce(gross)
        per_ml = 1 / (ML_PER_HA_MM * hectares) if hectares else np.nan
        peak = MONTHS[np.nanargmax(gross)] if most > 0 else None
        sums = [hectares, gross.sum() * per_ml, gross.sum(), net.sum() * per_ml, net.sum()]
        yield [name, *sums, MONTHS[first], peak, most, *gross, np.maximum(0, gross.sum() - used.sum())]


def _labels_by_crop(study: Study, solution: Solution) -> dict[str, list[str]]:
    """Return the labels of the land uses under which each crop is irrigated."""
    labels: dict[str, list[str]] = {}
    crop_of_label = {
        label: crop for (label, _), crop in zip(study.land_uses.covers, study.land_uses.crops, strict=True)
    }
    for label, crop in crop_of_label.items():
        if DEMAND + label in solution.monthly:
            labels.setdefault(crop, []).append(label)
    return labels


def irrigation_totals_by_zone(
    study: Study, solution: Solution, zones: Zones, solved: np.ndarray
) -> dict[str, dict[str, np.ndarray]]:
    """Return the totals of each zone's own irrigated crops and of them all, shaped (month, term).

    Each is the columns' value times their hectares. The last is hectares that sum over a year to the crop's area, which
    is what it holds at the end of the months when it is watered, so it follows rotations. A crop that is grown twice in
    a year counts once. `solved` marks the columns that count.
    """
    land_uses, months, crops = study.land_uses, Calendar(study.schedule.period), dict[str, np.ndarray]()
    of_columns = zones.hectares_of(solution.column_of_cell, solved)
    covers = land_uses.covers_by_day(study.schedule.period, spinning_up=False)
    of_plans = zones.hectares @ _plan_shares(study, solved[solution.column_of_cell], len(covers))
    for crop, labels in sorted(_labels_by_crop(study, solution).items()):
        sums = {kind: of_columns @ solution.of_crops(kind, labels) for kind in IRRIGATION_TERMS[:-1]}
        held = np.array([label in labels for label, _ in land_uses.covers])[covers[:, months.last_days]]
        hectares = (of_plans @ held) * [months.weights(one) for one in sums[DEMAND]]
        crops[crop] = np.stack([*sums.values(), hectares], axis=-1)
    totals = {}
    for at, zone in enumerate(zones.shapes.index):
        if grown := {crop: values[at] for crop, values in crops.items() if values[at].any()}:
            totals[zone] = {ALL_CROPS: np.sum(list(grown.values()), axis=0)} | grown
    return totals


def _plan_shares(study: Study, counted: np.ndarray, plan_count: int) -> sparse.csr_array:
    """Return the share of each `counted` cell under each land-use plan, shaped (cell, plan)."""
    parts = study.parts[counted[study.parts.cell]]
    plans = study.columns.plan.to_numpy()[parts.column]
    return sparse.csr_array((parts.share, (parts.cell, plans)), (len(counted), plan_count))


def _yield_lost(study: Study, solution: Solution, zones: Zones, solved: np.ndarray, labels: list[str]) -> np.ndarray:
    """Return the per cent of yield lost to shortfall in each zone, on irrigated fields with any of `labels`."""
    is_grown = np.any([solution.monthly[DEMAND + label].any(axis=1) for label in labels], axis=0) & solved
    hectares, shares = zones.hectares_of(solution.column_of_cell, is_grown), np.zeros(len(solved))
    shares[solution.column_of_cell] = study.watered_share
    return hectares @ solution.overall["yield_loss_shortfall"] / np.maximum(hectares @ shares, 1e-9)


def demand_table(
    study: Study, solution: Solution, zones: Zones, solved: np.ndarray, totals: dict[str, dict[str, np.ndarray]]
) -> pd.DataFrame:
    """Return the gross and net irrigation demand of each zone and crop in mm and ML, in the mean and dry years."""
    months, labels, rows = Calendar(study.schedule.period), _labels_by_crop(study, solution), []
    labels[ALL_CROPS], is_limited = list(chain(*labels.values())), "yield_loss_shortfall" in solution.overall
    lost = {crop: _yield_lost(study, solution, zones, solved, own) for crop, own in labels.items() if is_limited}
    for zone, crops in totals.items():
        at = zones.shapes.index.get_loc(zone)
        for crop, values in crops.items():
            for row in _demand_rows(values, months):
                rows.append([zone, crop, *row, lost[crop][at] if lost and row[0] == MEAN else np.nan])
    table = pd.DataFrame(rows, columns=_DEMAND_COLUMNS + _SHORTFALL_COLUMNS).set_index(_DEMAND_COLUMNS[:3])
    return table if is_limited else table.drop(columns=_SHORTFALL_COLUMNS)


_ACCOUNT_COLUMNS = ("allocation_ml", "carried_over_ml")


def _delivery_years(totals: np.ndarray, months: Calendar, first: int) -> dict[str, np.ndarray]:
    """Return the totals of the mean year, the dry ones and each whole water year."""
    names = [year_name(year, first) for year in months.year[months.in_whole_years(first)[:, 0]]]
    return mean_and_dry_years(totals, months, first, by_supply=True) | dict(
        zip(names, months.whole_years(totals, first), strict=True)
    )


def deliveries_table(
    totals: dict[str, dict[str, np.ndarray]], accounts: dict[str, np.ndarray], period: pd.DatetimeIndex
) -> pd.DataFrame:
    """Return the water delivered in ML, and the area and harvest, for each zone, crop and year.

    `totals` come from `irrigation_totals_by_zone`. All of a zone's crops share its water year.
    """
    months, rows = Calendar(period), dict[tuple[str, str, str], np.ndarray]()
    unknown = np.full((len(months.month), len(_ACCOUNT_COLUMNS)), np.nan)
    for zone, crops in totals.items():
        first = season_start(crops[ALL_CROPS], months)
        for crop, values in crops.items():
            account = accounts.get(zone, unknown) if crop == ALL_CROPS else unknown
            years = _delivery_years(np.column_stack([values, account]), months, first)
            rows |= {(zone, crop, name): year for name, year in years.items()}
    index = pd.MultiIndex.from_tuples(list(rows), names=["zone", "crop", "year"])
    monthly = np.reshape(list(rows.values()), (len(rows), 12, len(IRRIGATION_TERMS) + len(_ACCOUNT_COLUMNS)))
    sums = pd.DataFrame(monthly.sum(axis=1), index, [*IRRIGATION_TERMS, *_ACCOUNT_COLUMNS])
    sown = sums[HECTARES] * (sums[WATERED_DAYS] / sums[FULL_DAYS]).fillna(1.0).clip(upper=1.0)
    volumes = {"demand": DEMAND, "delivered": USE, "pumped": PUMPED, "runoff": RUNOFF, "drained": DRAINED}
    table = sums[list(_ACCOUNT_COLUMNS) if accounts else []].assign(
        **{f"{name}_ml": ML_PER_HA_MM * sums[kind] for name, kind in volumes.items()},
        area_ha=sums[HECTARES],
        sown_ha=sown,
        harvest_t=T_HA_PER_KG_M2 * sums[HARVEST],
        full_harvest_t=T_HA_PER_KG_M2 * sums[FULL_HARVEST],
        yield_t_ha=T_HA_PER_KG_M2 * sums[HARVEST] / sown.where(sown > 0),
    )
    delivered = ML_PER_HA_MM * monthly[..., IRRIGATION_TERMS.index(USE)]
    return table.assign(**{f"{month}_ml": delivered[:, at] for at, month in enumerate(MONTHS)})
