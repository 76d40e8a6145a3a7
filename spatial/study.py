"""A study is a project with all of its inputs read and checked, ready to run.

`prepare` reads them, and `lay_out` divides the map's cells into parts and reduces those to distinct columns. A scenario
that changes only land use or climate lays out the same inputs again.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from saltbush.column.boundaries.water_table import check_events
from saltbush.column.engine.batch import Batch
from saltbush.column.engine.coupling import deepest_saved_column, root_zone_salinity
from saltbush.column.engine.loops import Description
from saltbush.column.engine.parameters import describe, note_assumptions
from saltbush.column.errors import InputError, counted
from saltbush.column.horizons.profiles import Profiles
from saltbush.column.horizons.swelling_clays import with_local_swelling
from saltbush.column.horizons.table import MOST_ROWS
from saltbush.column.land_uses.library import SEQUENCE_KEYS
from saltbush.column.land_uses.notes import note_land_uses
from saltbush.column.land_uses.plans import LandUses
from saltbush.column.land_uses.seasons import Climate
from saltbush.column.land_uses.settings import Cover
from saltbush.column.simulation import Driver, Schedule, spin_up
from saltbush.groundwater.benefit import Tracing
from saltbush.groundwater.grid import Squares, build_squares
from saltbush.groundwater.inputs import (
    AquiferInputs,
    fixed_water_table,
    read_bores,
    read_groundwater,
    read_pumps,
    with_usual_base,
)
from saltbush.inputs.alignment import CellClasses, Maps, align_maps
from saltbush.inputs.conversions import Conversions
from saltbush.inputs.histories import History, converted, pieces_with_histories
from saltbush.inputs.irrigation import Supply, check_irrigated_cover, mark_salinity_as_given, read_supply
from saltbush.inputs.land_use import read_clearing, read_land_uses
from saltbush.inputs.multipliers import apply_multipliers
from saltbush.inputs.parts import (
    PART_KEYS,
    distinct_columns,
    main_columns,
    one_part_each,
    places_in_pieces,
    share_matrix,
    split_by_irrigation,
    split_by_phase,
    whole_cells,
)
from saltbush.inputs.salinity import chloride_deposition, read_salt_maps, start_from_samples
from saltbush.inputs.soil_tables import check_every_unit, open_horizon_table, read_horizons, read_soils
from saltbush.inputs.stream_network import Network
from saltbush.inputs.terrain import drained_cells, flood_threshold, read_bedrock_depth, slope_and_aspect
from saltbush.inputs.unused_settings import note_unused_settings
from saltbush.inputs.weather import AreaWeather, check_station_alone, open_station, read_weather
from saltbush.inputs.zones import Zones, read_zones
from saltbush.project.findings import Faults, Findings
from saltbush.project.schema import Project
from saltbush.states.migrations import saved_aquifer_floor
from saltbush.states.state_file import SavedState, read_saved_setup, read_saved_state

MOST_CONNECTED_CELLS = 1_000_000  # all stay in memory, at about 15 kB each


@dataclass(frozen=True)
class Landscape:
    """The inputs that connect cells: the stream network, the aquifer's properties, its pumps and bore samples."""

    network: Network | None  # None where cells are independent
    groundwater: pd.DataFrame  # for each cell, the keys of `[groundwater]` that have values; the floor is a depth
    bores: pd.DataFrame | None
    squares: Squares | None = None  # of an aquifer
    pumps: pd.DataFrame | None = None


@dataclass(frozen=True, kw_only=True)
class StudyInputs:
    """All that was read of a project, before its cells are laid out as columns. Scenarios may share it."""

    project: Project
    findings: Findings
    input_notes: tuple[str, ...]  # those of the findings that hold whatever the land use
    maps: Maps | None  # None for one site
    profiles: Profiles
    weather: AreaWeather
    schedule: Schedule
    landscape: Landscape
    zones: Zones | None = None
    start: SavedState | None = None
    supply: Supply | None = None


@dataclass(frozen=True, kw_only=True)
class Study(StudyInputs):
    """A project's inputs, with its cells divided into parts and those reduced to distinct columns."""

    cover_names: list[str]
    land_uses: LandUses
    climates: list[Climate]
    columns: pd.DataFrame  # the distinct ones, in order of their weather
    parts: pd.DataFrame  # as `inputs.parts.distinct_columns` gives them
    column_of_cell: np.ndarray  # the one that stands for a cell of several parts
    measurements: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # by their keys in `[measured]`
    tracing: Tracing | None = None  # what a connected run is to record, so as to trace each cell's part in a goal

    @property
    def column_count(self) -> int:
        """Return the number of columns that a run solves. Connected cells share none."""
        return len(self.parts) if self.landscape.network else len(self.columns)

    @property
    def shares(self) -> sparse.csr_array:
        """Return the share of each cell that each distinct column holds, shaped (cell, column)."""
        return share_matrix(self.parts, len(self.columns))

    @property
    def watered_share(self) -> np.ndarray:
        """Return the share of each cell that is irrigated."""
        return self.shares @ self.columns.watered.to_numpy(float)

    @property
    def land_use_of_cell(self) -> np.ndarray:
        """Return the name of the land use that holds most of each cell."""
        return np.array(self.cover_names, object)[self.cells("cover")]

    def cells(self, key: str) -> np.ndarray:
        """Return each cell's value of one of the columns' keys, such as `soil`."""
        return self.columns[key].to_numpy()[self.column_of_cell]

    def cell_keys(self) -> pd.DataFrame:
        """Return each cell's keys as `lay_out` takes them, without those that it works out for the cell's parts."""
        columns = self.columns.drop(columns=[*PART_KEYS, "climate", "cells"], errors="ignore")
        return columns.iloc[self.column_of_cell].reset_index(drop=True)

    def of_columns(self, columns: pd.DataFrame) -> "Study":
        """Return a study of just some distinct columns, in which each stands for one whole cell."""
        parts, numbers = one_part_each(len(columns)), np.arange(len(columns))
        return replace(self, columns=columns.reset_index(drop=True), parts=parts, column_of_cell=numbers)

    def describe_columns(self, chosen: slice) -> tuple[Description, Driver]:
        """Return the description and the driver of some distinct columns, with just the soils and weather they need."""
        columns = self.columns.iloc[chosen]
        numbers, renumbered = np.unique(columns.weather, return_inverse=True)
        soils, soil_of_column = np.unique(columns.soil, return_inverse=True)
        columns = columns.assign(
            weather=renumbered, soil=soil_of_column, latitude=self.weather.latitude[columns.weather]
        )
        profiles, land_uses = apply_multipliers(self.profiles.only(soils), self.land_uses, self.project.multipliers)
        description = describe(columns, profiles, land_uses, self.weather.methods, self.project)
        caps = self.supply.caps.by_day if self.supply and self.supply.caps else None
        weather = self.weather.reader(numbers)
        return description, Driver(weather, self.land_uses, self.project, self.schedule, caps)

    def covers_used(self) -> dict[str, dict[str, object]]:
        """Return every parameter of each cover on the map, by its label."""
        return {name: cover.model_dump(exclude=SEQUENCE_KEYS) for name, cover in self.land_uses.covers}

    def aquifer_inputs(self) -> AquiferInputs:
        """Return all that the aquifer is built from. The project must have one."""
        assert self.landscape.squares is not None
        inputs = AquiferInputs(self.project, self.landscape.squares, self.landscape.groundwater, self.landscape.pumps)
        if self.start is None:
            return inputs
        return replace(inputs, saved_floor=saved_aquifer_floor(self.start.version, self.start.arrays, inputs))


def _check_landscape_settings(project: Project, maps: Maps | None) -> None:
    """Refuse settings of routing and groundwater that lack a map, do nothing, or contradict the column's base."""
    section, base, faults = project.groundwater, project.base, []
    if project.is_connected and (maps is None or maps.terrain is None):
        faults.append("routing and an aquifer need a DEM. Set terrain.dem.")
    elif maps is None and section.model_fields_set:
        faults.append("[groundwater] needs a map. For one site, set base.water_table_depth_m.")
    if not project.is_connected and (given := project.routing.model_fields_set) and "enabled" not in given:
        faults.append("[routing] does nothing yet. Set routing.enabled = true.")
    if section.has_aquifer or section.depth_m is not None:
        rivals = {
            "base.water_table_depth_m": base.water_table_depth_m is not None,
            "base.reservoir_per_day": base.reservoir_per_day,
            "processes.matrix_flow = false": not project.processes.matrix_flow,
        }
        faults += [
            f"[groundwater] and {key} each decide the column's base. Leave one out." for key in rivals if rivals[key]
        ]
    elif section.salinity_mg_l is not None:
        faults.append("groundwater.salinity_mg_l needs a water table. Give depth_m, or an aquifer.")
    if faults:
        raise InputError("\n".join(f"{project.name}: {fault}" for fault in faults))


def read_landscape(project: Project, maps: Maps | None, weather: AreaWeather | None, findings: Findings) -> Landscape:
    """Read the stream network and the inputs of groundwater, and raise all of their faults together."""
    _check_landscape_settings(project, maps)
    if maps is None:
        return Landscape(None, pd.DataFrame(), None)
    faults, network, squares = Faults(), None, None
    with faults.gathering():
        groundwater = read_groundwater(project, maps, findings)
    with faults.gathering():
        if project.is_connected:
            from saltbush.inputs.stream_tracing import read_network  # pyflwdir is slow to load

            network, relief, valley_floor = read_network(project, maps, weather, findings)
            squares = None if valley_floor is None else build_squares(maps, relief, valley_floor)
    with faults.gathering():
        bores = read_bores(project, maps, findings) if project.groundwater.bores is not None else None
    with faults.gathering():
        pumps = read_pumps(project, maps, findings) if project.groundwater.pumps is not None else None
    faults.raise_any()
    return Landscape(network, groundwater, bores, squares, pumps)


def _climates(weather: AreaWeather, start: SavedState | None) -> tuple[list[Climate], np.ndarray]:
    """Return the distinct climates, and each cell's number among them. A run from a saved state keeps its seasons."""
    is_saved = start is not None and "climates" in start.arrays
    rows = start.arrays["climates"] if start and is_saved else weather.climates()
    distinct, numbers = np.unique(rows, axis=0, return_inverse=True)
    return [Climate(*row) for row in distinct.tolist()], numbers if is_saved else numbers[weather.number_of_cell]


def _with_swelling(project: Project, weather: AreaWeather, saved: float | None, findings: Findings) -> Project:
    """Return the project with the swelling of its clays, which the area's mean rain suggests if it is not given.

    A run that goes on from a saved state keeps the `saved` value with which its soils were made.
    """
    if project.soil.swelling is None and saved is not None:
        return project.model_copy(update={"soil": project.soil.model_copy(update={"swelling": saved})})
    rain, latitude = (float(one[weather.number_of_cell].mean()) for one in (weather.yearly_rain(), weather.latitude))
    return with_local_swelling(project, rain, latitude, findings.note)


def _of_cells(of_class: np.ndarray, classes: CellClasses | None) -> np.ndarray:
    return of_class[classes.of_cell] if classes else of_class[0]


def _check_without_maps(project: Project, faults: Faults) -> None:
    """Gather those faults of the soil and weather tables that can be found though the maps could not be read."""
    findings = Findings()
    with faults.gathering():
        check_every_unit(project, open_horizon_table(project, findings), findings)
    with faults.gathering():
        check_station_alone(project, open_station(project, findings), findings)


def _check_size(project: Project, maps: Maps | None) -> None:
    """Refuse what is past a limit as soon as the cells are known, since reading so many soils would take long."""
    if maps is None:
        return
    advice = "Raise grid.cell_size_m, or set a grid.boundary."
    if project.is_connected and len(maps.cells) > MOST_CONNECTED_CELLS:
        raise InputError(
            f"{project.name}: routing or an aquifer would connect {len(maps.cells):,} cells, and the limit is "
            f"{MOST_CONNECTED_CELLS:,}. {advice}"
        )
    if project.ensemble and project.ensemble.members:
        discarded = Findings()  # reading the soils says it all again
        count = len(read_horizons(project, open_horizon_table(project, discarded), maps.soil, discarded)[0])
        if count > MOST_ROWS:
            raise InputError(
                f"{project.name}, ensemble: the soils have {count:,} horizons, and the limit is {MOST_ROWS:,}. "
                f"{advice} For one run alone, set ensemble.members = 0."
            )


def _with_sampled_salinity(study: Study, samples: pd.DataFrame) -> Study:
    """Return the study with its starting salinity from soil samples.

    The sampled columns are spun up first, to learn what salinity they would otherwise have had.
    """
    assert study.maps is not None
    chosen, column_of_sample = np.unique(study.column_of_cell[samples.cell], return_inverse=True)
    description, driver = study.of_columns(study.columns.iloc[chosen]).describe_columns(slice(None))
    spin_up(batch := Batch(description), driver, study.schedule)
    keys = start_from_samples(samples, root_zone_salinity(batch)[column_of_sample], study.maps)
    return lay_out(study, study.cell_keys().assign(**keys), whole_cells(study.land_use_of_cell, study.project))


def _note_unusual_soils(soil_of_cell: np.ndarray, profiles: Profiles, findings: Findings) -> None:
    if extrapolated := int(profiles.table.extrapolated.to_numpy()[soil_of_cell].sum()):
        findings.note(
            f"In {counted(extrapolated, 'cell')} the texture or density is beyond the regression's data (see quality/)."
        )


def lay_out(inputs: StudyInputs, cells: pd.DataFrame, pieces: pd.DataFrame) -> Study:
    """Return the study whose cells have some keys and are made of some pieces, as `inputs.parts` describes them."""
    project, weather, start, findings = inputs.project, inputs.weather, inputs.start, inputs.findings
    climates, climate_of_cell = _climates(weather, start)
    cells = cells.assign(climate=climate_of_cell)
    years = weather.period.insert(0, pd.Timestamp(start.first_year, 1, 1)) if start else weather.period
    land_uses = LandUses(project.covers, years, findings.note, weather.methods.waves_slots)
    parts = split_by_irrigation(pieces, project, inputs.maps, findings)
    parts = split_by_phase(parts, cells, land_uses, climates, project.is_connected)
    parts["cover"], cover_names = pd.factorize(parts.cover, sort=True)
    supply = (inputs.supply or read_supply(project, inputs.zones, findings)) if parts.watered.any() else None
    if supply:
        groups = supply.group_of_cells(np.bincount(parts.cell, parts.share.where(parts.watered, 0.0)) > 0)
        parts["supply"] = np.where(parts.watered, groups[parts.cell], -1)
    if start:
        parts["start"] = start.rows_of(parts.cell.to_numpy(), places_in_pieces(parts))
    columns, parts = distinct_columns(parts, cells)
    note_land_uses(land_uses, weather.methods, weather.period, findings.note)
    if land_uses.records["open_water"].any():
        findings.note("Open water evaporates in full and does not leak. What keeps it full shows as negative runoff.")
    read: dict[str, Any] = {one.name: getattr(inputs, one.name) for one in fields(StudyInputs)} | {"supply": supply}
    return Study(
        **read,
        cover_names=list(cover_names),
        land_uses=land_uses,
        climates=climates,
        columns=columns,
        parts=parts,
        column_of_cell=main_columns(parts),
    )


def with_land_uses(study: Study, cells: pd.DataFrame, pieces: pd.DataFrame, covers: Mapping[str, Cover]) -> Study:
    """Return a study with other cells and pieces, which may follow further `covers`. No input is read again."""
    project = study.project.model_copy(update={"covers": {**study.project.covers, **covers}})
    return lay_out(replace(study, project=project), cells, pieces)


def with_conversions(study: Study, found: Conversions, trial: bool = False, history: History = converted) -> Study:
    """Return a study in which some shares of the cells of an unconverted one are converted.

    In a `trial`, the parts of every conversion are simulated with no share, so that they change nothing else. Notes go
    to the findings of the conversions.
    """
    note = found.findings.note
    pieces, histories = pieces_with_histories(found, history, trial, study.project, study.weather, note)
    return with_land_uses(replace(study, findings=found.findings), study.cell_keys(), pieces, histories)


def prepare(project: Project, findings: Findings) -> Study:
    """Read and check all of a project's inputs. Faults that do not hide each other are raised together."""
    faults, saved = Faults(), read_saved_setup(project)
    note_unused_settings(project, findings.note)
    with faults.gathering():
        maps = align_maps(project, findings, saved.cells)
    if faults:
        _check_without_maps(project, faults)
        faults.raise_any()
    _check_size(project, maps)
    soil_classes, cover_classes = (maps.soil, maps.land_use) if maps else (None, None)
    with faults.gathering():
        cover_names, cover_of_class = read_land_uses(project, cover_classes, findings.note)
    weather = None
    with faults.gathering():
        weather = read_weather(project, maps, station := open_station(project, findings), findings)
        check_events(project.base, project.flooding, weather.period, findings.note)
        project = _with_swelling(project, weather, saved.swelling, findings)
    with faults.gathering():
        profiles, soil_of_class = read_soils(project, open_horizon_table(project, findings), soil_classes, findings)
    with faults.gathering():
        rock = read_bedrock_depth(project, maps, findings)
    with faults.gathering():
        landscape = read_landscape(project, maps, weather, findings)
    with faults.gathering():
        zones = read_zones(project, maps, findings)
        supply = read_supply(project, zones, findings)
    with faults.gathering():
        check_irrigated_cover(project)
    with faults.gathering():
        salt, samples = read_salt_maps(project, maps, findings)
    faults.raise_any()
    assert weather is not None

    cells = pd.DataFrame({"weather": weather.number_of_cell}).assign(
        soil=_of_cells(soil_of_class, soil_classes),
        cover=_of_cells(cover_of_class, cover_classes),
        flood_ground=flood_threshold(project, maps, findings),
        drained=drained_cells(project, maps, findings),
        **slope_and_aspect(project, maps, weather.methods.feels_aspect, findings),
        **fixed_water_table(project, landscape.groundwater),
        **salt,
        **chloride_deposition(project, maps, station, findings),
        **rock,
    )
    cells = cells.assign(**read_clearing(project, maps, cover_names, cells.cover.to_numpy(), findings))
    if (start := read_saved_state(project, maps, weather, findings)) and not saved.estimates_rock:
        cells["estimates_rock"] = False
        findings.note(
            "The saved soils keep their depths, so rock is not estimated from the slope as it is in a fresh run."
        )
    project = with_usual_base(project, deepest_saved_column(start.arrays) if start else None, findings)
    if project.groundwater.has_aquifer:  # which itself makes the valley floors wet
        project = project.model_copy(
            update={"terrain": project.terrain.model_copy(update={"wet_valley_floors": False})}
        )
    note_assumptions(profiles, project, findings.note)
    _note_unusual_soils(cells.soil.to_numpy(), profiles, findings)
    schedule = Schedule.plan(
        weather.period, weather.has_lead_in, project.spin_up, (Findings() if start else findings).note
    )
    inputs = StudyInputs(
        project=mark_salinity_as_given(project),
        findings=findings,
        input_notes=tuple(findings.notes),
        maps=maps,
        profiles=profiles,
        weather=weather,
        schedule=schedule,
        landscape=landscape,
        zones=zones,
        start=start,
        supply=supply,
    )
    study = lay_out(inputs, cells, whole_cells(np.array(cover_names, object)[cells.cover], project))
    return study if samples is None else _with_sampled_salinity(study, samples)
