"""What every kind of measurement has: its values, which of them are held out, and what a trial makes of them."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, counted
from saltbush.commands.calibrate.sample import Trial
from saltbush.inputs.study import Study

_FEWEST_FITTED = 2


@dataclass(frozen=True)
class Measured:
    name: str
    unit: str
    rows: pd.DataFrame  # `measured` and `held_out`; any `cell`, `column` and `date`, and in that order
    simulate: Callable[[Trial], np.ndarray]
    compared_as: Callable[[np.ndarray], np.ndarray] = np.asarray

    @property
    def spread(self) -> float:
        """Of the values that are fitted, as they are compared."""
        values = self.compared_as(self.rows.measured[~self.rows.held_out].to_numpy())
        return float(max(values.std(), 0.05 * np.abs(values).mean(), 1e-6))

    def misfit(self, trial: Trial) -> np.ndarray:
        """At the values that are fitted, as a share of their spread."""
        simulated = self.compared_as(self.simulate(trial))
        measured = self.compared_as(self.rows.measured.to_numpy())
        return (simulated - measured)[~self.rows.held_out.to_numpy()] / self.spread


def hold_out_later(dates: pd.Series, test_from: datetime.date | None, source: str, study: Study) -> pd.Series:
    """From a day on, or else the last third of the dates."""
    distinct, period = np.unique(dates), study.schedule.period
    if len(distinct) <= _FEWEST_FITTED:
        raise InputError(
            f"{source}: it has {len(distinct)} usable times from {period[0]:%Y-%m-%d} to {period[-1]:%Y-%m-%d}, and "
            f"{_FEWEST_FITTED + 1} are needed. Give more, or change the period."
        )
    first = pd.Timestamp(test_from or distinct[2 * len(distinct) // 3])
    if not _FEWEST_FITTED <= (distinct < first).sum() < len(distinct):
        raise InputError(
            f"{study.project.name}, calibration.test_from: {first:%Y-%m-%d} leaves too little of {source} to fit or "
            f"to test. Give a day from {pd.Timestamp(distinct[_FEWEST_FITTED]):%Y-%m-%d} to {dates.max():%Y-%m-%d}."
        )
    return dates >= first


def hold_out_places(values: pd.Series, places: pd.Series, source: str) -> pd.Series:
    """Every third place in order of its value, so that both parts span the range."""
    ranks = values.groupby(places).mean().rank(method="first")
    if len(ranks) <= _FEWEST_FITTED:
        raise InputError(
            f"{source}: it has values for {counted(len(ranks), 'distinct place')}, and {_FEWEST_FITTED + 1} are needed."
            " Give more, or fit to something else."
        )
    return places.map(ranks) % 3 == 2


def hold_out_later_or_places(
    rows: pd.DataFrame, places: pd.Series, test_from: datetime.date | None, source: str, study: Study
) -> pd.Series:
    """Split the rows in time, or by their places if they have only one or two dates."""
    if test_from or rows.date.nunique() > _FEWEST_FITTED:
        return hold_out_later(rows.date, test_from, source, study)
    return hold_out_places(rows.measured, places, source)
