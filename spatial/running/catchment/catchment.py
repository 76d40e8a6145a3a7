"""A connected landscape, run through time.

Columns run in order down each hillslope. Over an aquifer they go a month at a time, and it follows them.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records
from saltbush.column.basis.days import Days
from saltbush.column.machinery.batch import Batch, Part
from saltbush.column.machinery.engine import Description
from saltbush.column.machinery.snapshots import Arrays, Stored, restore, snapshot_of
from saltbush.column.neighbours.groundwater import MONTH
from saltbush.column.neighbours.passing import FLOW
from saltbush.column.simulation import Driver
from saltbush.inputs.landscape.network import EDGE
from saltbush.inputs.landscape.reading import Landscape
from saltbush.running.catchment.hillslopes import Group, wire
from saltbush.running.groundwater.coupling import tell_columns
from saltbush.running.groundwater.hazard import NEVER
from saltbush.running.groundwater.keeping import AquiferYear, first_saline_years, state_of_squares
from saltbush.running.groundwater.leaking import leak
from saltbush.running.groundwater.parts import Parts
from saltbush.running.groundwater.underground import Underground

CHANNELS = 6  # water and salt: from the land, from the aquifer, and what streams lose as a negative flow


@dataclass(frozen=True)
class Year:
    """In mm and g/m2 over a cell."""

    columns: Records  # the ledgers shaped (column, period)
    periods: Records  # the ledgers shaped (cell, period)
    outflow: np.ndarray  # the water and salt that set out for the map's edge
    passing: np.ndarray  # (reach, day, channel): at the edge and at each outlet
    aquifer: AquiferYear | None


class Catchment:
    def __init__(
        self,
        description: Description,
        driver: Driver,
        landscape: Landscape,
        parts: Parts,
        make_batch: Callable[[Description], Batch],
    ) -> None:
        assert landscape.network is not None
        self._network, self._squares, self.parts = landscape.network, landscape.squares, parts
        self._slopes, self._floors = wire(self._network, description.sites, parts)
        self.batch, self.driver = make_batch(description), driver
        self.underground: Underground | None = None
        self.probes = np.zeros(0, int)  # squares whose levels are kept
        self.dry_salinity = np.zeros(len(parts))  # each column's ECe before it met the aquifer
        self.saline_since = np.full(len(parts.column), NEVER)  # the first year in which each square was saline
        self.owed = np.zeros((len(self._network.next_reach), 2))  # water and salt on their way to each lake
        self._travelling = np.zeros((len(self._network.travel_days), CHANNELS))

    def snapshot(self) -> Arrays:
        snapshot = snapshot_of(self.batch) | {"owed": self.owed[self._network.lakes], "travelling": self._travelling}
        salting = {"dry_salinity": self.dry_salinity, "saline_since": self.saline_since}
        return snapshot | (self.underground.snapshot() | salting if self.underground else {})

    def restore(self, snapshot: Stored) -> None:
        """Where another release found other lakes or outlets, what was on its way to them is shared out afresh."""
        restore(self.batch, self.batch.everything, snapshot)
        lakes, owed = self._network.lakes, np.array(snapshot["owed"])
        self.owed[lakes] = owed if len(owed) == len(lakes) else owed.sum(axis=0) / max(1, len(lakes))
        if len(travelling := np.array(snapshot.get("travelling", self._travelling))) == len(self._travelling):
            self._travelling = travelling
        if not len(lakes):
            self._travelling[EDGE, :2] += owed.sum(axis=0)
        if self.underground:
            self.underground.restore(snapshot)
            self.dry_salinity = np.array(snapshot.get("dry_salinity", self.dry_salinity))
            self.saline_since = np.array(snapshot.get("saline_since", self.saline_since))

    def note_state(self, year: Year, number: int, period_of_day: np.ndarray) -> Arrays:
        """Return the squares' state in the calendar year just run, and note which of them have turned saline."""
        assert year.aquifer is not None and self.underground is not None
        weights = np.full(len(period_of_day), 1 / len(period_of_day))
        means = year.aquifer.daily_means(weights, year.columns, period_of_day)
        state = state_of_squares(self.underground, means, self.dry_salinity)
        self.saline_since = first_saline_years(self.underground, state, self.saline_since, number)
        return state

    def run_year(
        self,
        dates: pd.DatetimeIndex,
        blocks: Iterable[tuple[slice, Days]],
        pumped_on: pd.DatetimeIndex,
        period_of_day: np.ndarray | None = None,
    ) -> Year:
        """Through some `dates` of one calendar year. Each has the pumps of the day that it is `pumped_on`."""
        periods = np.zeros(len(dates), int) if period_of_day is None else period_of_day
        month_of_day, below, network = dates.month.to_numpy() - dates.month[0], self.underground, self._network
        ledgers, months = self.batch.empty_ledgers(periods[-1] + 1), np.zeros((len(self.batch), 12), MONTH)
        streams, owed = np.zeros((len(self.owed), len(dates), CHANNELS)), self.owed / len(dates)
        self.owed = np.zeros_like(self.owed)
        kept = AquiferYear(below, self._squares, self.probes) if below and self._squares else None
        starts = np.flatnonzero(np.diff(month_of_day, prepend=-1, append=-1)) if below else np.array([0, len(dates)])
        for block, days in blocks:
            for first, stop in pairwise(np.unique(starts.clip(block.start, block.stop))):
                month = slice(starts[starts <= first][-1], starts[starts >= stop][0])
                if below and first == month.start:
                    tell_columns(self.batch, below, month.stop - month.start)
                span, own = slice(first, stop), days.during(slice(first - block.start, stop - block.start))
                self._run_block(own, periods[span], month_of_day[span], ledgers, months, streams[:, span], owed)
                if kept and stop == month.stop:
                    self._run_aquifer(months[:, month_of_day[first]], pumped_on[month], streams[:, month], kept)
        gathered = network.gathered(streams)
        self.owed[network.lakes] += (gathered[..., 2:4] + gathered[..., 4:])[network.lakes].sum(axis=1)
        passing = self._delayed(gathered[: len(self._travelling)])
        outflow = gathered[EDGE].reshape(-1, 2).sum(axis=0)
        return Year(ledgers, self.parts.merged(ledgers), outflow, passing, kept)

    def _delayed(self, flows: np.ndarray) -> np.ndarray:
        """Through a linear store with the mean time of travel."""
        time, passing = np.maximum(1e-9, self._network.travel_days)[:, None], np.empty_like(flows)
        for day in range(flows.shape[1]):
            held = self._travelling * np.exp(-1 / time) - flows[:, day] * time * np.expm1(-1 / time)
            passing[:, day], self._travelling = flows[:, day] + self._travelling - held, held
        return passing

    def _run_block(
        self,
        days: Days,
        period_of_day: np.ndarray,
        month_of_day: np.ndarray,
        ledgers: Records,
        months: Records,
        streams: np.ndarray,
        owed: np.ndarray,
    ) -> None:
        def run(groups: list[Group], given: Callable[[Group], Records]) -> None:
            parts = [Part(group.columns, group.rows, len(group.reaches), given(group)) for group in groups]
            leaving = self.batch.advance_connected(days, period_of_day, month_of_day, ledgers, months, parts)
            for group, flows in zip(groups, leaving, strict=True):
                streams[group.reaches, :, 0] += flows["surface"] + flows["lateral"]
                streams[group.reaches, :, 1] += flows["surface_salt"] + flows["lateral_salt"]

        def lake_inflow(group: Group) -> Records:
            flows = np.zeros((group.rows, len(month_of_day)), FLOW)
            flows["surface"][-1], flows["surface_salt"][-1] = to_lakes[group.lake].T
            flows["surface_time"] = flows["surface"]
            return flows

        run(self._slopes, lambda _: np.zeros((0, len(month_of_day)), FLOW))
        wanted = self._network.gathered(streams[..., :2]) + owed[:, None]
        to_lakes = np.maximum(0.0, wanted)  # open water upstream may have drawn more than the stream had
        before = streams[..., :2].copy()
        run(self._floors, lake_inflow)
        late = self._network.gathered(streams[..., :2] - before) + wanted - to_lakes
        self.owed[self._network.lakes] += late[self._network.lakes].sum(axis=1)

    def _run_aquifer(self, month: Records, pumped_on: pd.DatetimeIndex, streams: np.ndarray, kept: AquiferYear) -> None:
        below, squares, network, parts, days = (
            self.underground,
            self._squares,
            self._network,
            self.parts,
            streams.shape[1],
        )
        assert below is not None and squares is not None
        exchange, shed = below.step(month, days, pumped_on), []
        reach = np.where(network.lake < 0, network.reach, network.lake)
        for channel, name, values in (
            (2, "shed", 1000 * exchange.discharged),
            (3, "salt_shed", exchange.salt_discharged),
        ):
            discharged = squares.mean_in_cells(values)
            streams[..., channel] = np.bincount(reach, discharged, len(streams))[:, None] / days
            shed.append(discharged + np.bincount(parts.cell, parts.share * month[name]))
        kept.add(exchange, leak(below, squares, network, np.column_stack(shed), streams), days)
