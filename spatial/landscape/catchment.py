"""A connected landscape, run through time.

Columns run a year at a time, in order down each hillslope, and then the aquifer follows month by month. So the
columns know the aquifer's sideways flow only from the year before. What that leaves over or short stays in the
aquifer's store, and is made good through the next year.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saltbush.column.balances import merged
from saltbush.column.batch import Batch, Part
from saltbush.column.compiling import Records
from saltbush.column.engine import Description
from saltbush.column.neighbours.groundwater import FULL, MONTH
from saltbush.column.neighbours.passing import FLOW
from saltbush.column.records import Days
from saltbush.column.simulation import Driver
from saltbush.landscape.hillslopes import Group, wire
from saltbush.landscape.network import Network
from saltbush.landscape.underground import Underground
from saltbush.solution import Arrays, Stored
from saltbush.work.snapshots import restore, snapshot_of

_FRINGE = 1000.0  # mm above a starting water table that are wetted to meet it
# A column answers with more head than the aquifer expects if it holds less. Above this yield, it is told of only part.
_STEADY_YIELD = 0.04
_CHANGING_KEYS = ("aquifer", "aquifer_gain", "groundwater_concentration")  # of sites
UNDERGROUND = ("arrived", "risen", "gained", "discharged", "head_days")


@dataclass(frozen=True)
class Year:
    """In mm and g/m2 over a cell."""

    ledgers: Records  # of each cell
    underground: dict[str, np.ndarray]  # sums shaped (month, cell); heads are in m
    streams: np.ndarray  # (reach, day, 4): water and salt from the land, and then from the aquifer
    periods: Records  # the ledgers shaped (cell, period)


class Catchment:
    def __init__(
        self,
        description: Description,
        driver: Driver,
        network: Network,
        make_batch: Callable[[Description], Batch],
    ) -> None:
        self._slopes, self._floors = wire(network, description.sites)
        self.batch, self._driver, self._network = make_batch(description), driver, network
        self.underground: Underground | None = None
        self.owed = np.zeros((len(network.next_reach), 2))  # water and salt on their way to each lake

    def snapshot(self) -> Arrays:
        snapshot = snapshot_of(self.batch) | {"owed": self.owed[self._network.lakes]}
        if self.underground:
            snapshot |= {name: self.batch.description.sites[name] for name in _CHANGING_KEYS}
            snapshot |= {name: getattr(self.underground, name) for name in Underground.STATE}
        return snapshot

    def restore(self, snapshot: Stored) -> None:
        restore(self.batch, self.batch.everything, snapshot)
        self.owed[self._network.lakes] = snapshot["owed"]
        if self.underground:
            for name in _CHANGING_KEYS:
                self.batch.description.sites[name] = snapshot[name]
            for name in Underground.STATE:
                setattr(self.underground, name, snapshot[name].copy())

    def lay_aquifer(self, underground: Underground, ground: np.ndarray, recharge: np.ndarray) -> None:
        """Saturate the columns that it reaches, and tell them the flow that `recharge` m/d would bring about."""
        self.underground = underground
        sites = self.batch.description.sites
        nodes = self.batch.state.nodes
        sites["aquifer"], depth = True, 1000 * (ground - underground.head)
        reached = np.flatnonzero(depth < sites["depth"])
        level = sites[reached]
        level["start_head_top"], level["start_head_base"] = -depth[reached], level["depth"] - depth[reached]
        level["driest_start"] = 0.0
        at_rest = Batch(self.batch.description._replace(sites=level)).state
        counts, ours = np.diff(at_rest.first_node), self.batch.nodes_of(reached)
        height = np.repeat(depth[reached], counts) - at_rest.nodes["depth"]
        salinity = np.repeat(underground.salinity[reached] / 1000 * level["salt"], counts)
        added = np.maximum(0.0, at_rest.nodes["storage"] - nodes["storage"][ours]) * (height < _FRINGE)
        nodes["storage"][ours] += added
        nodes["salt"][ours] = np.where(
            height < 0, salinity * nodes["storage"][ours], nodes["salt"][ours] + salinity * added
        )
        for name in ("row", "level"):
            nodes[name][ours[added > 0]] = at_rest.nodes[name][added > 0]
        lift = np.maximum(0.0, underground.head - underground.aquifer.roof)
        trial = underground.aquifer.step(underground.stored, 365 * recharge, 365.0, lift)
        sites["aquifer_gain"] = 0.0
        self.batch.state.memory["aquifer_room"] = 1000 * underground.room
        self._tell_columns(1000 * (trial.gained - trial.discharged) / 365, 1.0)

    def run_year(self, dates: pd.DatetimeIndex, spinning_up: bool, period_of_day: np.ndarray | None = None) -> Year:
        periods = np.zeros(len(dates), int) if period_of_day is None else period_of_day
        month_of_day = np.unique(dates.year * 12 + dates.month, return_inverse=True)[1]
        ledgers = self.batch.empty_ledgers(periods[-1] + 1)
        months = np.zeros((len(self.batch), month_of_day.max() + 1), MONTH)
        streams, owed = np.zeros((len(self.owed), len(dates), 4)), self.owed / len(dates)
        self.owed = np.zeros_like(self.owed)
        for span, days in self._driver.blocks(dates, spinning_up):
            self._run_block(days, periods[span], month_of_day[span], ledgers, months, streams[:, span], owed)
        sums = self._run_aquifer(months, month_of_day, streams) if self.underground else {}
        return Year(merged(ledgers, np.zeros(1, int))[:, 0], sums, streams, ledgers)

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
            parts = [Part(group.cells, group.rows, len(group.reaches), given(group)) for group in groups]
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

    def _run_aquifer(self, months: Records, month_of_day: np.ndarray, streams: np.ndarray) -> dict[str, np.ndarray]:
        below, network = self.underground, self._network
        assert below is not None
        sums = {name: np.zeros(months.shape[::-1]) for name in UNDERGROUND}
        reach = np.where(network.lake < 0, network.reach, network.lake)
        for month, days in enumerate(np.bincount(month_of_day)):
            given = months[:, month]
            exchange = below.step(given["recharge"] / 1000, given["salt_load"], given["lift"] / 1000 / days, days)
            for name, values in zip(UNDERGROUND, (*exchange[:4], days * below.head / 1000), strict=True):
                sums[name][month] = 1000 * values
            for kind, values in ((2, 1000 * exchange.discharged), (3, exchange.salt_discharged)):
                streams[:, month_of_day == month, kind] = np.bincount(reach, values, len(streams))[:, None] / days
        self.owed[network.lakes] += network.gathered(streams[..., 2:])[network.lakes].sum(axis=1)
        heeded = np.minimum(1.0, _STEADY_YIELD / below.aquifer.specific_yield)
        self._tell_columns((sums["gained"] - sums["discharged"]).sum(axis=0) / len(month_of_day), heeded)
        return sums

    def _tell_columns(self, gain: np.ndarray, heeded: np.ndarray | float) -> None:
        """`gain` is the aquifer's last net flow from the side, mm/d."""
        assert self.underground is not None
        sites = self.batch.description.sites
        memory = self.batch.state.memory
        room = 1000 * self.underground.room
        full = (memory["aquifer_room"] < FULL) | (room < 0)
        change = gain - sites["aquifer_gain"] - room / 365
        sites["aquifer_gain"] = np.where(full, sites["aquifer_gain"] + heeded * change, gain)
        memory["aquifer_room"] = np.where(full, 0.0, room)
        sites["groundwater_concentration"] = self.underground.salinity / 1000
