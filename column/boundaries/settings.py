"""The settings and maps of the column's surface and base, and of floods."""

from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, ValidationError, WrapValidator, model_validator

from saltbush.column.boundaries.terrain import hillslope_resistance, rock_under, valley_floor_share
from saltbush.column.core.methods import Setup
from saltbush.column.core.process import Output, Process, term
from saltbush.column.core.records import Records
from saltbush.column.core.settings import Date, Salinity, Section, Share
from saltbush.column.soil.hydraulics import HEAD_PER_KPA

Depth = Annotated[float, Field(ge=0, le=50)]

DEPTH_BREAKS = (1, 2, 3, 5, 10, 20, 50)
# What a covered topsoil takes in a storm, over the Ks of a core of it. Set near benchmarks/fit_field.py's fit.
INTAKE_OVER_KS = 3.0
_USUAL_DEPTH = 3000.0  # mm, as are the next three
_BELOW_ROOTS = 1000.0
_OUT_OF_REACH = 3000.0  # below the usual base, at which a mapped water table is left out
_LEAST_ROOM = 100.0  # for roots, which otherwise end at the deepest that a water table falls
_FIRST_HEAD = 33 * HEAD_PER_KPA  # the starting head, whose effect spin-up removes


def _depths(value: Any, validate: Any) -> Any:
    try:
        return validate(value)
    except ValidationError:
        raise ValueError("give a depth from 0 to 50 m, or such depths by date.") from None


class SurfaceSettings(Section):
    """How water ponds on the surface and enters it."""

    pond_mm: float = Field(3.0, ge=0, le=2000)
    """The water that the surface holds before any runs off, or into macropores."""
    wetting_front: Literal["curves", "evans"] = "curves"
    """Whether Green and Ampt's front follows the soil's own curves, or the rules of Evans (1990)."""


class BaseSettings(Section):
    """The bottom of each soil column, and any water table that is known there."""

    depth_m: float | None = Field(None, ge=0.1, le=50)
    """The depth at which recharge is counted. By default it is 3 m, or 1 m below deeper roots."""
    throttle: Share = 1.0
    """The drainage through the base as a share of free drainage. A value of 0 seals the base."""
    water_table_depth_m: Annotated[Depth | dict[Date, Depth] | None, WrapValidator(_depths)] = None
    """The depth of a regional water table: one number, depths by date, or a table of `date` and `depth_m`."""
    coupling_per_day: float | None = Field(None, gt=0)
    """The mm a day that pass to or from the water table for each mm of head. By default they are in full contact."""
    reservoir_per_day: float | None = Field(None, gt=0, le=10)
    """This makes a water table stand on the base, and lose so many mm a day for each mm of its height."""
    bedrock_leak_mm_day: float = Field(1.0, ge=0)
    """The most that drains into bedrock, in soils that have a depth to it. If set, it replaces the rock's own."""


class Flood(Section):
    """One flood."""

    start: Date
    """The first day under water."""
    end: Date
    """The last day under water."""
    depth_m: float | None = Field(None, gt=0, le=30)
    """The depth of the water on all flooded land."""
    level_m: float | None = None
    """The water's height on the DEM, in place of a depth. It floods the land below that height."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.depth_m is None) == (self.level_m is None) or self.start > self.end:
            raise ValueError("a flood needs a start, an end no earlier, and either depth_m or level_m.")
        return self


class FloodingSettings(Section):
    """Floods that cover some or all of the land."""

    events: list[Flood] = []
    """A list of floods, or a table of them with these columns."""
    salinity_mg_l: Salinity = 100.0
    """The salts in the flood water."""

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        if len({event.depth_m is None for event in self.events}) > 1:
            raise ValueError("give depth_m for every flood, or level_m for every flood.")
        return self


def _set_base(sites: Records, base: BaseSettings, mapped: np.ndarray, columns: pd.DataFrame) -> None:
    """Set each column's depth, lower boundary and first heads.

    A column ends at bedrock, and a water table below that is out of its reach. Without matrix flow, it ends with its
    cracks.
    """
    leak = np.full(len(columns), base.bedrock_leak_mm_day)
    if "bedrock_leak_mm_day" not in base.model_fields_set:
        leak = columns.bedrock_leak.fillna(base.bedrock_leak_mm_day).to_numpy()
    (bedrock, leak), crack_depth = rock_under(columns, 1000 * (base.depth_m or 0), leak), columns.crack_depth.to_numpy()
    depth = (
        np.maximum(_USUAL_DEPTH, sites["deepest_roots"] + _BELOW_ROOTS) if base.depth_m is None else 1000 * base.depth_m
    )
    shallowest, table = (np.fmin(limit, mapped) for limit in water_table_limits(base))
    fixed = np.isfinite(table) & (shallowest <= bedrock) & ~(mapped > depth + _OUT_OF_REACH)
    sites["water_table_depth"] = np.where(fixed, table, np.inf)
    sites["water_table_range"] = np.where(fixed, table, 0.0) - np.where(fixed, shallowest, 0.0)
    sites["coupling"], sites["reservoir"] = base.coupling_per_day or np.inf, base.reservoir_per_day or 0.0
    depth = np.where(sites["cracks_only"], crack_depth, np.maximum(depth, sites["drain_depth"]))
    sites["depth"] = np.minimum(bedrock, np.where(fixed, np.maximum(depth, table), depth))
    sites["bedrock_leak"] = np.where(sites["depth"] == bedrock, leak, np.inf)
    sites["throttle"], sites["driest_start"] = base.throttle, _FIRST_HEAD
    sites["start_head_top"] = np.where(fixed, -table, _FIRST_HEAD)
    sites["start_head_base"] = np.where(fixed, sites["depth"] - table, _FIRST_HEAD)


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    settings, mapped = setup.settings, 1000 * np.asarray(columns.get("water_table", np.nan))
    above_water = np.maximum(_LEAST_ROOM, np.fmin(mapped, water_table_limits(settings.base)[1]))
    sites["deepest_roots"] = np.minimum(sites["deepest_roots"], above_water)
    _set_base(sites, settings.base, mapped, columns)
    sites["max_ponding"], sites["flood_ground"] = settings.surface.pond_mm, 1000 * columns.flood_ground
    sites["flood_concentration"] = settings.flooding.salinity_mg_l / 1000
    # A water table that is known or simulated says itself where the ground is wet, and drains keep it dry.
    is_unknown = np.isinf(np.fmin(mapped, water_table_limits(settings.base)[1])) & (sites["reservoir"] == 0)
    has_floors = settings.terrain.wet_valley_floors & is_unknown & (sites["drain_depth"] == 0)
    sites["valley_floor_share"] = has_floors * valley_floor_share(columns)
    sites["hillslope_resistance"] = hillslope_resistance(columns, settings.terrain.hillslope_length_m)
    sites["intake_conductivity"] = INTAKE_OVER_KS * columns.topsoil_conductivity
    sites["variable_intake"] = (settings.processes.infiltration == "variable") & ~sites["macropores"]
    sites["green_ampt"] = settings.processes.infiltration == "green_ampt"
    sites["evans_front"] = settings.surface.wetting_front == "evans"
    sites["wetness_evaporation"] = settings.processes.evaporation == "wetness"


_OUTPUTS = {
    "recharge": Output(
        "Recharge",
        "mm/yr",
        "Mean net flow down through the bottom of the simulated soil. It is negative where groundwater rises into the "
        "soil, and it reaches a deep water table only later",
        "YlGnBu",
        value=term("recharge"),
    ),
    "runoff": Output(
        "Runoff",
        "mm/yr",
        "Mean net flow away over the surface. It is negative where a cell gains more than it sheds, as on open water "
        "that is kept full",
        value=term("runoff"),
    ),
    "flooding": Output(
        "Flooding",
        "mm/yr",
        "Mean net water that floods leave behind, to soak in or evaporate",
        value=term("flooding"),
        when=lambda setup: setup.settings.flooding.events,
    ),
    "storage_change": Output(
        "Storage change",
        "mm/yr",
        "Mean gain of water in soil, cracks, pond, snow and canopy",
        value=term("storage_change"),
    ),
    "water_table_depth": Output(
        "Depth to the water table",
        "m",
        "Depth to the water table, averaged over the last whole year. Without [groundwater], it is never deeper than "
        "the column's base",
        "Blues_r",
        0.01,
        DEPTH_BREAKS,
        each_year="The year's mean depth to the water table. Without [groundwater], no deeper than the column's base",
        kind="last",
        value=lambda ledgers: ledgers["water_table_days"] / ledgers["days"] / 1000,
        when=lambda setup: setup.settings.base.reservoir_per_day or not setup.settings.processes.matrix_flow,
    ),
}


PROCESS = Process(
    is_optional=lambda sites: (
        sites["green_ampt"] | sites["wetness_evaporation"] | (sites["reservoir"] > 0) | sites["connected"]
    ),
    describe=_describe,
    outputs=_OUTPUTS,
)


def water_table_limits(base: BaseSettings) -> tuple[float, float]:
    """Return the water table's least and greatest depth in mm. Both are infinite where there is none."""
    given = base.water_table_depth_m
    depths = list(given.values()) if isinstance(given, dict) else [given]
    known = [1000 * depth for depth in depths if depth is not None] or [np.inf]
    return min(known), max(known)
