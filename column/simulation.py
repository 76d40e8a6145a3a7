"""A whole run of a batch: spin-up, the starting salt, and the period itself.

Spin-up goes round a cycle of weather, so that it ends on the eve of the cycle's first day. A column
warms up on some of its years and then runs it whole. The flows give the steady salt profile, to which the plants get
the last years to adjust. A column whose storage has not settled repeats the cycle. Most columns do all that as a
draft on a coarse mesh, and run only the very last years on their own.

One whose land use changed before the period then lives through the years since. Weather from just before the period,
where there is any, brings the soil to the first day's wetness.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records
from saltbush.column.basis.days import SUPPLY, Days
from saltbush.column.errors import Note
from saltbush.column.flow.accuracy import DRAFT
from saltbush.column.irrigation.describing import saltiness_by_day, watering_by_day
from saltbush.column.land_uses.plans import LandUses
from saltbush.column.machinery.batch import NO_DETAILS, Batch
from saltbush.column.machinery.details import Details
from saltbush.column.machinery.engine import Description
from saltbush.column.machinery.options import uses_options
from saltbush.column.settings.model import ColumnSettings, SpinUpSettings
from saltbush.column.soil.curves import HEAD_PER_KPA
from saltbush.column.water.events import events_by_day
from saltbush.column.weather.forcing import Forcing

# Gives the weather of a span in consecutive blocks.
WeatherBlocks = Callable[[pd.DatetimeIndex], Iterator[Forcing]]
MoreDays = Callable[[int], None]

LEAD_IN_DAYS = 365
_WARM_UP_DAYS, _REFINING_DAYS = 1826, 1461
_DRAFT_DRIFT = 1.0  # mm a year
# Drafts start drier than field capacity, since a subsoil wets up faster than it dries. Deep roots take decades over it.
_DRAFT_START, _UNDER_DEEP_ROOTS, _DEEP_ROOTS = 100 * HEAD_PER_KPA, 350 * HEAD_PER_KPA, 2500.0
_FAR_FROM_SETTLED = 4.0  # times what a cycle may change its storage by


@dataclass(frozen=True)
class Schedule:
    cycle: pd.DatetimeIndex
    lead_in: pd.DatetimeIndex
    period: pd.DatetimeIndex
    settings: SpinUpSettings

    @classmethod
    def plan(cls, period: pd.DatetimeIndex, has_lead_in: bool, settings: SpinUpSettings, note: Note) -> "Schedule":
        """`has_lead_in` says that the weather covers the year before the period."""
        ends = [period[0] + pd.DateOffset(years=years) for years in range(1, settings.cycle_years + 1)]
        whole = [end for end in ends if end <= period[-1] + pd.Timedelta(days=1)]
        cycle = period[period < whole[-1]] if whole else period
        if not whole:
            note("The period is under a year, so spin-up repeats one season and yearly figures mean little.")
        lead_in = pd.date_range(end=period[0], periods=LEAD_IN_DAYS * has_lead_in + 1)[:-1]
        then = ", then runs through the year before the period" if has_lead_in else ""
        note(f"Spin-up repeats {cycle[0]:%Y-%m-%d} to {cycle[-1]:%Y-%m-%d} until storage settles{then}.")
        return cls(cycle, lead_in, period, settings)

    @property
    def warm_up(self) -> pd.DatetimeIndex:
        return self.cycle[-_WARM_UP_DAYS:]

    @property
    def refining(self) -> pd.DatetimeIndex:
        """In which a column forgets the mesh of its draft."""
        return self.cycle[-_REFINING_DAYS:]

    def year_before(self, years: int) -> pd.DatetimeIndex:
        """The year of the cycle whose weather stands for that so many years before the period."""
        count = max(1, round(len(self.cycle) / 365.25))
        start, end = (self.cycle[0] + pd.DateOffset(years=-years % count + more) for more in (0, 1))
        return self.cycle[(self.cycle >= start) & (self.cycle < end)]

    def past_year(self, years: int) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
        """That year of the cycle, and the days that it stands for."""
        dates = self.year_before(years)
        return dates, pd.date_range(self.period[0] - pd.DateOffset(years=years), periods=len(dates))

    @property
    def years_back(self) -> int:
        """By how many years the cycle stands for an earlier time, so that rotations run on into the period."""
        return round(len(self.cycle) / 365.25) + bool(len(self.lead_in))

    @property
    def is_long(self) -> bool:
        """Whether the cycle has enough years besides those of the warm-up, for their flows to give the salt."""
        return len(self.cycle) >= 2 * _WARM_UP_DAYS

    @property
    def settling_days(self) -> int:
        return len(self.cycle) + (1 if self.is_long else 2) * len(self.warm_up)

    @property
    def allows_drafts(self) -> bool:
        """A draft's storage is out by a few mm, which a short cycle or a tight tolerance would show as drift."""
        return self.is_long and self.settings.tolerance_mm_per_year >= _DRAFT_DRIFT

    @property
    def least_days(self) -> int:
        """Days run by a column that settles in one cycle."""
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
        """The land uses are those of the days that the `dates` are `standing_for`, if they are others."""
        back = self.schedule.years_back * (spinning_up and dates[0] >= self.schedule.period[0])
        covers = self.land_uses.covers_by_day(dates if standing_for is None else standing_for, spinning_up, back)
        rules = [cover.irrigation for _, cover in self.land_uses.covers]
        watering, saltiness = watering_by_day(rules, dates), saltiness_by_day(rules, dates)
        supply = self.allocations(dates) if self.allocations else np.zeros((0, 0), SUPPLY)
        events, span = events_by_day(self.settings.base, self.settings.flooding, dates), slice(0, 0)
        for weather, hours in self.weather(dates):
            span = slice(span.stop, span.stop + weather.shape[1])
            managed = covers[:, span], watering[:, span]
            yield span, Days(weather, events[span], *managed, hours, saltiness[:, span], supply[:, span])


class Settled(NamedTuple):
    """Of each column in its last cycle of spin-up, mm a year."""

    drift: np.ndarray
    recharge: np.ndarray
    late_recharge: np.ndarray  # in the years of the warm-up


def run_period(
    batch: Batch, driver: Driver, dates: pd.DatetimeIndex, period_of_day: np.ndarray, details: Details = NO_DETAILS
) -> Records:
    """Ledgers shaped (column, period)."""
    ledgers = batch.empty_ledgers(period_of_day.max() + 1)
    for span, days in driver.blocks(dates, spinning_up=False):
        batch.advance(days, period_of_day[span], ledgers, details=Details(*(part[span] for part in details)))
    return ledgers


def _rehearse(batch: Batch, driver: Driver, dates: pd.DatetimeIndex, chosen: np.ndarray) -> np.ndarray:
    """Run some of the spin-up. Returns the sums in mm of the fields of `Settled`, for every column."""
    ledgers, is_late = batch.empty_ledgers(2), dates.isin(driver.schedule.warm_up)
    for run in np.split(np.arange(len(dates)), 1 + np.flatnonzero(dates[1:] < dates[:-1])):
        for span, days in driver.blocks(dates[run], spinning_up=True):
            batch.advance(days, is_late[run][span], ledgers, chosen)
    return np.array([ledgers["storage_change"].sum(axis=1), ledgers["recharge"].sum(axis=1), ledgers["recharge"][:, 1]])


def _relive(batch: Batch, driver: Driver, schedule: Schedule, on_more_days: MoreDays) -> None:
    """Run each column from its first change of land use to the lead-in, or else to the period."""
    history = driver.land_uses.years_of_history()[batch.description.sites["plan"]]
    for years in range(history.max(), bool(len(schedule.lead_in)), -1):
        (dates, past), chosen = schedule.past_year(years), np.flatnonzero(history >= years)
        on_more_days(len(chosen) * len(dates))
        for _, days in driver.blocks(dates, False, past):
            batch.advance(days, np.zeros(days.weather.shape[1], int), batch.empty_ledgers(1), chosen)


def _settle(
    batch: Batch, driver: Driver, cycle: pd.DatetimeIndex, late_days: int, chosen: np.ndarray, on_more_days: MoreDays
) -> np.ndarray:
    """Returns the same sums for the last cycle. The chosen columns are left with their steady salt."""
    settings, is_long, late = driver.schedule.settings, driver.schedule.is_long, cycle[-late_days:]
    early = cycle[: -len(late)] if is_long else cycle
    allowed = settings.tolerance_mm_per_year * len(cycle) / 365.25
    change = _rehearse(batch, driver, late, chosen)[0]
    for _ in range(1, settings.max_cycles * is_long):  # which spares many of them a whole cycle
        if len(restless := np.flatnonzero(abs(change) > _FAR_FROM_SETTLED * allowed)):
            on_more_days(len(restless) * len(late))
            change = _rehearse(batch, driver, late, restless)[0]
    batch.begin_cycle(chosen)
    sums = _rehearse(batch, driver, early, chosen)
    batch.start_salt(chosen)
    adjusting = _rehearse(batch, driver, late, chosen)
    sums += adjusting if is_long else adjusting * [[1], [0], [0]]  # a short cycle is whole without them
    for _ in range(1, settings.max_cycles):
        if len(restless := np.flatnonzero(abs(sums[0]) > allowed)):
            on_more_days(len(restless) * len(cycle))
            batch.start_salt(restless)
            batch.begin_cycle(restless)
            sums[:, restless] = _rehearse(batch, driver, cycle, restless)[:, restless]
    batch.start_salt(chosen)
    return sums


def drafts(description: Description, settings: ColumnSettings, schedule: Schedule) -> np.ndarray:
    """Which columns get one. Upflow and the optional processes hang on the mesh, and a preset keeps to its source."""
    sites = description.sites
    is_allowed = schedule.allows_drafts and settings.accuracy != "fine" and not settings.preset
    return is_allowed & ~uses_options(sites) & np.isinf(sites["water_table_depth"])


def _as_draft(description: Description, chosen: np.ndarray, driver: Driver) -> Description:
    sites, covers = description.sites[chosen], driver.land_uses.covers_by_day(driver.schedule.cycle, spinning_up=True)
    reach = description.covers["root_depth"] * ~description.covers["irrigated"]
    head = np.where(reach[covers].min(axis=1)[sites["plan"]] >= _DEEP_ROOTS, _UNDER_DEEP_ROOTS, _DRAFT_START)
    sites["start_head_top"] = sites["start_head_base"] = sites["driest_start"] = head
    return description._replace(sites=sites, accuracy=DRAFT.as_record())


def spin_up(batch: Batch, driver: Driver, schedule: Schedule, on_more_days: MoreDays = lambda _: None) -> Settled:
    """Bring a batch to the eve of the period.

    `on_more_days` is told of column-days beyond the schedule's least.
    """
    description, first = batch.description, replace(driver, land_uses=driver.land_uses.before_any_change())
    has_draft, sums = drafts(description, driver.settings, schedule), np.zeros((len(Settled._fields), len(batch)))
    if not has_draft.all():
        sums = _settle(batch, first, schedule.cycle, _WARM_UP_DAYS, np.flatnonzero(~has_draft), on_more_days)
    if len(drafted := np.flatnonzero(has_draft)):
        on_more_days(len(drafted) * (2 * len(schedule.refining) - len(schedule.warm_up)))
        draft = batch.like(_as_draft(description, drafted, first))
        turned = schedule.refining.append(schedule.cycle[: -len(schedule.refining)])
        sums[:, drafted] = _settle(draft, first, turned, _REFINING_DAYS, draft.everything, on_more_days)
        batch.take_from_draft(draft, drafted)
        with batch.salt_within_bounds(drafted):
            _rehearse(batch, first, schedule.refining, drafted)
    _relive(batch, driver, schedule, on_more_days)
    if len(schedule.lead_in):
        _rehearse(batch, driver, schedule.lead_in, batch.everything)
    batch.start_as_measured()
    drift, recharge, late_recharge = 365.25 * sums
    return Settled(drift / len(schedule.cycle), recharge / len(schedule.cycle), late_recharge / len(schedule.warm_up))
