"""A whole run of a batch: spin-up, the starting salt, and the period itself.

Spin-up goes round a cycle of weather, so that it ends on the eve of the cycle's first day. A column
warms up on some of its years and then runs it whole. The flows give the steady salt profile, to which the plants get
the last years to adjust. A column whose storage has not settled repeats the cycle. Most columns do all that on a
coarse mesh, and run only the very last years on their own.

A column whose land use changed before the period then runs the years since. Weather from just before the period,
where there is any, brings the soil to the first day's wetness.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from saltbush.column.boundaries.water_table import events_by_day
from saltbush.column.core.forcing import SUPPLY, Days
from saltbush.column.core.records import Records
from saltbush.column.engine.batch import NO_DETAILS, Batch
from saltbush.column.engine.details import Details
from saltbush.column.engine.loops import Description
from saltbush.column.engine.optional_state import uses_options
from saltbush.column.errors import Note
from saltbush.column.flow.mesh import COARSE
from saltbush.column.irrigation.settings import salinity_ratio_by_day, watering_by_day
from saltbush.column.land_uses.plans import LandUses
from saltbush.column.settings.model import ColumnSettings, SpinUpSettings
from saltbush.column.soil.hydraulics import HEAD_PER_KPA
from saltbush.column.weather.forcing import Forcing

# Gives the weather of a span in consecutive blocks.
WeatherBlocks = Callable[[pd.DatetimeIndex], Iterator[Forcing]]
MoreDays = Callable[[int], None]

LEAD_IN_DAYS = 365
_WARM_UP_DAYS, _REFINING_DAYS = 1826, 1461
_COARSE_DRIFT = 1.0  # mm a year
# Spin-up starts drier than field capacity, since a subsoil wets up faster than it dries, above all under deep roots.
_COARSE_START, _UNDER_DEEP_ROOTS, _DEEP_ROOTS = 100 * HEAD_PER_KPA, 350 * HEAD_PER_KPA, 2500.0
_FAR_FROM_SETTLED = 4.0  # times what a cycle may change its storage by


@dataclass(frozen=True)
class Schedule:
    cycle: pd.DatetimeIndex
    lead_in: pd.DatetimeIndex
    period: pd.DatetimeIndex
    settings: SpinUpSettings

    @classmethod
    def plan(cls, period: pd.DatetimeIndex, has_lead_in: bool, settings: SpinUpSettings, note: Note) -> "Schedule":
        """Return the schedule for a period. `has_lead_in` says that the weather covers the year before it."""
        ends = [period[0] + pd.DateOffset(years=years) for years in range(1, settings.cycle_years + 1)]
        whole = [end for end in ends if end <= period[-1] + pd.Timedelta(days=1)]
        cycle = period[period < whole[-1]] if whole else period
        if not whole:
            note("The period is under a year, so spin-up repeats one season and yearly figures mean little.")
        lead_in = pd.date_range(end=period[0], periods=(LEAD_IN_DAYS if has_lead_in else 0) + 1)[:-1]
        then = ", then runs through the year before the period" if has_lead_in else ""
        note(f"Spin-up repeats {cycle[0]:%Y-%m-%d} to {cycle[-1]:%Y-%m-%d} until storage settles{then}.")
        return cls(cycle, lead_in, period, settings)

    @property
    def warm_up(self) -> pd.DatetimeIndex:
        """Return the last years of the cycle, on which a column warms up."""
        return self.cycle[-_WARM_UP_DAYS:]

    @property
    def refining(self) -> pd.DatetimeIndex:
        """Return the days in which a column adjusts from the coarse mesh to its own."""
        return self.cycle[-_REFINING_DAYS:]

    def year_before(self, years: int) -> pd.DatetimeIndex:
        """Return the year of the cycle whose weather stands for that so many years before the period."""
        count = max(1, round(len(self.cycle) / 365.25))
        start, end = (self.cycle[0] + pd.DateOffset(years=-years % count + more) for more in (0, 1))
        return self.cycle[(self.cycle >= start) & (self.cycle < end)]

    def past_year(self, years: int) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
        """Return that year of the cycle, and the days that it stands for."""
        dates = self.year_before(years)
        return dates, pd.date_range(self.period[0] - pd.DateOffset(years=years), periods=len(dates))

    @property
    def years_back(self) -> int:
        """Return by how many years the cycle stands for an earlier time, so that rotations run on into the period."""
        return round(len(self.cycle) / 365.25) + bool(len(self.lead_in))

    @property
    def is_long(self) -> bool:
        """Return whether the cycle has enough years besides those of the warm-up, for their flows to give the salt."""
        return len(self.cycle) >= 2 * _WARM_UP_DAYS

    @property
    def settling_days(self) -> int:
        """Return the days of spin-up of a column that settles in one cycle."""
        return len(self.cycle) + (1 if self.is_long else 2) * len(self.warm_up)

    @property
    def allows_coarse_mesh(self) -> bool:
        """Return whether the cycle and the tolerance can bear the few mm by which a coarse mesh misstates storage."""
        return self.is_long and self.settings.tolerance_mm_per_year >= _COARSE_DRIFT

    @property
    def least_days(self) -> int:
        """Return the days that are run by a column that settles in one cycle."""
        return self.settling_days + len(self.lead_in) + len(self.period)


@dataclass(frozen=True)
class Driver:
    """All that the days bring to a batch."""

    weather: WeatherBlocks
    land_uses: LandUses
    settings: ColumnSettings
    schedule: Schedule
    allocations: Callable[[pd.DatetimeIndex], Records] | None = None  # gives `Days.supply`

    def blocks(
        self, dates: pd.DatetimeIndex, spinning_up: bool, standing_for: pd.DatetimeIndex | None = None
    ) -> Iterator[tuple[slice, Days]]:
        """Yield the forcing of some dates in blocks.

        The land uses are those of any days that they are `standing_for`.
        """
        back = self.schedule.years_back * (spinning_up and dates[0] >= self.schedule.period[0])
        covers = self.land_uses.covers_by_day(dates if standing_for is None else standing_for, spinning_up, back)
        rules = [cover.irrigation for _, cover in self.land_uses.covers]
        watering, salinity_ratio = watering_by_day(rules, dates), salinity_ratio_by_day(rules, dates)
        supply = self.allocations(dates) if self.allocations else np.zeros((0, 0), SUPPLY)
        events, span = events_by_day(self.settings.base, self.settings.flooding, dates), slice(0, 0)
        for weather, hours in self.weather(dates):
            span = slice(span.stop, span.stop + weather.shape[1])
            managed = covers[:, span], watering[:, span]
            yield span, Days(weather, events[span], *managed, hours, salinity_ratio[:, span], supply[:, span])


class Settled(NamedTuple):
    """What each column did in its last cycle of spin-up, in mm a year."""

    drift: np.ndarray
    recharge: np.ndarray
    late_recharge: np.ndarray  # in the years of the warm-up


def run_period(
    batch: Batch, driver: Driver, dates: pd.DatetimeIndex, period_of_day: np.ndarray, details: Details = NO_DETAILS
) -> Records:
    """Run a batch through some dates, and return its ledgers shaped (column, period)."""
    ledgers = batch.empty_ledgers(period_of_day.max() + 1)
    for span, days in driver.blocks(dates, spinning_up=False):
        batch.advance(days, period_of_day[span], ledgers, details=Details(*(part[span] for part in details)))
    return ledgers


def _run_spin_up_days(batch: Batch, driver: Driver, dates: pd.DatetimeIndex, chosen: np.ndarray) -> np.ndarray:
    """Run some of the spin-up, and return each column's sums in mm of the fields of `Settled`."""
    ledgers, is_late = batch.empty_ledgers(2), dates.isin(driver.schedule.warm_up)
    for run in np.split(np.arange(len(dates)), 1 + np.flatnonzero(dates[1:] < dates[:-1])):
        for span, days in driver.blocks(dates[run], spinning_up=True):
            batch.advance(days, is_late[run][span], ledgers, chosen)
    return np.array([ledgers["storage_change"].sum(axis=1), ledgers["recharge"].sum(axis=1), ledgers["recharge"][:, 1]])


def _run_land_use_history(batch: Batch, driver: Driver, schedule: Schedule, on_more_days: MoreDays) -> None:
    """Run each column from its first change of land use to the lead-in, or else to the period."""
    history = driver.land_uses.years_of_history()[batch.description.sites["plan"]]
    for years in range(history.max(), bool(len(schedule.lead_in)), -1):
        (dates, past), chosen = schedule.past_year(years), np.flatnonzero(history >= years)
        on_more_days(len(chosen) * len(dates))
        for _, days in driver.blocks(dates, False, past):
            batch.advance(days, np.zeros(days.weather.shape[1], int), batch.empty_ledgers(1), chosen)


def _run_until_settled(
    batch: Batch, driver: Driver, cycle: pd.DatetimeIndex, late_days: int, chosen: np.ndarray, on_more_days: MoreDays
) -> np.ndarray:
    """Repeat the cycle until storage settles, set the steady salt profile, and return the last cycle's sums."""
    settings, is_long, late = driver.schedule.settings, driver.schedule.is_long, cycle[-late_days:]
    early = cycle[: -len(late)] if is_long else cycle
    allowed = settings.tolerance_mm_per_year * len(cycle) / 365.25
    change = _run_spin_up_days(batch, driver, late, chosen)[0]
    for _ in range(1, settings.max_cycles * is_long):  # a longer warm-up spares many columns a whole cycle
        if len(restless := np.flatnonzero(abs(change) > _FAR_FROM_SETTLED * allowed)):
            on_more_days(len(restless) * len(late))
            change = _run_spin_up_days(batch, driver, late, restless)[0]
    batch.begin_cycle(chosen)
    sums = _run_spin_up_days(batch, driver, early, chosen)
    batch.start_salt(chosen)
    adjusting = _run_spin_up_days(batch, driver, late, chosen)
    sums += adjusting if is_long else adjusting * [[1], [0], [0]]  # a short cycle is whole without them
    for _ in range(1, settings.max_cycles):
        if len(restless := np.flatnonzero(abs(sums[0]) > allowed)):
            on_more_days(len(restless) * len(cycle))
            batch.start_salt(restless)
            batch.begin_cycle(restless)
            sums[:, restless] = _run_spin_up_days(batch, driver, cycle, restless)[:, restless]
    batch.start_salt(chosen)
    return sums


def uses_coarse_spin_up(description: Description, settings: ColumnSettings, schedule: Schedule) -> np.ndarray:
    """Return a mask of the columns that may spin up on a coarse mesh. Upflow and optional processes need a fine one."""
    sites = description.sites
    is_allowed = schedule.allows_coarse_mesh and settings.accuracy != "fine"
    return is_allowed & ~uses_options(sites) & np.isinf(sites["water_table_depth"])


def _on_coarse_mesh(description: Description, chosen: np.ndarray, driver: Driver) -> Description:
    """Return the description of the chosen columns on the coarse mesh, with the dry start that suits it."""
    sites, covers = description.sites[chosen], driver.land_uses.covers_by_day(driver.schedule.cycle, spinning_up=True)
    reach = description.covers["root_depth"] * ~description.covers["irrigated"]
    head = np.where(reach[covers].min(axis=1)[sites["plan"]] >= _DEEP_ROOTS, _UNDER_DEEP_ROOTS, _COARSE_START)
    sites["start_head_top"] = sites["start_head_base"] = sites["driest_start"] = head
    return description._replace(sites=sites, accuracy=COARSE.as_record())


def spin_up(batch: Batch, driver: Driver, schedule: Schedule, on_more_days: MoreDays = lambda _: None) -> Settled:
    """Bring a batch to the eve of the period.

    `on_more_days` is told of column-days beyond the schedule's least.
    """
    description, first = batch.description, replace(driver, land_uses=driver.land_uses.before_any_change())
    is_coarse, sums = (
        uses_coarse_spin_up(description, driver.settings, schedule),
        np.zeros((len(Settled._fields), len(batch))),
    )
    if not is_coarse.all():
        sums = _run_until_settled(batch, first, schedule.cycle, _WARM_UP_DAYS, np.flatnonzero(~is_coarse), on_more_days)
    if len(chosen := np.flatnonzero(is_coarse)):
        on_more_days(len(chosen) * (2 * len(schedule.refining) - len(schedule.warm_up)))
        coarse = batch.like(_on_coarse_mesh(description, chosen, first))
        turned = schedule.refining.append(schedule.cycle[: -len(schedule.refining)])
        sums[:, chosen] = _run_until_settled(coarse, first, turned, _REFINING_DAYS, coarse.everything, on_more_days)
        batch.take_from_coarse_mesh(coarse, chosen)
        with batch.salt_within_bounds(chosen):
            _run_spin_up_days(batch, first, schedule.refining, chosen)
    _run_land_use_history(batch, driver, schedule, on_more_days)
    if len(schedule.lead_in):
        _run_spin_up_days(batch, driver, schedule.lead_in, batch.everything)
    batch.start_as_measured()
    drift, recharge, late_recharge = 365.25 * sums
    return Settled(drift / len(schedule.cycle), recharge / len(schedule.cycle), late_recharge / len(schedule.warm_up))
