"""What each soil column does to a goal, such as the salt in the streams, directly and by way of the aquifer.

The adjoint gives the worth of water and salt that enter the aquifer anywhere. Each flux of a column, times its worth,
is then that column's part in the goal, and the difference between two land uses in one place is the benefit of changing
from one to the other. Units are m, days, g/m2 and g/m3.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from saltbush.column.engine.snapshots import Arrays
from saltbush.groundwater.adjoint import Month, Target, response_time, trace_back
from saltbush.groundwater.aquifer import pump_sink
from saltbush.groundwater.grid import TileColumns
from saltbush.groundwater.model import GroundwaterModel
from saltbush.project.plan_section import Goal

Quantity = Goal | Literal["flow"]
_LONGEST_LAG = 1000.0  # years


class SoilFluxes(NamedTuple):
    """What leaves the soil in each month, or what a unit of each is worth. Each is shaped (month, column or tile)."""

    drainage: np.ndarray
    recharge: np.ndarray  # that drainage as it reaches the water table
    upflow: np.ndarray
    salt_load: np.ndarray  # net, through the base
    quick_flow: np.ndarray  # runoff, lateral flow and drain flow
    quick_flow_salt: np.ndarray
    affected: np.ndarray  # the share of the counted land that is salt-affected, times the month's share of its year


@dataclass(frozen=True)
class Tracing:
    """What a connected run is to record and trace."""

    years: range  # calendar years, which are all whole
    goal: Goal = "stream_salt"
    asset: np.ndarray | None = None  # the share of each square that counts, if not all do
    is_solved: bool = True  # whether the adjoint is solved, or only the columns' fluxes are kept


class Trace(NamedTuple):
    """What tracing a run found. A run with no aquifer has only the first two fields."""

    part_means: Arrays  # of some maps over the traced years, for each part of a cell
    columns: TileColumns
    fluxes: SoilFluxes | None = None
    totals: Arrays = {}  # for each year: the g of salt shed, and the m2 affected, where they count
    worth: dict[Quantity, SoilFluxes] = {}  # for the goal and for the flow, if the adjoint was solved
    lag_years: np.ndarray | None = None  # of each cell

    def yearly_parts(self, worth: SoilFluxes) -> np.ndarray:
        """Return what each column adds to the yearly mean of a quantity, at the `worth` that some run found."""
        assert self.fluxes is not None
        tile, years = self.columns.tile, len(self.fluxes.drainage) / 12
        pairs = zip(self.fluxes, worth, strict=True)
        return np.sum([np.einsum("mc,mc->c", flux, one[:, tile], dtype=float) for flux, one in pairs], axis=0) / years


def stream_salt_avoided(before: Trace, after: Trace) -> np.ndarray:
    """Return the g/m2 a year that the change in each cell between two runs keeps out of the streams."""
    worth = before.worth["stream_salt"]
    return before.columns.cell_means(before.yearly_parts(worth)) - after.columns.cell_means(after.yearly_parts(worth))


class AquiferRecord(NamedTuple):
    """The aquifer through the traced years. Each field has an array of squares for each month, or for each year."""

    days: np.ndarray  # of each month
    # By month.
    depth: np.ndarray
    discharge: np.ndarray
    leak_conductance: np.ndarray  # per day, of the beds of losing streams
    delivered: np.ndarray  # for each cell, 1 if its stream flowed all the way and 0 if it ran dry
    recharge: np.ndarray  # for each tile
    # By year.
    percolating: np.ndarray
    salinity: np.ndarray
    regolith_salinity: np.ndarray
    nearness: np.ndarray  # each square's weight in the depth of water that its tile's columns feel
    upflow_shares: np.ndarray  # its weight in giving what they draw up
    pumping: np.ndarray  # m/d
    stored_by_rise: np.ndarray  # for each tile, the m more that its soil gained in the year for each metre of rise
    affected_by_rise: np.ndarray  # the share of the square that each metre's rise of the water table salts


@dataclass(frozen=True)
class LinearisedRun(Sequence[Month]):
    """The months of a run, each with how the aquifer and the soil above it would answer a small change."""

    model: GroundwaterModel
    record: AquiferRecord
    by_rise: SoilFluxes  # of each tile, for each metre by which its water table rises

    def __len__(self) -> int:
        return len(self.record.days)

    @cached_property
    def _soil_yield(self) -> np.ndarray:
        """Return the mean m of water that the soil over each square holds for each metre of its water table."""
        of_tiles = np.maximum(0.0, self.record.stored_by_rise.cumsum(axis=0).mean(axis=0))
        return of_tiles[self.model.tiles.column] * self.record.nearness.mean(axis=0)

    def __getitem__(self, number: Any) -> Any:
        record, aquifer, boundaries, year = self.record, self.model.aquifer, self.model.boundaries, number // 12
        head, discharge = aquifer.ground - record.depth[number], record.discharge[number]
        drainage, upflow, salt_load = (
            self.on_squares(one[number], number)
            for one in (self.by_rise.drainage, self.by_rise.upflow, self.by_rise.salt_load)
        )
        # Soil that gives water back as the table rises only shifts it between months, and must not outweigh storage.
        uptake = np.maximum(upflow - drainage, -0.25 * aquifer.upper_yield / record.days[number])
        others = boundaries.edge.derivative(head) + pump_sink(aquifer, record.pumping[year]).derivative(head)
        return Month(
            days=record.days[number],
            head=head,
            discharge=discharge,
            recharge=record.recharge[number][self.model.tiles.column],
            percolating=record.percolating[year],
            salinity=record.salinity[year],
            regolith_salinity=record.regolith_salinity[year],
            soil_yield=self._soil_yield,
            is_seeping=(discharge > 0) & (boundaries.streams.conductance == 0),
            stream_conductance=np.where(discharge > 0, boundaries.streams.conductance, record.leak_conductance[number]),
            other_conductance=others + uptake,
            soil_excess_salt=salt_load + record.salinity[year] * (upflow - drainage),
        )

    def on_squares(self, of_tiles: np.ndarray, number: int) -> np.ndarray:
        """Return a tile's answer in one month to a rise of its water table, as a daily one to that of each square."""
        record = self.record
        return of_tiles[self.model.tiles.column] * record.nearness[number // 12] / record.days[number]


def _direct_worth(quantity: Quantity, counted: np.ndarray) -> dict[str, np.ndarray]:
    """Return the fluxes of the soil that are themselves part of a quantity, with the weight of each in each tile."""
    ones = np.ones(len(counted))
    return {
        "stream_salt": {"quick_flow_salt": counted},
        "salt_affected_area": {"affected": ones},
        "recharge": {"drainage": ones, "upflow": -ones},
        "flow": {"quick_flow": counted},
    }[quantity]


def trace_worth(run: LinearisedRun, quantity: Quantity, counted: np.ndarray, is_at_outlet: bool) -> SoilFluxes:
    """Return what a unit of each flux, in each month and tile, adds to the sum of a quantity over all the months.

    `counted` is the share of each square whose water and salt count. If they count only once they are at the outlet,
    they are lost in a month when the stream below them runs dry.
    """
    model, record, mean, none = run.model, run.record, run.model.tiles.mean, np.zeros(len(counted))

    def counted_in(number: int) -> np.ndarray:
        return counted * record.delivered[number][model.squares.cell] if is_at_outlet else counted

    def target_in(number: int) -> Target:
        """Return what the aquifer adds by its own discharge, and by what its level does to the soil."""
        if quantity == "salt_affected_area":  # which hangs on each square's own depth
            return Target(none, none, record.affected_by_rise[number // 12] / 12 / record.days[number])
        direct = _direct_worth(quantity, mean(weights := counted_in(number)))
        of_head = [run.on_squares(one * getattr(run.by_rise, name)[number], number) for name, one in direct.items()]
        water, salt = (weights if quantity == name else none for name in ("flow", "stream_salt"))
        return Target(water, salt, np.sum(of_head, axis=0))

    worth = SoilFluxes(*np.zeros((len(SoilFluxes._fields), len(run), len(model.tiles)), np.float32))
    for number, one in trace_back(model.aquifer, model.salt, run, target_in):
        salinity, regolith, shares = (
            values[number // 12] for values in (record.salinity, record.regolith_salinity, record.upflow_shares)
        )
        worth.recharge[number] = mean(one.water + one.aquifer_salt * (regolith - salinity))
        worth.drainage[number] = -mean(one.regolith_salt * regolith)
        worth.salt_load[number] = mean(one.regolith_salt)
        worth.upflow[number] = mean(shares * salinity) * worth.salt_load[number] - mean(shares * one.water)
        for name, weight in _direct_worth(quantity, mean(counted_in(number))).items():
            getattr(worth, name)[number] += weight
    return worth


def lag_years(run: LinearisedRun) -> np.ndarray:
    """Return each square's mean years from a change in its drainage to that in the aquifer's outflow, at the end."""
    months = [run[number] for number in range(len(run) - 12, len(run))]
    year = Month(*(np.mean(values, axis=0) for values in zip(*months, strict=True)))
    year = year._replace(is_seeping=year.is_seeping > 0, other_conductance=np.maximum(0.0, year.other_conductance))
    recharge = run.record.recharge.sum(axis=0) / run.record.days.sum()
    days = response_time(run.model.aquifer, year) + run.model.recharge_delay(recharge)[run.model.tiles.column]
    return np.minimum(_LONGEST_LAG, days / 365.25)
