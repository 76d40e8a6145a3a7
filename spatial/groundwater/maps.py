"""The maps of groundwater: where the water table stands, where it is heading, and what it does to the land.

The last part sets the columns' results beside a mapped water table, and beside the chloride in bores.
"""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from saltbush.column.engine.snapshots import Arrays
from saltbush.column.salt.settings import rain_salt_of
from saltbush.column.salt.solution import CHLORIDE_SHARE
from saltbush.groundwater.aquifer import pump_sink
from saltbush.groundwater.flow import Sink
from saltbush.groundwater.hazard import (
    AFFECTED,
    FEEDING_DEPTH,
    LONGEST_OUTLOOK,
    NEVER,
    SHALLOW,
    SOON,
    is_affected,
    salinity_hazard,
    waterlogging,
    year_after,
    years_until_saline,
)
from saltbush.groundwater.model import GroundwaterModel
from saltbush.inputs.alignment import Maps
from saltbush.inputs.cell_values import interpolate_samples
from saltbush.project.schema import Project

_OUTLOOK_YEARS = np.array([0, 1, 2, 4, 6, 8, 10, 13, 16, 20, 25, 30, 40, 50, 60, 70, 85, LONGEST_OUTLOOK])
_UPFLOW_EXTINCTION = 1.5  # m by which the water table falls before the soil draws no more from it
_LONGEST_DELAY = 1000.0  # years


class Conditions(NamedTuple):
    """The means of each square over one year, by which its land is judged."""

    depth: np.ndarray  # m to the water table
    upflow: np.ndarray  # mm a year
    soil_salinity: np.ndarray  # dS/m


class SalinityTrend(NamedTuple):
    """How groundwater has salted each square so far."""

    saline_since: np.ndarray  # the first year in which it was saline
    rise: np.ndarray  # dS/m a year, in the recent years
    last_year: int


def square_conditions(model: GroundwaterModel, means: Arrays, background_salinity: np.ndarray) -> Conditions:
    """Return the squares' conditions from a year's daily means.

    Over a water table that is not shallow, only the salt that it has added to each column's background counts.
    """
    depth, column = means["depth"], model.tiles.column
    soil_salinity = means["salinity"][column] - np.where(depth <= SHALLOW, 0.0, background_salinity[column])
    return Conditions(depth, -365_250 * means["recharge"][column], soil_salinity)


def _is_salt_affected(model: GroundwaterModel, conditions: Conditions) -> np.ndarray:
    return is_affected(conditions.depth, conditions.upflow, model.salinity, conditions.soil_salinity)


def first_saline_years(model: GroundwaterModel, conditions: Conditions, so_far: np.ndarray, year: int) -> np.ndarray:
    """Return the first year in which groundwater had salted each square, given its conditions in one more `year`."""
    return np.minimum(so_far, np.where(_is_salt_affected(model, conditions), year, NEVER))


def condition_maps(model: GroundwaterModel, conditions: Conditions, has_salt: bool) -> Arrays:
    """Return each cell's depth to water in m, and its shares of shallow and salt-affected land in per cent."""
    mean = model.squares.mean_in_cells
    maps = {"water_table_depth": mean(conditions.depth), "shallow_share": 100 * mean(conditions.depth <= SHALLOW)}
    if has_salt:
        maps["salt_affected_share"] = 100 * mean(_is_salt_affected(model, conditions))
    return maps


def project_water_table(
    model: GroundwaterModel, head: np.ndarray, recharge: np.ndarray, pumping: np.ndarray, leakage: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Run the aquifer on alone, and return each square's years until it is shallow and its final, steady head.

    Each column's `recharge`, and each square's `pumping` and `leakage` from streams, stay as given, in m/d.
    """
    model, aquifer = copy(model), replace(model.aquifer, soil_base=model.aquifer.ground)
    model.unsaturated_storage, shallow_head = model.unsaturated_storage.copy(), aquifer.ground - SHALLOW
    drainage, upflow = np.maximum(0.0, recharge), np.maximum(0.0, -recharge)[model.tiles.column]
    sinks = [model.boundaries.streams, model.boundaries.edge, pump_sink(aquifer, pumping)]
    upflow_sink = Sink(upflow / _UPFLOW_EXTINCTION, np.maximum(aquifer.floor, head - _UPFLOW_EXTINCTION))
    years = np.where(head >= shallow_head, 0.0, np.inf)
    for start, step in zip(_OUTLOOK_YEARS, np.diff(_OUTLOOK_YEARS), strict=False):
        model.head, days = head, 365.25 * step
        inflow = model.percolate(days * drainage, days) + days * leakage
        head = aquifer.step(head, aquifer.storage_at(head), inflow, days, [*sinks, upflow_sink]).head
        crossed = np.isinf(years) & (head >= shallow_head)
        years[crossed] = start + step * (shallow_head - model.head)[crossed] / (head - model.head)[crossed]
    return np.minimum(years, LONGEST_OUTLOOK), aquifer.steady_head(drainage[model.tiles.column] + leakage, sinks, head)


def _salinity_outlook(
    model: GroundwaterModel, conditions: Conditions, until_shallow: np.ndarray, trend: SalinityTrend
) -> Arrays:
    """Return the maps of the year in which land turns saline, of its hazard, and of the groundwater's salinity."""
    squares, (depth, upflow, soil_salinity) = model.squares, conditions
    until_saline = years_until_saline(depth, until_shallow, model.salinity, soil_salinity, trend.rise)
    since = np.minimum(trend.saline_since, trend.last_year)
    year = np.where(_is_salt_affected(model, conditions), since, year_after(trend.last_year, until_saline))
    hazard = salinity_hazard(depth, until_shallow, upflow, model.salinity, soil_salinity)
    highest_class = np.where(squares.mean_in_cells(depth) > FEEDING_DEPTH, AFFECTED - 1, AFFECTED)
    return {
        "year_turns_saline": -squares.median_in_cells(-year),
        "salinity_hazard": np.minimum(squares.median_in_cells(hazard), highest_class),
        "groundwater_salinity": squares.mean_in_cells(model.salinity),
    }


def outlook_maps(
    model: GroundwaterModel, conditions: Conditions, recent: Arrays, trend: SalinityTrend | None
) -> tuple[Arrays, dict[str, float]]:
    """Return the maps that look ahead, and the hectares that will be shallow within several spans of years.

    `conditions` are those of the last whole year, and `recent` has the daily means of the recent years.
    """
    squares, ground, recharge = model.squares, model.aquifer.ground, np.nan_to_num(recent["recharge"])
    head = ground - conditions.depth
    years, steady_head = project_water_table(model, head, recharge, recent["pumping_demand"], recent["leakage"])
    delay = np.minimum(_LONGEST_DELAY, model.recharge_delay(recharge) / 365.25)
    maps = {
        "years_until_shallow": -squares.median_in_cells(-years),
        "steady_water_table_depth": squares.mean_in_cells(ground - steady_head),
        "recharge_delay": squares.mean_in_cells(delay[model.tiles.column]),
        "waterlogging": squares.median_in_cells(waterlogging(conditions.depth, years)),
    }
    if trend:
        maps |= _salinity_outlook(model, conditions, years, trend)
    hectares = squares.grid.cell_area_m2 / 1e4
    spans = {str(span): min(span, LONGEST_OUTLOOK - 1e-6) for span in (0, SOON, 50, LONGEST_OUTLOOK)}
    return maps, {name: float((years <= span).sum() * hectares) for name, span in spans.items()}


def mapped_water_table_maps(project: Project, properties: pd.DataFrame, means: Arrays) -> Arrays:
    """Return the maps of a water table that is mapped and has no aquifer, if any. `means` are the cells' other maps."""
    if "depth_m" not in properties or project.groundwater.has_aquifer:
        return {}
    depth, upflow = properties.depth_m.to_numpy(), np.maximum(0.0, -means["recharge"])
    years = np.where(depth <= SHALLOW, 0, LONGEST_OUTLOOK)
    maps = {"water_table_depth": depth, "discharge": upflow, "waterlogging": waterlogging(depth, years)}
    if "salinity" in means:
        salinity = np.where(properties.salinity_mg_l.isna(), means["groundwater_salinity"], properties.salinity_mg_l)
        maps["salinity_hazard"] = salinity_hazard(depth, years, upflow, salinity, means["salinity"])
    return maps


def chloride_input(project: Project, columns: pd.DataFrame, rain: np.ndarray) -> np.ndarray:
    """Return the chloride that falls on some columns, in mg/m2 a year, given their `rain` in mm a year."""
    if (in_rain := project.groundwater.rain_chloride_mg_l) is not None:
        return rain * in_rain
    concentration, dry_fall = rain_salt_of(columns, project.salt)
    return 1000 * CHLORIDE_SHARE * (rain * concentration + 365.25 * dry_fall)


def chloride_recharge(bores: pd.DataFrame, chloride: np.ndarray, maps: Maps) -> np.ndarray:
    """Return each cell's recharge in mm a year by the chloride mass balance (Eriksson and Khunakasem 1969).

    `chloride` is what falls on each cell, and the groundwater's chloride is interpolated between the bores.
    """
    return chloride / interpolate_samples(bores, bores.chloride_mg_l.to_numpy(), maps)[0]


def bore_table(bores: pd.DataFrame, chloride: np.ndarray, means: Arrays) -> pd.DataFrame:
    """Return the recharge by the chloride mass balance at each bore on the map, beside the simulated recharge."""
    bores = bores[bores.cell >= 0]
    fallen, rain, recharge = (values[bores.cell] for values in (chloride, means["rain"], means["recharge"]))
    return (
        bores.drop(columns="cell")
        .assign(rain_chloride_mg_l=fallen / rain, chloride_recharge_mm=fallen / bores.chloride_mg_l)
        .assign(recharge_mm=recharge)
        .set_index("name")
    )
