"""Runs the model for one trial of a calibration, on a sample of the columns or on the whole map.

Bore levels and metered use need the whole map, since cells share their aquifer and their allocation.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import sparse

from saltbush.column.canopy.settings import evapotranspiration
from saltbush.column.core.ledger import PROFILE
from saltbush.column.core.records import Records
from saltbush.column.engine.batch import Batch
from saltbush.column.engine.details import Details
from saltbush.column.errors import InputError
from saltbush.column.simulation import Driver, WeatherBlocks, spin_up
from saltbush.column.site_results import mean_year_weights
from saltbush.column.weather.forcing import Forcing
from saltbush.commands.calibrate.parameters import study_with
from saltbush.measurements import BORE_LEVELS, METERED_USE
from saltbush.project.findings import Findings
from saltbush.project.optional_sections import SeriesSection, StateSection
from saltbush.results.measurements import simulated_use
from saltbush.running.progress import ProgressBar
from saltbush.running.quick_run import Sampler
from saltbush.running.resources import Machine
from saltbush.running.solving import solve
from saltbush.study import Study

_GROUP_COLUMNS = 512  # whose monthly ledgers are held at once
_WEATHER_CACHE_BYTES = 500e6
_SLICES = (np.arange(100) + 0.5) / 100  # of a probe's span of depth


def area_shares(study: Study, size: int) -> pd.Series:
    """Choose a sample of the columns that stand for cells, and return the share of the map that each one stands for.

    Cells are taken at even steps through the map in order of land use, weather and soil.
    """
    columns = study.columns.assign(cells=np.bincount(study.column_of_cell, minlength=len(study.columns)))
    cells = columns[columns.cells > 0].sort_values(["cover", "weather", "soil", "slope"], kind="stable").cells
    if len(cells) <= size:
        return (cells / cells.sum()).sort_index()
    taken = np.searchsorted(cells.cumsum(), (np.arange(size) + 0.5) * cells.sum() / size)
    return cells.index[taken].value_counts(normalize=True).sort_index()


def _mean_shares(study: Study) -> sparse.csr_array:
    """Return the mean share of each column in the cells for which each column stands, shaped (column, column)."""
    main = study.column_of_cell
    shape = len(study.columns), len(main)
    return sparse.csr_array((1 / np.bincount(main)[main], (main, np.arange(len(main)))), shape) @ study.shares


def mean_year(monthly: pd.DataFrame, study: Study) -> pd.Series:
    """Return each row's total in the mean year, from a column for each month. A part year skews no season."""
    period = study.schedule.period
    return monthly @ pd.Series(mean_year_weights(period)).groupby(period.to_period("M")).mean().to_numpy()


@dataclass(frozen=True)
class Trial:
    """What was simulated with one set of values. Flows are in mm for each month of the period."""

    monthly: dict[str, pd.DataFrame]  # by column and month
    area: pd.DataFrame  # by month: the map's `surface_flow` and `recharge`
    water: pd.Series  # at each of the sample's probes
    days: np.ndarray  # of each month that lie in the period
    of_whole_map: dict[str, np.ndarray] = field(default_factory=dict)  # for each row of some kinds of measurement


def _monthly_fluxes(ledgers: Records) -> dict[str, np.ndarray]:
    """Return the fluxes that can be set beside measurements, in mm, from monthly ledgers."""
    terms = {name: ledgers[name] for name in ("rain", "recharge")}
    terms["surface_flow"] = ledgers["runoff"] + ledgers["lateral_flow"] + ledgers["drain_flow"]
    return terms | {"evapotranspiration": evapotranspiration(ledgers)}


def _mean_water_content(depths: np.ndarray, water: np.ndarray, probes: pd.DataFrame) -> np.ndarray:
    """Return the mean water content between each probe's depths, in m3/m3.

    `water` is shaped (probe, node), and `depths` are in mm. It is taken as linear between nodes, as they move with the
    depth of roots.
    """
    read = 10 * (probes.top_cm.to_numpy()[:, None] + np.outer(probes.bottom_cm - probes.top_cm, _SLICES))
    return np.array([np.interp(at, depths, profile).mean() for at, profile in zip(read, water, strict=True)])


class ColumnSample:
    """Some of a study's columns, which are run again and again with other settings."""

    def __init__(self, study: Study, shares: pd.Series, extra: np.ndarray, probes: pd.DataFrame, threads: int) -> None:
        """`extra` are columns that are needed for their own sake. `probes` have a `column`, a `date` and depths."""
        self.columns = np.union1d(shares.index, extra).astype(int)
        mixes = _mean_shares(study)[self.columns]
        self._solved = np.unique(mixes.indices)  # those, and the other parts of their cells
        self._study, self._mixes = study.of_columns(study.columns.iloc[self._solved]), mixes[:, self._solved]
        self._shares, self._probes, self._threads = shares, probes, threads
        self._month_of_day, self._months = study.schedule.period.to_period("M").factorize()
        self._weather_cache: dict[tuple[int, pd.Timestamp, int], list[Forcing]] = {}
        self._cache_bytes_left = _WEATHER_CACHE_BYTES

    def run(self, values: Mapping[str, float]) -> Trial:
        """Spin the columns up and run the period, with these values in place of the project's."""
        if not len(self.columns):
            return Trial({}, pd.DataFrame(), pd.Series(), np.bincount(self._month_of_day))
        study = study_with(self._study, values)
        parts = []
        water = pd.Series(np.nan, self._probes.index)
        for start in range(0, len(self._solved), _GROUP_COLUMNS):
            group = slice(start, start + _GROUP_COLUMNS)
            description, driver = study.describe_columns(group)
            driver = replace(driver, weather=self._cached_weather(start, driver.weather))
            batch = Batch(description, self._threads)
            spin_up(batch, driver, study.schedule)
            rows = {column: row for row, column in enumerate(self._solved[group])}
            ledgers = self._run_period(batch, driver, rows, water)
            parts.append(_monthly_fluxes(ledgers))
        monthly = {
            name: pd.DataFrame(self._mixes @ np.concatenate([part[name] for part in parts]), self.columns, self._months)
            for name in parts[0]
        }
        if monthly["recharge"].isna().any(axis=None):
            tried = ", ".join(f"{key} = {value:.4g}" for key, value in values.items()) or "the project's own values"
            raise InputError(f"{study.project.name}: a column failed with {tried}. Narrow calibration.parameters.")
        area = {name: self._shares @ monthly[name].loc[self._shares.index] for name in ("surface_flow", "recharge")}
        return Trial(monthly, pd.DataFrame(area), water, np.bincount(self._month_of_day))

    def _cached_weather(self, group: int, read: WeatherBlocks) -> WeatherBlocks:
        """Wrap a reader of weather in a cache of limited size. No setting that can be fitted changes the weather."""

        def blocks(dates: pd.DatetimeIndex) -> Iterator[Forcing]:
            if (key := (group, dates[0], len(dates))) in self._weather_cache:
                yield from self._weather_cache[key]
                return
            kept = []
            for block in read(dates):
                self._cache_bytes_left -= sum(part.nbytes for part in block)
                if self._cache_bytes_left > 0:
                    kept.append(block)
                yield block
            if self._cache_bytes_left > 0:
                self._weather_cache[key] = kept

        return blocks

    def _run_period(self, batch: Batch, driver: Driver, rows: dict[int, int], water: pd.Series) -> Records:
        """Run the period, fill in each probe's `water` at the end of its day, and return the monthly ledgers.

        `rows` gives each column's place in the batch.
        """
        period, ledgers = self._study.schedule.period, batch.empty_ledgers(len(self._months))
        probed = {rows[column]: own for column, own in self._probes.groupby("column") if column in rows}
        for span, days in driver.blocks(period, spinning_up=False):
            months = self._month_of_day[span]
            batch.advance(days, months, ledgers, np.setdiff1d(batch.everything, list(probed)).astype(np.int64))
            for row, probes in probed.items():
                depths = batch.state.nodes["depth"][batch.nodes_of(np.array([row]))]
                details = Details(np.zeros((len(months), len(depths)), PROFILE))
                batch.advance(days, months, ledgers, np.array([row]), details)
                day = period[span].get_indexer(probes.date)
                read, profiles = probes[day >= 0], details.profiles["water_content"][day[day >= 0]]
                water[read.index] = _mean_water_content(depths, profiles, read)
        return ledgers


OF_WHOLE_MAP = (BORE_LEVELS, METERED_USE)


class WholeMap:
    """Runs the whole map for a trial. Where cells are not connected, a large map is run as a quick run is."""

    def __init__(self, study: Study, rows: Mapping[str, pd.DataFrame], threads: int) -> None:
        self.rows = {name: rows[name] for name in OF_WHOLE_MAP if name in rows}
        project = study.project.model_copy(update={"series": SeriesSection(), "state": StateSection()})
        self._study = replace(study, project=project, findings=Findings(), measurements=self.rows)
        self._machine = Machine(threads, sampler=Sampler())

    def run(self, values: Mapping[str, float]) -> list[np.ndarray]:
        """Return what is simulated for each kind's rows."""
        with ProgressBar("", False) as bar:
            solution = solve(study := study_with(self._study, values), self._machine, bar)
        return [
            simulated_use(rows, study, solution) if name == METERED_USE else np.asarray(solution.bore_depths)
            for name, rows in self.rows.items()
        ]
