"""A project with all of its inputs read and checked, ready to run."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from saltbush.column.compiling import Records
from saltbush.column.describing import describe, note_assumptions
from saltbush.column.engine import Description
from saltbush.column.plants.library import cover_records, resolve_cover
from saltbush.column.simulation import Schedule, WeatherBlocks
from saltbush.column.soil.profiles import Profiles
from saltbush.inputs.findings import Faults, Findings
from saltbush.inputs.land_uses import read_land_uses
from saltbush.inputs.maps import CellClasses, Maps, align_maps
from saltbush.inputs.soils import open_horizon_table, read_soils
from saltbush.inputs.weather import AreaWeather, open_station, read_weather
from saltbush.project.model import Project

_GENTLEST_SLOPE = 0.001  # the middle of the lowest class; below it ground is flat


@dataclass(frozen=True)
class Study:
    project: Project
    findings: Findings
    maps: Maps | None  # None for one site
    profiles: Profiles
    cover_names: list[str]
    covers: Records
    weather: AreaWeather
    schedule: Schedule
    columns: pd.DataFrame  # the distinct ones, in order of their weather
    column_of_cell: np.ndarray

    def part(self, chosen: slice) -> tuple[Description, WeatherBlocks]:
        """Some of the columns, and just the weather that they need."""
        columns = self.columns.iloc[chosen]
        numbers, renumbered = np.unique(columns.weather, return_inverse=True)
        description = describe(columns.assign(weather=renumbered), self.profiles, self.covers, self.project)
        return description, partial(self.weather.blocks, numbers)

    def covers_used(self) -> dict[str, dict[str, object]]:
        """Every value of each land use on the map."""
        covers = {name: resolve_cover(name, self.project.covers)[0] for name in self.cover_names}
        return {name: cover.model_dump(exclude={"like"}) for name, cover in covers.items()}


def classed_slope(slope: np.ndarray, ratio: float) -> np.ndarray:
    """The middle of each slope's class. Classes are fixed, so a cell's does not depend on other cells."""
    if ratio == 1:
        return slope
    steps = np.round(np.log(np.maximum(slope, 1e-9) / _GENTLEST_SLOPE) / np.log(ratio))
    return np.where(steps < 0, 0.0, _GENTLEST_SLOPE * ratio**steps)


def _slopes(project: Project, maps: Maps | None, findings: Findings) -> np.ndarray | float:
    if maps is None or maps.terrain is None:
        findings.note("There is no DEM, so the ground is flat and nothing flows sideways.")
        return 0.0
    ratio, length = project.terrain.slope_class_ratio, project.terrain.hillslope_length_m
    classes = f" Slopes are put in classes {100 * (ratio - 1):.0f} % wide." if ratio > 1 else ""
    findings.note(f"Perched water drains along hillslopes {length:g} m long, and leaves the map.{classes}")
    return classed_slope(maps.terrain.slope.ravel()[maps.cells], ratio)


def _of_cells(of_class: np.ndarray, classes: CellClasses | None) -> np.ndarray:
    return of_class[classes.of_cell] if classes else of_class[0]


def prepare(project: Project, findings: Findings) -> Study:
    """Read everything. Faults that do not hide each other are raised together."""
    faults = Faults()
    with faults.gathering():
        maps = align_maps(project, findings)
    with faults.gathering():
        table = open_horizon_table(project, findings)
    with faults.gathering():
        station = open_station(project, findings)
    faults.raise_any()
    soil_classes, cover_classes = (maps.soil, maps.land_use) if maps else (None, None)
    with faults.gathering():
        profiles, soil_of_class = read_soils(project.soil, table, soil_classes, findings)
    with faults.gathering():
        cover_names, cover_of_class = read_land_uses(project, cover_classes)
        covers = cover_records(cover_names, project.covers)
    with faults.gathering():
        weather = read_weather(project, maps, station, findings)
    faults.raise_any()

    cells = pd.DataFrame({"weather": weather.number_of_cell}).assign(
        soil=_of_cells(soil_of_class, soil_classes),
        cover=_of_cells(cover_of_class, cover_classes),
        slope=_slopes(project, maps, findings),
        southern=weather.latitude[weather.number_of_cell] < 0,
    )
    equal = cells.groupby(list(cells))
    columns, column_of_cell = equal.size().rename("cells").reset_index(), equal.ngroup().to_numpy()
    note_assumptions(profiles, project, findings.note)
    if covers["open_water"].any():
        findings.note("Open water evaporates in full and does not leak. What keeps it full shows as negative runoff.")
    if odd := int(profiles.table.extrapolated.to_numpy()[cells.soil].sum()):
        findings.note(f"{odd:,} cells have a texture or density beyond the regression's data (see quality/).")
    schedule = Schedule.plan(weather.period, weather.has_lead_in, project.spin_up, findings.note)
    return Study(project, findings, maps, profiles, cover_names, covers, weather, schedule, columns, column_of_cell)
