"""Flow at a gauge, by the month. Recharge reaches it through a linear store."""

import datetime
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from saltbush.column.errors import InputError
from saltbush.commands.calibrate.measured import Measured, hold_out_later
from saltbush.commands.calibrate.sample import Trial
from saltbush.grids.tables.table import Table
from saltbush.inputs.landscape.flows import WHOLE_AREA
from saltbush.inputs.measured.streams import read_flow
from saltbush.inputs.study import Study

GAUGE = "gauge"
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


def read_gauge(table: Table, study: Study, test_from: datetime.date | None) -> Measured:
    rows = read_flow(table, study)
    if (rows.pop("place") != WHOLE_AREA).any():
        raise InputError(f"{table.name}: only the whole map's flow can be fitted. Keep its rows, and drop `outlet`.")
    source = f"{table.name} (in whole months of daily flow)"
    # A month that holds any day of the test is held out.
    rows["held_out"] = hold_out_later(rows.date, test_from and test_from.replace(day=1), source, study)
    return Measured(GAUGE, "mm/month", rows, partial(_simulate, rows))
