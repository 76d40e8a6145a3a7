"""What zones' crops were given, and what came of it: deliveries, area, yield and return flows."""

import numpy as np
import pandas as pd

from saltbush.column.basis.outputs import T_HA_PER_KG_M2
from saltbush.inputs.irrigation.calendar import ML_PER_HA_MM, Calendar, year_name
from saltbush.results.demand import ALL_CROPS, FIGURES, HECTARES, MONTHS, season_start, usual_years
from saltbush.running.solution import (
    DEMAND,
    DRAINED,
    FULL_DAYS,
    FULL_HARVEST,
    HARVEST,
    PUMPED,
    RUNOFF,
    USE,
    WATERED_DAYS,
)

_ACCOUNT = ("allocation_ml", "carried_over_ml")


def _years(totals: np.ndarray, months: Calendar, first: int) -> dict[str, np.ndarray]:
    """Return the mean year, the dry ones and each whole water year."""
    names = [year_name(year, first) for year in months.year[months.in_whole_years(first)[:, 0]]]
    return usual_years(totals, months, first, by_supply=True) | dict(
        zip(names, months.whole_years(totals, first), strict=True)
    )


def deliveries_table(
    totals: dict[str, dict[str, np.ndarray]], accounts: dict[str, np.ndarray], period: pd.DatetimeIndex
) -> pd.DataFrame:
    """Return a row for each zone, crop and year, from `totals_by_zone`. A zone's crops all have its water year."""
    months, rows = Calendar(period), dict[tuple[str, str, str], np.ndarray]()
    unknown = np.full((len(months.month), len(_ACCOUNT)), np.nan)
    for zone, crops in totals.items():
        first = season_start(crops[ALL_CROPS], months)
        for crop, values in crops.items():
            account = accounts.get(zone, unknown) if crop == ALL_CROPS else unknown
            years = _years(np.column_stack([values, account]), months, first)
            rows |= {(zone, crop, name): year for name, year in years.items()}
    index = pd.MultiIndex.from_tuples(list(rows), names=["zone", "crop", "year"])
    monthly = np.reshape(list(rows.values()), (len(rows), 12, len(FIGURES) + len(_ACCOUNT)))
    sums = pd.DataFrame(monthly.sum(axis=1), index, [*FIGURES, *_ACCOUNT])
    sown = sums[HECTARES] * (sums[WATERED_DAYS] / sums[FULL_DAYS]).fillna(1.0).clip(upper=1.0)
    volumes = {"demand": DEMAND, "delivered": USE, "pumped": PUMPED, "runoff": RUNOFF, "drained": DRAINED}
    table = sums[list(_ACCOUNT) if accounts else []].assign(
        **{f"{name}_ml": ML_PER_HA_MM * sums[kind] for name, kind in volumes.items()},
        area_ha=sums[HECTARES],
        sown_ha=sown,
        harvest_t=T_HA_PER_KG_M2 * sums[HARVEST],
        full_harvest_t=T_HA_PER_KG_M2 * sums[FULL_HARVEST],
        yield_t_ha=T_HA_PER_KG_M2 * sums[HARVEST] / sown.where(sown > 0),
    )
    delivered = ML_PER_HA_MM * monthly[..., FIGURES.index(USE)]
    return table.assign(**{f"{month}_ml": delivered[:, at] for at, month in enumerate(MONTHS)})
