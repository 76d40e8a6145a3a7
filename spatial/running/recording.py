"""Cuts a span of days into as few ledgers as the results need, and keeps from them what is finer than a year."""

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records
from saltbush.column.ledger.balances import merged
from saltbush.column.machinery.snapshots import Arrays
from saltbush.inputs.measured.meters import METERED_USE
from saltbush.inputs.study import Study
from saltbush.running.mean_year import MeanYear
from saltbush.running.series import series_names
from saltbush.running.solution import DEMAND_TERMS, SERIES, USE_TERMS, yearly_of


def _changes(values: np.ndarray) -> np.ndarray:
    """Whether each day, along the last axis, is the first or differs from the one before."""
    return np.append(True, np.atleast_2d(np.diff(values)).any(axis=0))


def _irrigated_covers(study: Study) -> dict[str, list[int]]:
    """Their numbers by label. One has several where climates give it other seasons."""
    numbers: dict[str, list[int]] = {}
    for number, (label, cover) in enumerate(study.land_uses.covers):
        if cover.irrigation:
            numbers.setdefault(label, []).append(number)
    return numbers


class Recorder:
    """Irrigation belongs to the crop that stands, so a ledger ends wherever a rotation moves on."""

    def __init__(self, study: Study, dates: pd.DatetimeIndex, mean_year: MeanYear) -> None:
        """`dates` are the period, or one calendar year of it."""
        self._study, self._series, self._dates, self._mean_year = study, series_names(study), dates, mean_year
        self._irrigated = _irrigated_covers(study) if study.zones or METERED_USE in study.measurements else {}
        new_year, new_month = _changes(dates.year.to_numpy()), _changes(dates.month.to_numpy())
        new_step = np.ones(len(dates), bool) if study.project.series.step == "daily" else new_month
        new_piece = mean_year.starts_piece[mean_year.days_of(dates)]
        cuts = new_piece | new_step if self._series else new_piece
        if self._irrigated:
            covers = study.land_uses.covers_by_day(dates, spinning_up=False)
            watered = np.where(np.isin(covers, np.concatenate(list(self._irrigated.values()))), covers, -1)
            cuts = cuts | new_month | _changes(watered)
            self._covers = covers[:, cuts]
        self.period_of_day = np.cumsum(cuts) - 1
        self._year_starts, self._piece_starts, self._month_starts, self._step_starts = (
            self.period_of_day[new] for new in (new_year, new_piece, new_month, new_step)
        )

    def years(self, ledgers: Records) -> Records:
        return merged(ledgers, self._year_starts)

    def add_to(self, means: Arrays, ledgers: Records) -> Records:
        """Count the ledgers towards the maps of `means`. Returns them weighted as parts of the mean year."""
        pieces = merged(ledgers, self._piece_starts)
        self._mean_year.add_to(means, yearly_of(pieces, self._study), self._dates)
        return self._mean_year.weighted(pieces, self._dates)

    def monthly(self, ledgers: Records, plans: np.ndarray, underground: Arrays | None = None) -> Arrays:
        """`plans` are those of the ledgers' columns, and `underground` is the aquifer's maps for each month."""
        kept = {}
        if self._series:
            steps = yearly_of(merged(ledgers, self._step_starts), self._study) | (underground or {})
            kept = {SERIES + name: steps[name] for name in self._series}
        for label, numbers in self._irrigated.items():
            stands = np.isin(self._covers, numbers)[plans]
            for kind, term in (USE_TERMS | DEMAND_TERMS).items():
                kept[kind + label] = np.add.reduceat(ledgers[term] * stands, self._month_starts, axis=1)
        return {name: values.astype(np.float32) for name, values in kept.items()}
