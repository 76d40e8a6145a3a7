"""Flow at a gauge, by the month. Recharge reaches it through a linear store."""

import datetime
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from saltbush.calibration.measured import Measured, dated_values, hold_out_later
from saltbush.calibration.sample import Trial
from saltbush.grids.errors import InputError, listed
from saltbush.grids.tables.table import Table
from saltbush.inputs.study import Study

GAUGE = "gauge"
_CUBIC_METRES_A_DAY = {"m3_s": 86_400.0, "cumecs": 86_400.0, "ml_day": 1000.0, "ml_d": 1000.0}
_DEPTHS = ("mm", "mm_day", "mm_d")
_LEAST_SHARE_OF_MONTH = 0.9
_MOST_MM_A_DAY = 35.0  # as a mean over the record: more than falls anywhere
_LOG_DELAYS = np.linspace(np.log(1), np.log(3000), 17)  # days


def through_store(inflow: np.ndarray, days: np.ndarray, delay: float) -> np.ndarray:
    """Each month's outflow from a store that loses 1 / `delay` of itself a day, and ends as full as it began."""
    kept = np.exp(-days / delay)
    gained = inflow / days * delay * (1 - kept)
    stores = [gained @ np.exp((days.cumsum() - days.sum()) / delay) / -np.expm1(-days.sum() / delay)]
    for share, gain in zip(kept, gained, strict=True):
        stores.append(share * stores[-1] + gain)
    return inflow - np.diff(stores)


def _flow(rows: pd.DataFrame, trial: Trial, delay: float) -> np.ndarray:
    flow = trial.area.surface_flow + through_store(trial.area.recharge.to_numpy(), trial.days, delay)
    return flow.to_numpy()[rows.month]


def best_delay(rows: pd.DataFrame, trial: Trial) -> float:
    """The store's mean delay, in days, that best suits the months that are fitted."""
    fitted = rows[~rows.held_out]

    def misfit(log_delay: float) -> float:
        return float(np.sum((_flow(fitted, trial, np.exp(log_delay)) - fitted.measured.to_numpy()) ** 2))

    best = int(np.argmin([misfit(one) for one in _LOG_DELAYS]))
    around = _LOG_DELAYS[[max(0, best - 1), min(len(_LOG_DELAYS) - 1, best + 1)]]
    return float(np.exp(minimize_scalar(misfit, bounds=around, method="bounded").x))


def _simulate(rows: pd.DataFrame, trial: Trial) -> np.ndarray:
    return _flow(rows, trial, best_delay(rows, trial))


def _flow_column(table: Table, study: Study) -> tuple[str, float]:
    """Its name, and the mm a day in one of its units."""
    for unit in (*_DEPTHS, *_CUBIC_METRES_A_DAY):
        if not (column := table.find([f"flow_{unit}", f"discharge_{unit}"])):
            continue
        if unit in _DEPTHS:
            return column, 1.0
        if study.maps is None:
            raise InputError(f"{table.name}: a site with no map has no area. Give its flow as flow_mm.")
        area = len(study.maps.cells) * study.maps.grid.cell_area_m2
        study.findings.note(
            f"{table.name}: the gauge is taken to drain the whole map, {area / 1e6:,.5g} km2, and nothing else."
        )
        return column, 1000 * _CUBIC_METRES_A_DAY[unit] / area
    raise InputError(
        f"{table.name}: no column says that it is flow, and in what unit. It has {listed(list(table.cells), 20)}. "
        "Rename the right one flow_m3_s, flow_ml_day or flow_mm."
    )


def read_gauge(table: Table, study: Study, test_from: datetime.date | None) -> Measured:
    column, factor = _flow_column(table, study)
    days = dated_values(table, column, study)
    if len(twice := days.date[days.date.duplicated()]):
        raise InputError(f"{table.name}, row {twice.index[0]}: {twice.iloc[0]:%Y-%m-%d} is there twice. Keep one row.")
    if (mean := factor * days.measured.mean()) > _MOST_MM_A_DAY:
        raise InputError(
            f"{table.name}: {column} comes to {365.25 * mean:,.0f} mm a year over the map. Check its unit, and that "
            "the map is the gauge's whole catchment (grid.outlet)."
        )
    period = study.schedule.period
    by_month = (factor * days.set_index("date").measured).reindex(period).resample("MS")
    rows = pd.DataFrame({"measured": by_month.mean() * by_month.size()}).rename_axis("date").reset_index()
    whole = (by_month.count() >= _LEAST_SHARE_OF_MONTH * by_month.size()).to_numpy()
    if partial_months := int((~whole & (by_month.count() > 0)).sum()):
        study.findings.note(f"{table.name}: {partial_months} months lack over a tenth of their days, and are not used.")
    rows = rows.assign(month=rows.index)[whole]
    source = f"{table.name} (in whole months of daily flow)"
    # A month that holds any day of the test is held out.
    rows["held_out"] = hold_out_later(rows.date, test_from and test_from.replace(day=1), source, study)
    return Measured(GAUGE, "mm/month", rows, partial(_simulate, rows))
