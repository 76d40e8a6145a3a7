"""A project with all of its inputs read and checked, ready to run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, counted
from saltbush.column.horizons.checking import MOST_ROWS
from saltbush.column.horizons.profiles import Profiles
from saltbush.column.horizons.swelling import with_local_swelling
from saltbush.column.land_uses.library import SEQUENCE_KEYS
from saltbush.column.land_uses.notes import note_land_uses
from saltbush.column.land_uses.plans import LandUses
from saltbush.column.land_uses.seasons import Climate
from saltbush.column.machinery.batch import Batch
from saltbush.column.machinery.describing import describe, note_assumptions
from saltbush.column.machinery.engine import Description
from saltbush.column.simulation import Driver, Schedule, spin_up
from saltbush.column.water.events import check_events
from saltbush.inputs.alignment import CellClasses, Maps, align_maps
from saltbush.inputs.irrigation import Supply, irrigated_cells, mark_salinity_as_given, read_supply
from saltbush.inputs.land_use import read_clearing, read_land_uses, with_plans
from saltbush.inputs.landscape.groundwater import fixed_water_table, with_usual_base
from saltbush.inputs.landscape.reading import Landscape, read_landscape
from saltbush.inputs.multipliers import apply_multipliers
from saltbush.inputs.salinity import chloride_deposition, read_salt_maps, start_from_samples
from saltbush.inputs.soil_tables import check_every_unit, open_horizon_table, read_horizons, read_soils
from saltbush.inputs.start import Start, earlier_cells, read_start, saved_swelling, unestimated_rock
from saltbush.inputs.terrain import drained_cells, flood_threshold, read_bedrock_depth, slope_and_aspect
from saltbush.inputs.unused_settings import note_unused_settings
from saltbush.inputs.weather import AreaWeather, check_station_alone, open_station, read_weather
from saltbush.inputs.zones import Zones, read_zones
from saltbush.project.findings import Faults, Findings
from saltbush.project.schema import Project

MOST_CONNECTED_CELLS = 1_000_000  # all stay in memory, at about 15 kB each

# Changes the land uses of a project: their names, and each cell's position among them.
Converter = Callable[[Project, Maps | None, AreaWeather, list[str], np.ndarray], tuple[Project, list[str], np.ndarray]]


@dataclass(frozen=True)
class Study:
    project: Project
    findings: Findings
    maps: Maps | None  # None for one site
    profiles: Profiles
    cover_names: list[str]
    land_uses: LandUses
    weather: AreaWeather
    schedule: Schedule
    columns: pd.DataFrame  # the distinct ones, in order of their weather; each is run once for each of its `phases`
    column_of_cell: np.ndarray
    landscape: Landscape
    climates: list[Climate]
    zones: Zones | None = None
    start: Start | None = None
    supply: Supply | None = None
    measurements: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # by their keys in `[measured]`

    @property
    def column_count(self) -> int:
        """Connected cells share none."""
        return len(self.column_of_cell) if self.landscape.network else int(self.columns.phases.sum())

    def cells(self, key: str) -> np.ndarray:
        """One of the columns' keys, for each cell."""
        return self.columns[key].to_numpy()[self.column_of_cell]

    def part(self, chosen: slice, every_phase: bool = True) -> tuple[Description, Driver]:
        """Some of the columns, and just the soils and the weather that they need."""
        columns = self.columns.iloc[chosen]
        if every_phase:
            columns = columns.loc[columns.index.repeat(columns.phases)]
            columns = columns.assign(plan=columns.plan + columns.groupby(level=0).cumcount())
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
        """Every value of each stand on the map."""
        return {name: cover.model_dump(exclude=SEQUENCE_KEYS) for name, cover in self.land_uses.covers}


def _climates(weather: AreaWeather, start: Start | None) -> tuple[list[Climate], np.ndarray]:
    """The distinct ones, and each cell's. A run that goes on from another keeps its seasons."""
    is_saved = start is not None and "climates" in start.arrays
    rows = start.arrays["climates"] if start and is_saved else weather.climates()
    distinct, numbers = np.unique(rows, axis=0, return_inverse=True)
    return [Climate(*row) for row in distinct.tolist()], numbers if is_saved else numbers[weather.number_of_cell]


def _with_swelling(project: Project, weather: AreaWeather, findings: Findings) -> Project:
    """The area's mean rain says how weathered its clays are. A run that goes on from another keeps that one's soils."""
    if project.soil.swelling is None and (saved := saved_swelling(project)) is not None:
        return project.model_copy(update={"soil": project.soil.model_copy(update={"swelling": saved})})
    rain, latitude = (float(one[weather.number_of_cell].mean()) for one in (weather.yearly_rain(), weather.latitude))
    return with_local_swelling(project, rain, latitude, findings.note)


def _of_cells(of_class: np.ndarray, classes: CellClasses | None) -> np.ndarray:
    return of_class[classes.of_cell] if classes else of_class[0]


def _check_without_maps(project: Project, faults: Faults) -> None:
    """The faults of tables that can be found though the maps could not be read."""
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
        unsaid = Findings()  # reading the soils says it all again
        if (
            count := len(read_horizons(project, open_horizon_table(project, unsaid), maps.soil, unsaid)[0])
        ) > MOST_ROWS:
            raise InputError(
                f"{project.name}, ensemble: the soils have {count:,} horizons, and the limit is {MOST_ROWS:,}. "
                f"{advice} For one run alone, set ensemble.members = 0."
            )


def _with_samples(study: Study, samples: pd.DataFrame) -> Study:
    """Start salinity from samples. The sampled columns are spun up first, to learn what they would have had."""
    assert study.maps is not None
    chosen, column_of_sample = np.unique(study.column_of_cell[samples.cell], return_inverse=True)
    description, driver = replace(study, columns=study.columns.iloc[chosen]).part(slice(None), every_phase=False)
    spin_up(batch := Batch(description), driver, study.schedule)
    keys = start_from_samples(samples, batch.state.memory["salinity"][column_of_sample], study.maps)
    cells = study.columns.iloc[study.column_of_cell].assign(column=study.column_of_cell, **keys)
    equal = cells.groupby(["column", *keys]).ngroup().to_numpy()
    columns = cells.iloc[np.unique(equal, return_index=True)[1]].drop(columns="column").assign(cells=np.bincount(equal))
    return replace(study, columns=columns.reset_index(drop=True), column_of_cell=equal)


def _note_odd_cells(cells: pd.DataFrame, profiles: Profiles, land_uses: LandUses, findings: Findings) -> None:
    if land_uses.records["open_water"].any():
        findings.note("Open water evaporates in full and does not leak. What keeps it full shows as negative runoff.")
    if odd := int(profiles.table.extrapolated.to_numpy()[cells.soil].sum()):
        findings.note(
            f"In {counted(odd, 'cell')} the texture or density is beyond the regression's data (see quality/)."
        )


def prepare(
    project: Project,
    findings: Findings,
    convert: Converter | None = None,
    change_climate: Callable[[AreaWeather], AreaWeather] = lambda weather: weather,
) -> Study:
    """Read everything. Faults that do not hide each other are raised together.

    A changed climate sets its own seasons, while the soils stay those that today's climate made.
    """
    faults = Faults()
    note_unused_settings(project, findings.note)
    with faults.gathering():
        maps = align_maps(project, findings, earlier_cells(project))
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
        project = _with_swelling(project, weather, findings)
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
    if start := read_start(project, maps, weather, findings):
        cells["start"] = start.arrays["row_of_cell"]
        cells = cells.assign(**unestimated_rock(project, findings))
    project = with_usual_base(project, start.arrays if start else None, findings)
    if project.groundwater.has_aquifer:  # which itself makes the valley floors wet
        project = project.model_copy(
            update={"terrain": project.terrain.model_copy(update={"wet_valley_floors": False})}
        )
    if convert:
        project, cover_names, cells["cover"] = convert(project, maps, weather, cover_names, cells.cover.to_numpy())
    project, weather = mark_salinity_as_given(project), change_climate(weather)
    climates, cells["climate"] = _climates(weather, start)
    cells = cells.assign(**irrigated_cells(project, maps, cover_names, cells.cover.to_numpy(), findings))
    if supply := supply if cells.watered.any() else None:
        cells["supply"] = supply.group_of_cells(cells.watered.to_numpy() > 0)
    equal = cells.groupby(list(cells), dropna=False)
    columns, column_of_cell = equal.size().rename("cells").reset_index(), equal.ngroup().to_numpy()
    years = weather.period.insert(0, pd.Timestamp(start.first_year, 1, 1)) if start else weather.period
    land_uses = LandUses(project.covers, years, findings.note, weather.methods.uses_waves)
    with faults.gathering():
        columns = with_plans(columns, cover_names, land_uses, climates, project)
    faults.raise_any()
    note_land_uses(land_uses, weather.methods, weather.period, findings.note)
    note_assumptions(profiles, project, findings.note)
    _note_odd_cells(cells, profiles, land_uses, findings)
    schedule = Schedule.plan(
        weather.period, weather.has_lead_in, project.spin_up, (Findings() if start else findings).note
    )
    inputs = maps, profiles, cover_names, land_uses, weather, schedule
    study = Study(project, findings, *inputs, columns, column_of_cell, landscape, climates, zones, start, supply)
    return study if samples is None else _with_samples(study, samples)
