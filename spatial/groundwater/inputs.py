"""Reads what a project says of groundwater: kinds of rock, the aquifer's properties, pumps and bore samples.

A project may also map a water table without an aquifer, and it then stays where it is.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import resources
from typing import Any

import numpy as np
import pandas as pd
import tomlkit

from saltbush.column.core.settings import suggestion
from saltbush.column.errors import InputError, WarningNote, counted
from saltbush.grids.messages import listed
from saltbush.grids.tables.dates import column_dates
from saltbush.grids.tables.table import read_table
from saltbush.grids.tables.units import CHLORIDE_MG_L, M3_A_DAY, find_in_any_unit, required_values, values_in
from saltbush.groundwater.grid import Squares
from saltbush.inputs.alignment import Maps
from saltbush.inputs.cell_values import (
    binned,
    locate_rows,
    read_cell_names,
    read_cell_values,
    refuse_cells,
    refuse_rows,
)
from saltbush.inputs.land_use import land_use_key
from saltbush.project.findings import Faults, Findings
from saltbush.project.schema import Project


@dataclass(frozen=True)
class AquiferInputs:
    """All that is needed to build an aquifer, apart from the soil columns that stand on it."""

    project: Project
    squares: Squares
    properties: pd.DataFrame  # as `read_groundwater` gives them
    pumps: pd.DataFrame | None
    saved_floor: np.ndarray | None = None  # m, in the saved state from which the run starts

    def on_squares(self, key: str) -> np.ndarray:
        """Return one of the properties for each square."""
        return self.properties[key].to_numpy()[self.squares.cell]


_ROCK_SETTING = "groundwater.rock"


def _rock_library() -> dict[str, dict[str, Any]]:
    return tomlkit.parse(resources.files(__package__).joinpath("rocks.toml").read_text("utf-8")).unwrap()


def rock_table() -> pd.DataFrame:
    """Return the default conductivity, specific yield and depth of each kind of rock. `rocks.toml` has the sources."""
    return pd.DataFrame.from_dict(_rock_library(), orient="index").drop(columns="words").astype(float)


def _rock_kinds(units: Iterable[str]) -> dict[str, str | None]:
    """Return the kind of rock of each geological unit. Geologists name the main rock first, so that word decides."""
    library = _rock_library()
    by_name = {land_use_key(name): name for name in library}
    by_word = {word: name for name, rock in library.items() for word in rock["words"].split()}

    def first_named(unit: str) -> str | None:
        words = (form for word in re.findall("[a-z]+", unit.lower()) for form in (word, word.removesuffix("s")))
        return next((by_word[word] for word in words if word in by_word), None)

    return {unit: by_name.get(land_use_key(unit)) or first_named(str(unit)) for unit in units}


def read_rocks(project: Project, maps: Maps, findings: Findings) -> pd.DataFrame:
    """Return the aquifer's properties that follow from `groundwater.rock`, with a row for each cell."""
    rocks, everywhere = rock_table(), np.ones(len(maps.cells), bool)
    names = read_cell_names(project.groundwater.rock, _ROCK_SETTING, everywhere, project, maps, findings)
    found = _rock_kinds(dict.fromkeys(names))
    if unknown := [name for name in found if found[name] is None]:
        advice = suggestion(unknown[0], rocks.index)
        advice += "" if isinstance(project.groundwater.rock, str) else " Give each one in its classes."
        raise InputError(f"{project.name}, {_ROCK_SETTING}: there is no rock {listed(unknown, 20)}. {advice}")
    if read := [f"{unit} as {kind}" for unit, kind in found.items() if land_use_key(unit) != land_use_key(str(kind))]:
        findings.note(f"Geological units are read by the first rock that they name: {listed(read, 20)}.")
    for name, rock in rocks.loc[sorted(set(filter(None, found.values())))].iterrows():
        findings.note(
            f"Unless you give them, {name} has a conductivity of {rock.conductivity_m_day:g} m/day, a specific yield "
            f"of {rock.specific_yield:g} and a base {rock.base_depth_m:g} m below the valleys. The first may be out "
            "thirtyfold."
        )
    return rocks.loc[pd.Series(names).map(found)].reset_index(drop=True)


_RANGES = {
    "conductivity_m_day": (1e-6, 1e4),
    "specific_yield": (1e-3, 0.5),
    "base_depth_m": (-np.inf, 5000),
    "base_elevation_m": (-6000, 9000),
    "depth_m": (0, 2000),
    "salinity_mg_l": (0, 360_000),
    "regolith_salt_kg_m3": (0, 200),
    "fixed_head_m": (-500, 9000),
    "irrigation_share": (0, 1),
}
_PARTLY_MAPPED = ("fixed_head_m", "irrigation_share")
_DEFAULT_YIELD = 0.05
_DEEPEST_LAKE = 5.0  # m by which a fixed head may stand above the ground


def _check_fixed_heads(table: pd.DataFrame, project: Project, maps: Maps) -> None:
    """Refuse a fixed head that lies nowhere within the aquifer, since it was probably given as a depth."""
    assert maps.terrain is not None
    depth = maps.terrain.elevation.ravel()[maps.cells] - table.fixed_head_m
    if not depth.between(-_DEEPEST_LAKE, table.base_depth_m).any():
        raise InputError(
            f"{project.name}, groundwater.fixed_head_m: it lies nowhere between the aquifer's base and the ground. "
            "Give a height on the DEM's datum, not a depth."
        )


def check_ranges(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table of the aquifer's properties, or refuse it if any lies outside its physical range."""
    for name in table:
        if (table[name] < _RANGES[name][0]).any() or (table[name] > _RANGES[name][1]).any():
            raise InputError(f"{name} must lie from {_RANGES[name][0]:g} to {_RANGES[name][1]:g}.")
    return table


def read_groundwater(project: Project, maps: Maps, findings: Findings) -> pd.DataFrame:
    """Return a table with a row for each cell and a column for each key of `[groundwater]` that has values.

    A value that is given wins over that of the rock. With an aquifer, the table always has `base_depth_m`.
    """
    section = project.groundwater
    faults = Faults()
    table = pd.DataFrame(index=range(len(maps.cells)))
    for name in _RANGES:
        with faults.gathering():
            if getattr(section, name) is not None:
                is_whole = name not in _PARTLY_MAPPED
                table[name] = read_cell_values(f"groundwater.{name}", _RANGES[name], project, maps, findings, is_whole)
    with faults.gathering():
        if section.rock is not None:
            rocks = read_rocks(project, maps, findings)
            if "base_elevation_m" in table:
                rocks = rocks.drop(columns="base_depth_m")
            table = table.combine_first(rocks)
    faults.raise_any()
    if len(table.columns) and "salinity_mg_l" not in table:
        table["salinity_mg_l"] = np.array(project.salt.groundwater_mg_l, float)
        if project.salt.enabled and project.salt.groundwater_mg_l is None:
            findings.note(
                "Groundwater starts as salty as its recharge makes it. Salt from the rock or an old sea is not known, "
                "so set groundwater.salinity_mg_l if you have samples."
            )
    if not section.has_aquifer or maps.terrain is None:
        return table
    key = "base_elevation_m" if "base_elevation_m" in table else "base_depth_m"
    if key == "base_elevation_m":
        table["base_depth_m"] = maps.terrain.elevation.ravel()[maps.cells] - table[key]
    fault = f"{project.name}, groundwater.{key}: the aquifer's base is at or above the ground"
    refuse_cells(
        table.base_depth_m.to_numpy() <= 0,
        maps,
        fault,
        "Lower it. A depth is positive, and an elevation is on the DEM's datum.",
    )
    if section.edge == "closed" and section.fixed_head_m is None:
        findings.note("No groundwater crosses the map's edge. If the map is no whole catchment, set groundwater.edge.")
    if section.fixed_head_m is not None:
        _check_fixed_heads(table, project, maps)
    if section.regolith_salt_kg_m3 is None and project.salt.enabled:
        findings.note(
            "The ground between the soil and the water table is assumed to hold water as salty as the groundwater: "
            "or set groundwater.regolith_salt_kg_m3."
        )
    if "specific_yield" not in table:
        table["specific_yield"] = _DEFAULT_YIELD
        findings.note(
            f"The aquifer's specific yield is assumed to be {_DEFAULT_YIELD}. "
            "Its rate of rise goes inversely with that."
        )
    if "depth_m" not in table:
        findings.note(
            "The water table starts at the steady state of the first land use, and lives through any years since "
            "land_use.cleared. Give that year, or groundwater.depth_m if it is known."
        )
    elif dry := int((table.depth_m > table.base_depth_m).sum()):
        findings.note(
            f"groundwater.depth_m is below the aquifer's base in {counted(dry, 'cell')}, where it starts dry."
        )
    return table


def fixed_water_table(project: Project, table: pd.DataFrame) -> dict[str, np.ndarray]:
    """Return the columns' keys for a mapped water table with no aquifer, in classes so that cells share columns."""
    if project.groundwater.has_aquifer or "depth_m" not in table:
        return {}
    return {
        "water_table": binned(table.depth_m.clip(upper=100).to_numpy(), 0.02),
        "groundwater_mg_l": binned(table.salinity_mg_l.to_numpy(), 1),
    }


def with_usual_base(project: Project, saved_depth: float | None, findings: Findings) -> Project:
    """Return the project without `base.depth_m` if it has an aquifer, whose own properties hold below the roots.

    A run that goes on from a saved state keeps the depth of the saved columns, which is `saved_depth` in m.
    """
    depth = project.base.depth_m
    if depth is None or not project.groundwater.has_aquifer:
        return project
    if saved_depth is not None and np.isclose(saved_depth, depth):
        return project
    findings.note(
        "base.depth_m has no effect with an aquifer. The soil ends just below its roots, and the aquifer's own "
        "properties hold from there down. A deeper water table still feeds the soil."
    )
    return project.model_copy(update={"base": project.base.model_copy(update={"depth_m": None})})


_NAMES_THAT_ARE_UNITS = ["ml_per_year", "ml_yr", "m3_per_day", "m3_day"]
_RATE_NAMES = ["rate", "pumping_rate", "pumping", "pumped", "extraction", "abstraction"]
_MAX_PUMPING_RATE = 100_000.0  # m3 a day, which no one bore gives
_DEFAULT_PUMPING_DATES = {"start": pd.Timestamp("1700-01-01"), "end": pd.Timestamp("2260-01-01")}


def read_pumps(project: Project, maps: Maps, findings: Findings) -> pd.DataFrame:
    """Return the pumps on the map, each with its `x`, `y`, `rate` in m3 a day, and `start` and `end` dates."""
    table = read_table(*findings.source(project.groundwater.pumps, project.folder, "groundwater.pumps"), findings.note)
    unit = next((name for name in _NAMES_THAT_ARE_UNITS if table.find([name])), None)
    if (column := table.find([unit]) if unit else find_in_any_unit(table, _RATE_NAMES, M3_A_DAY)) is None:
        raise InputError(
            f"{table.name}: no column says how much is pumped, and in what unit. It has "
            f"{listed(list(table.cells), 20)}. Rename the right one ml_per_year or m3_per_day."
        )
    stated = M3_A_DAY.factor(table.units.get(column, "")) or M3_A_DAY.factor(unit or "")
    rate = stated * table.numbers(column) if stated else values_in(table, column, M3_A_DAY)
    refuse_rows(
        ~rate.between(0, _MAX_PUMPING_RATE), table, f"give {column} as the amount taken out, and check its unit."
    )
    pumps = locate_rows(table, table.cells.index, maps).assign(rate=rate)
    for name, default in _DEFAULT_PUMPING_DATES.items():
        is_given = (column := table.find([name])) and (table.cells[column] != "").any()
        pumps[name] = (
            column_dates(table, column).reindex(pumps.index).fillna(default) if is_given and column else default
        )
    table.note_unused(findings.note)
    refuse_rows(pumps.end < pumps.start, table, "it ends before it starts.")
    if off_map := int((pumps.cell < 0).sum()):
        findings.note(
            WarningNote(f"{table.name}: {counted(off_map, 'pump lies', 'pumps lie')} off the map, and will not run.")
        )
    pumps = pumps[pumps.cell >= 0]
    findings.note(f"{table.name}: its pumps take up to {pumps.rate.sum() * 0.36525:,.0f} ML a year out of the area.")
    return pumps


_MAX_CHLORIDE = 250_000.0  # mg/L, in brine


def read_bores(project: Project, maps: Maps, findings: Findings) -> pd.DataFrame:
    """Return the bores, each with its `name`, `x`, `y`, `chloride_mg_l` and the position of its `cell` or -1."""
    table = read_table(*findings.source(project.groundwater.bores, project.folder, "groundwater.bores"), findings.note)
    chloride = required_values(table, ["chloride_mg_l", "chloride", "cl_mg_l", "cl"], CHLORIDE_MG_L)[1]
    name, points = table.find(["name", "bore", "id"]), locate_rows(table, table.cells.index, maps)
    refuse_rows(~chloride.between(0.01, _MAX_CHLORIDE), table, "a bore needs chloride above zero, in mg/L.")
    table.note_unused(findings.note)
    names = table.cells[name] if name else table.cells.index
    bores = pd.DataFrame({"name": names, "x": points.x, "y": points.y, "chloride_mg_l": chloride, "cell": points.cell})
    if off_map := int((bores.cell < 0).sum()):
        findings.note(
            f"{table.name}: {off_map} bores lie off the map, and serve only for the map of chloride recharge."
        )
    if project.groundwater.rain_chloride_mg_l is None:
        findings.note(
            "The bores are compared with the chloride in the salt of [salt]: or set groundwater.rain_chloride_mg_l."
        )
    return bores
