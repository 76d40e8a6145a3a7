"""Reads what a plan is asked: its years, the land that is open to each option, any asset, and the prices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from saltbush.column.errors import InputError, WarningNote, counted
from saltbush.commands.plan.goals import joined, spoken
from saltbush.grids.maps.polygons import Polygons, covered_fractions
from saltbush.groundwater.benefit import Tracing
from saltbush.inputs.alignment import Maps
from saltbush.inputs.conversions import Conversions, known_land_use, paddock_names, polygons_of, shapes_by_name
from saltbush.inputs.parts import TODAY
from saltbush.project.findings import Faults, Findings
from saltbush.project.optional_sections import StateSection
from saltbush.project.plan_section import PlanSection, Prices
from saltbush.project.reading import project_from
from saltbush.project.scenarios import Conversion
from saltbush.running.resources import check_memory, memory_bytes
from saltbush.running.solution import days_by_year, share_of_year
from saltbush.running.solving import require_runnable
from saltbush.study import Study, prepare, with_conversions

_EXAMPLE = """  [plan]
  goal = "recharge"
  budget = 500_000
  [plan.options.trees]
  to = "woodland"
  cost_per_ha = 1500"""
# For each traced year: a square of the aquifer's monthly and yearly records, and a column's fluxes and their worth.
_SQUARE_BYTES, _COLUMN_BYTES = 2 * 4 * (2 * 12 + 7), 4 * 12 * 7 * 5


@dataclass(frozen=True)
class Problem:
    """All that a plan is asked, read and checked. Shapes are in the grid's projection."""

    study: Study  # of today's land, with a period that holds the plan's years
    settings: PlanSection
    years: range
    allowed: dict[str, shapely.Geometry]  # the land that is open to each option
    paddocks: gpd.GeoSeries | None  # by name. None overlaps another
    keep_out: shapely.Geometry | None
    asset: shapely.Geometry | None
    prices: pd.DataFrame  # by land use

    @property
    def maps(self) -> Maps:
        assert self.study.maps is not None
        return self.study.maps

    @property
    def has_aquifer(self) -> bool:
        return self.study.project.groundwater.has_aquifer

    def conversion_keys(self, name: str) -> dict[str, Any]:
        """Return the keys of an option's conversion, but for those of its area."""
        keys = self.settings.options[name].model_dump(include=set(Conversion.model_fields), exclude_unset=True)
        return {key: value for key, value in keys.items() if not key.startswith("area")} | {"year": self.years[0]}

    def lay_over_map(self, conversions: Sequence[Conversion], places: Sequence[str] | None = None) -> Conversions:
        """Return the land that some conversions take. `places` are what messages call them."""
        findings = Findings()
        findings.notes, findings.files = list(self.study.input_notes), list(self.study.findings.files)
        return Conversions(conversions, self.study.project, self.maps, self.study.land_use_of_cell, findings, places)

    @cached_property
    def options(self) -> Conversions:
        """Each option as a conversion of all the land that is open to it."""
        crs, places = self.maps.grid.crs, [f"{self.study.project.name}, plan.options.{name}" for name in self.allowed]
        conversions = [
            Conversion(**self.conversion_keys(name), area=gpd.GeoDataFrame(geometry=[land], crs=crs))
            for name, land in self.allowed.items()
        ]
        return self.lay_over_map(conversions, places)

    @cached_property
    def trial(self) -> Study:
        """Today's land, with each option beside it on parts that have no area."""
        return require_runnable(with_conversions(self.study, self.options, trial=True))

    @cached_property
    def shares(self) -> pd.DataFrame:
        """The `share` of each `cell` that each option, by its `conversion`, could change, and that `planted`."""
        return self.options.shares(alone=True)

    @cached_property
    def _places(self) -> pd.DataFrame:
        """A row for each row of `shares` that lies in each `place`, with the `part` of it that does."""
        shares = self.shares.rename_axis("row").reset_index()
        if self.paddocks is None:
            return shares.assign(place=shares.cell, part=1.0)[shares.planted > 0]
        inside = pd.concat(
            [self.options.pieces(one, alone=True).assign(place=at) for at, one in enumerate(self.paddocks)]
        )
        inside = inside[inside.conversion != TODAY].merge(shares, on=["cell", "conversion"], suffixes=("", "_of_all"))
        by_share, by_planted = inside.share / inside.share_of_all, inside.planted / inside.planted_of_all
        inside["part"] = by_planted.where(inside.planted_of_all > 0, by_share)
        return inside[inside.groupby(["place", "conversion"]).planted.transform("sum") > 0]

    @cached_property
    def candidates(self) -> pd.DataFrame:
        """A row for each `option` in each `place` where it is open. A place is a cell's number, or a paddock's."""
        pairs = self._places.groupby(["place", "conversion"]).size().reset_index()
        return pd.DataFrame({"place": pairs.place, "option": np.array(list(self.allowed), object)[pairs.conversion]})

    @cached_property
    def makeup(self) -> sparse.csr_array:
        """The part of each row of `shares` that each candidate holds, shaped (candidate, row)."""
        places, shape = self._places, (len(self.candidates), len(self.shares))
        return sparse.csr_array((places.part, (places.groupby(["place", "conversion"]).ngroup(), places.row)), shape)

    def replaced_land_uses(self, taken: np.ndarray) -> list[str]:
        """Return the land uses that some shares of the candidates replace, with the largest area first."""
        planted = self.shares.planted * (self.makeup.T @ taken)
        areas = planted[planted > 0].groupby(self.study.land_use_of_cell[self.shares.cell[planted > 0]]).sum()
        return list(areas.sort_values(ascending=False, kind="stable").index)

    @cached_property
    def tracing(self) -> Tracing:
        """What a run must record and trace for this plan."""
        if self.asset is None or (squares := self.study.landscape.squares) is None:
            return Tracing(self.years, self.settings.goal)
        flat, shares = covered_fractions(self.asset, squares.grid)
        asset = pd.Series(shares, flat).reindex(squares.flat, fill_value=0.0).to_numpy()
        return Tracing(self.years, self.settings.goal, asset)

    @cached_property
    def notes(self) -> list[str]:
        """What the plan assumes, in words that name no setting."""
        notes = [f"The land is converted in {self.years[0]}, and gains and costs count until {self.years[-1]}."]
        if self.study.project.period.extend_years:
            notes.append("Years beyond the weather's record repeat that weather, so the climate does not change.")
        if self.prices.empty:
            return [*notes, "No prices were given, so no farm income is counted."]
        notes.append(
            "Farm income is your price times the simulated harvest, less your costs. The budget pays for any loss."
        )
        replaced = self.replaced_land_uses(np.ones(len(self.candidates)))
        if unpriced := [spoken(name) for name in replaced if name not in self.prices.index]:
            notes.append(WarningNote(f"There are no prices for {joined(unpriced)}, so to give that up costs nothing."))
        if unpriced := [
            spoken(name) for name in dict.fromkeys(self.options.new_land_uses) if name not in self.prices.index
        ]:
            notes.append(f"There are no prices for {joined(unpriced)}, so that earns nothing.")
        return notes


def _check_goal(study: Study, settings: PlanSection) -> None:
    """Refuse a goal of salt where the project cannot trace that."""
    place = f"{study.project.name}, plan.goal"
    if settings.goal != "recharge" and not study.project.groundwater.has_aquifer:
        raise InputError(
            f'{place}: "{settings.goal}" is traced through an aquifer, and this project has none. Add one, as '
            'groundwater.rock = "fractured_rock", or set the goal to "recharge".'
        )
    if settings.goal != "recharge" and not study.project.salt.enabled:
        raise InputError(f'{place}: salt is not simulated. Set salt.enabled = true, or set the goal to "recharge".')


def _plan_years(study: Study, settings: PlanSection) -> range:
    """Return the calendar years over which a plan counts, which are all whole."""
    share, place = share_of_year(days_by_year(study.schedule.period)), f"{study.project.name}, plan"
    if (whole := share.index[share == 1]).empty:
        raise InputError(f"{place}: the period has no whole calendar year to plan over. Lengthen it.")
    if (first := settings.start_year or int(whole[0])) < whole[0]:
        raise InputError(
            f"{place}.start_year: {first} is before the period's first whole year. Give {whole[0]} or later."
        )
    if settings.years is None and first > whole[-1]:
        raise InputError(f"{place}.years: the plan starts after the period ends, so say for how many years it counts.")
    return range(first, int(whole[-1]) + 1 if settings.years is None else first + settings.years)


def _lasting_until(study: Study, last_year: int) -> Study:
    """Return the study with its weather repeated to the end of a year, if it ends sooner. It saves no state."""
    project, day_after = study.project, study.schedule.period[-1] + pd.Timedelta(days=1)
    if (more := last_year + 1 - day_after.year) > 0:
        period = dict(project.written.get("period", {})) | {"extend_years": project.period.extend_years + more}
        findings = Findings()
        findings.files = list(study.findings.files)
        study = prepare(project_from(project.written | {"period": period}, project.file, findings), findings)
    state = StateSection(start=study.project.state.start)
    return replace(study, project=study.project.model_copy(update={"state": state}))


def _read_polygons(study: Study, given: Any, key: str, name_key: str | None = None) -> gpd.GeoSeries | None:
    """Return by name those polygons of a setting that reach the map, or None if it is not given."""
    if given is None:
        return None
    assert study.maps is not None
    source, name = study.findings.source(given, study.project.folder, f"plan.{key}")
    polygons = Polygons(source, name, None, None, "", study.findings.note)
    polygons.prefix = "plan.paddock_"
    shapes = shapes_by_name(polygons, paddock_names(polygons, name_key), study.maps.grid)
    if not np.isin(covered_fractions(shapes.union_all(), study.maps.grid)[0], study.maps.cells).any():
        raise InputError(
            f"{study.project.name}, plan.{key}: {name} holds none of the simulated land. Check its place and its "
            "projection."
        )
    return shapes


def _without_overlaps(paddocks: gpd.GeoSeries) -> gpd.GeoSeries:
    """Return paddocks of which none overlaps another. Where two did, the smaller keeps the land."""
    shapes = paddocks.to_numpy().copy()
    rank = np.argsort(np.argsort(shapely.area(shapes), kind="stable"))
    for one, other in paddocks.sindex.query(paddocks, "intersects").T:
        if rank[one] > rank[other]:
            shapes[one] = shapes[one].difference(paddocks.iloc[other])
    return gpd.GeoSeries(shapes, paddocks.index, paddocks.crs).loc[lambda one: one.area > 0]


def _open_land(study: Study, name: str, option: Conversion, within: shapely.Geometry) -> shapely.Geometry:
    """Return the part of some land that an option's own polygons allow."""
    assert study.maps is not None
    place = f"{study.project.name}, plan.options.{name}"
    found = Conversions([option], study.project, study.maps, study.land_use_of_cell, quiet := Findings(), [place])
    study.findings.files += quiet.files
    land = shapely.multipolygons(polygons_of(within if option.area is None else within & found.outlines.union_all()))
    if found.shares().empty:
        raise InputError(f"{place}: all of the land that it could take is {option.to} already. Change to or only.")
    if land.is_empty or not found.pieces(land).planted.any():
        raise InputError(f"{place}: none of its land is left, after plan.keep_out and plan.paddocks. Check those.")
    return land


def _read_prices(study: Study, settings: PlanSection) -> pd.DataFrame:
    """Return the prices by the names of their land uses."""
    project = study.project
    rows = {
        known_land_use(name, f"{project.name}, plan.prices.{name}", project): prices.model_dump()
        for name, prices in settings.prices.items()
    }
    if any(one.price_per_t for one in settings.prices.values()) and study.weather.methods.leaves == "calendar":
        raise InputError(
            f"{project.name}, plan.prices: leaves follow a calendar in this project, so nothing is harvested. "
            "Leave out processes.leaves, or the prices."
        )
    return pd.DataFrame(list(rows.values()), list(rows), list(Prices.model_fields), float)


def _check_size(problem: Problem) -> None:
    """Refuse a plan whose trial and its record would need too much memory."""
    trial, squares = problem.trial, problem.study.landscape.squares
    record = 0 if squares is None else _SQUARE_BYTES * len(squares) + _COLUMN_BYTES * len(trial.parts)
    options = counted(len(problem.allowed), "option")
    advice = f"That is to try {options} over {len(problem.years)} years. Give fewer, or raise grid.cell_size_m."
    check_memory(trial, 2 * memory_bytes(trial) + len(problem.years) * record, advice)


def read_problem(study: Study) -> Problem:
    """Read and check all that a study's `[plan]` names. Faults that do not hide each other are raised together."""
    if (settings := study.project.plan) is None:
        raise InputError(f"{study.project.name}: it has no plan. Add one, as\n{_EXAMPLE}")
    if study.maps is None:
        raise InputError(f"{study.project.name}: it names no map, and a plan is made on one. Set soil.map.")
    faults, shapes, allowed = Faults(), dict[str, gpd.GeoSeries | None](), {}
    with faults.gathering():
        _check_goal(study, settings)
    with faults.gathering():
        years = _plan_years(study, settings)
    with faults.gathering():
        prices = _read_prices(study, settings)
    for key, name_key in (("paddocks", settings.paddock_name), ("keep_out", None), ("asset", None)):
        with faults.gathering():
            shapes[key] = _read_polygons(study, getattr(settings, key), key, name_key)
    paddocks = None if (drawn := shapes.get("paddocks")) is None else _without_overlaps(drawn)
    keep_out, asset = (None if (one := shapes.get(key)) is None else one.union_all() for key in ("keep_out", "asset"))
    land = shapely.box(*study.maps.grid.bounds) if paddocks is None else paddocks.union_all()
    for name, option in settings.options.items():
        with faults.gathering():
            allowed[name] = _open_land(study, name, option, land if keep_out is None else land - keep_out)
    faults.raise_any()
    problem = Problem(_lasting_until(study, years[-1]), settings, years, allowed, paddocks, keep_out, asset, prices)
    _check_size(problem)
    return problem
