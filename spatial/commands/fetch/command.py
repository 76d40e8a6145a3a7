"""Finds what a folder lacks for a run of one area, fetches it, and writes the project file.

The user's own files are found as `saltbush init` finds them, and nothing is fetched in their place.
"""

import datetime
import os
import tempfile
from collections.abc import Collection, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import tomlkit

from saltbush.column.errors import InputError, Note, WarningNote
from saltbush.commands.fetch import land_cover
from saltbush.commands.fetch.area import Area
from saltbush.commands.fetch.client import Client
from saltbush.commands.fetch.downloads import PIECES_FOLDER, Downloads, Piece
from saltbush.commands.fetch.soil import SoilPieces, soil_pieces, write_soil
from saltbush.commands.fetch.sources import Source, source
from saltbush.commands.fetch.terrain import dem_pieces, trace_on_fetched_dem, trace_on_own_dem, write_dem
from saltbush.commands.fetch.weather import POWER_PARAMETERS, PowerCell, power_pieces, regional_rain_pieces, write_rain
from saltbush.commands.fetch.windows import tile_pieces
from saltbush.commands.init.command import finish_draft, refuse_to_replace, save_draft
from saltbush.commands.init.draft import Draft
from saltbush.commands.init.folder import Folder
from saltbush.commands.init.land_use import find_land_use, write_legend_classes
from saltbush.commands.init.soil import find_soil
from saltbush.commands.init.study_area import StudyArea
from saltbush.commands.init.terrain import find_dem
from saltbush.commands.init.weather import FoundWeather, find_weather
from saltbush.grids.files.finding import require_file
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.maps.terrain import lowest_heights
from saltbush.grids.output.atomic import numbered_paths, reporting_full_disk
from saltbush.grids.output.writers import write_geopackage
from saltbush.running.provenance import CREDITS_FILE

USUAL_YEARS = 20
_LAG = datetime.timedelta(days=90)  # within which the services finish a year
_COOLING_C_PER_KM = 6.5  # that of the standard atmosphere


@dataclass(frozen=True)
class Request:
    """What the user asks for. Exactly one of `outlet`, as a longitude and a latitude, and `boundary` is given."""

    folder: Path
    outlet: tuple[float, float] | None
    boundary: Path | gpd.GeoDataFrame | None
    years: tuple[int, int] | None
    mirror: str | None


@dataclass
class _Plan:
    """The pieces to download for each subject. A subject that the user has files for has none."""

    dem: list[Piece] = field(default_factory=list)
    land_cover: list[Piece] = field(default_factory=list)
    soil: SoilPieces = field(default_factory=dict)
    power: list[Piece] = field(default_factory=list)
    rain: list[Piece] = field(default_factory=list)
    period: pd.DatetimeIndex | None = None

    @property
    def pieces(self) -> list[Piece]:
        """All the pieces, source by source."""
        soil = [piece for layer in self.soil.values() for pieces in layer.values() for piece in pieces]
        return [*self.dem, *self.land_cover, *soil, *self.power, *self.rain]


def _available_years() -> tuple[int, int]:
    """Return the first and the last whole year that every source of weather has."""
    first = max(source(key).first_year for key in ("power", "silo", "gridmet"))
    return first, (datetime.date.today() - _LAG).year - 1


def _check_request(request: Request) -> None:
    """Refuse a request that cannot be met, before anything is downloaded or written."""
    if (request.outlet is None) == (request.boundary is None):
        raise InputError("Give either an outlet or a boundary, as --outlet 147.35 -35.12 or --boundary farm.gpkg.")
    if request.outlet is not None and not (abs(request.outlet[0]) <= 180 and -80 < request.outlet[1] < 84):
        raise InputError(
            f"--outlet {request.outlet[0]:g} {request.outlet[1]:g}: give the longitude (-180 to 180) and then the "
            "latitude (-80 to 84), in degrees."
        )
    first, last = _available_years()
    if request.years is not None and not first <= request.years[0] <= request.years[1] <= last:
        raise InputError(f"--years: give the first year and then the last, from {first} to {last}.")
    if request.folder.is_file():
        raise InputError(f"{request.folder}: it is a file. Name a folder for the project, which may be a new one.")
    refuse_to_replace(request.folder / "project.toml", "Remove or rename it, or name another folder.")


def _read_boundary(given: Path | gpd.GeoDataFrame, say: Note) -> Area:
    """Return the area within the user's boundary."""
    if isinstance(given, Path):
        require_file(given, "--boundary")
    try:
        polygons = Polygons(
            given, given.name if isinstance(given, Path) else "boundary", None, None, "grid.boundary_", say
        )
    except InputError as error:
        raise InputError(
            f"{error}\nFor `saltbush fetch`, save it as one layer of polygons with a projection."
        ) from None
    return Area.within(polygons)


def _choose_period(asked: tuple[int, int] | None, own: FoundWeather) -> pd.DatetimeIndex:
    """Return the years that were asked for, or else the latest that the sources share with the user's own weather."""
    if asked:
        return pd.date_range(f"{asked[0]}-01-01", f"{asked[1]}-12-31")
    first, last = _available_years()
    days = pd.date_range(f"{first}-01-01", f"{last}-12-31")
    if own.span and (days := days[(days >= own.span[0]) & (days <= own.span[1])]).empty:
        raise InputError(
            f"Your own weather ({own.span[0]:%Y} to {own.span[1]:%Y}) is not enough for a run, and the rest can be "
            f"fetched only for {first} to {last}. Add rain and temperatures to it, or move it out of the folder."
        )
    return days[days.year > days[-1].year - USUAL_YEARS]


class _Fetch:
    """One use of the command, from the survey of the folder to the draft of its project."""

    def __init__(self, request: Request, downloads: Downloads, boundary: Area | None) -> None:
        self._request, self._downloads, self._say = request, downloads, downloads.say
        self._folder = Folder(request.folder, skips_fetched=True)
        self.draft = Draft(request.folder / "project.toml", "fetch")
        if isinstance(request.boundary, Path):
            self._folder.use(request.boundary.resolve())
        self._own = StudyArea(self._folder, self.draft)
        find_dem(self._folder, self._own, self.draft)
        self._area = boundary or self._trace_catchment()
        self._own.limit_to(self._area.outline)
        self._credits: dict[Path, Source] = {}

    def _trace_catchment(self) -> Area:
        """Return the catchment above the outlet, on the user's DEM if there is one."""
        assert self._request.outlet is not None
        if self._own.dem is None:
            return trace_on_fetched_dem(self._request.outlet, self._downloads)
        if self.draft.has_asked("terrain.crs"):
            raise InputError(f"{self._own.dem.name}: it has no projection. Give it one, or move it out of the folder.")
        return trace_on_own_dem(self._request.outlet, self._own.dem, self._own_height_unit, self._say)

    @property
    def _own_height_unit(self) -> str | None:
        """A unit in which to read the user's DEM. Which one it is does not change where water flows."""
        return "ft" if self.draft.has_asked("terrain.height_unit") else None

    def plan(self) -> _Plan:
        """Put the user's own files in the draft, and return what must be downloaded besides."""
        folder, own, draft, downloads, area = self._folder, self._own, self.draft, self._downloads, self._area
        plan = _Plan()
        if own.dem is None:
            plan.dem = dem_pieces(downloads, area.bounds)
        used, footprints = set(folder.used), list(own.footprints)
        find_soil(folder, own, draft)
        if draft.has_asked("soil.table"):
            if lone_map := draft.values.get("soil.map"):
                self._say(f"{lone_map.name} has no table of horizons, so the soil is fetched instead.")
            folder.used, own.footprints = used, footprints
            plan.soil = soil_pieces(downloads, area)
        if not find_land_use(folder, own, draft):
            plan.land_cover = tile_pieces(downloads, source("worldcover"), area.bounds, land_cover.NO_DATA)
        self._weather = find_weather(folder, own, draft)
        if "rain" not in self._weather.variables or not self._weather.gives_demand:
            plan.period = _choose_period(self._request.years, self._weather)
            if "rain" not in self._weather.variables:
                plan.rain = regional_rain_pieces(downloads, area, plan.period)
            if not (plan.rain and self._weather.gives_demand):
                plan.power = power_pieces(downloads, area, plan.period)
        elif self._request.years:
            plan.period = _choose_period(self._request.years, self._weather)
        if names := sorted({path.name for path in folder.used}):
            self._say(f"Your own files are used, and nothing is fetched in their place: {', '.join(names[:12])}.")
        return plan

    def write(self, plan: _Plan, folder: Path) -> None:
        """Join the downloaded pieces into files in a folder, and name those in the draft."""
        self._write_grid(folder)
        dem = self._own.dem
        if dem is None:
            dem = write_dem(plan.dem, path := folder / "dem.tif")
            self._credits[path] = plan.dem[0].source
            self.draft.withdraw("terrain")
            self.draft.set("terrain", "dem", path, plan.dem[0].source.name)
        is_land = ~np.isnan(lowest_heights(dem, self._area.grid, self._own_height_unit))
        if not (is_land := is_land[self._area.outline.covers(self._area.grid)]).any():
            raise InputError(f"{dem.name} has no land within {self._area.outline.name}. Check where each of them lies.")
        if plan.soil:
            self._write_soil(plan.soil, is_land, folder)
        cells = [PowerCell.from_reply(piece.path.read_bytes()) for piece in plan.power]
        if plan.land_cover:
            self._write_land_cover(plan.land_cover, is_land, cells, folder)
        self._write_weather(plan, cells, folder)
        credits = {path.name: service.attribution for path, service in self._credits.items()}
        (folder / CREDITS_FILE).write_text(tomlkit.dumps(credits), "utf-8")
        finish_draft(self._folder, self.draft)

    def _write_grid(self, folder: Path) -> None:
        """Set the boundary, the projection and the size of cell."""
        area, boundary = self._area, self._request.boundary
        if not isinstance(boundary, Path):
            boundary = folder / "boundary.gpkg"
            write_geopackage(boundary, {"boundary": area.outline.frame.rename_axis("part")})
        outlet = self._request.outlet
        remark = (
            f"the {area.km2:,.4g} km2 that drain to longitude {outlet[0]:g}, latitude {outlet[1]:g}" if outlet else ""
        )
        self.draft.set("grid", "boundary", boundary.resolve(), remark)
        if self._own.dem is None:
            self.draft.set("grid", "crs", area.grid.crs.to_string(), area.grid.crs_name)
        self.draft.guess("grid", "cell_size_m", area.cell_size_m, "for a first run; smaller cells take longer")

    def _write_soil(self, pieces: SoilPieces, is_land: np.ndarray, folder: Path) -> None:
        """Write SoilGrids' maps, in place of any question about the soil."""
        self.draft.withdraw("soil")

        def say(text: str) -> None:
            self._say(text)
            self.draft.remark("soil", text)

        layers = write_soil(pieces, self._area, is_land, folder, say)
        self.draft.set("soil", "layers", layers, source("soilgrids").name)
        self.draft.set("soil", "fraction_unit", "g/kg")
        self.draft.set("soil", "density_unit", "cg/cm3")
        paths = [value for layer in layers for value in layer.values() if isinstance(value, Path)]
        self._credits |= dict.fromkeys(paths, source("soilgrids"))

    def _write_land_cover(
        self, pieces: Sequence[Piece], is_land: np.ndarray, cells: Sequence[PowerCell], folder: Path
    ) -> None:
        """Write WorldCover, and list its classes by area with the land use that each is taken as."""
        path = folder / "ESA_WorldCover_2021.tif"
        land_cover.write_land_cover(pieces, self._area, is_land, path)
        self._credits[path] = pieces[0].source
        self.draft.withdraw("land_use", "cover")
        self.draft.withdraw("land_use", "map")
        self.draft.set("land_use", "map", path, pieces[0].source.name)
        self.draft.set("land_use", "legend", land_cover.LEGEND)
        days = pd.concat([cell.days for cell in cells]) if cells else None
        guesses = {} if days is None else land_cover.covers_for_climate(days, cells[0].latitude)
        areas = self._own.class_areas(Raster(path, path.name, None, ""), None)
        write_legend_classes(self.draft, land_cover.LEGEND, areas, guesses)

    def _write_weather(self, plan: _Plan, cells: Sequence[PowerCell], folder: Path) -> None:
        """Write the fetched weather, beside any of the user's own."""
        draft, own = self.draft, self._weather
        if plan.period is None:
            return
        draft.withdraw("period")
        draft.set("period", "start", plan.period[0].date())
        draft.set("period", "end", plan.period[-1].date())
        if not own.variables:
            draft.withdraw("weather")
        elif "rain" not in own.variables:
            draft.withdraw("weather", "station" if draft.has_asked("weather.station") else "rain")
        if plan.rain:
            write_rain(plan.rain, plan.period, path := folder / "rain.nc")
            self._credits[path] = plan.rain[0].source
            draft.set("weather", "rain", path, plan.rain[0].source.name)
        if cells:
            wanted = {"rain"} if own.gives_demand else set(POWER_PARAMETERS)
            wanted -= own.variables | ({"rain"} if plan.rain else set())
            self._write_power(cells, wanted - ({"vapour_pressure"} if "humidity" in own.variables else set()), folder)

    def _write_power(self, cells: Sequence[PowerCell], variables: Collection[str], folder: Path) -> None:
        """Write some of POWER's variables as stations, after any station of the user's."""
        draft = self.draft
        entries = [cell.write(folder, variables) for cell in cells]
        self._credits |= {Path(str(entry["file"])): source("power") for entry in entries}
        station = draft.values.get("weather.station")
        own = [{"file": station}] if station else draft.values.get("weather.stations", [])
        for key in ("station", "stations", "pet") if not self._weather.gives_demand else ("station", "stations"):
            draft.withdraw("weather", key)
        draft.set("weather", "stations", [*own, *entries], source("power").name)
        if "tmax" in variables and self._weather.variables.isdisjoint({"tmin", "tmean", "vapour_pressure"}):
            draft.withdraw("weather", "elevation_m")
            draft.withdraw("weather", "cooling_c_per_km")
            draft.set("weather", "cooling_c_per_km", _COOLING_C_PER_KM, "from the height of POWER's cells to the DEM's")


def fetch_project(request: Request, say: Note, progress: bool = False, dry_run: bool = False) -> Draft | None:
    """Fetch what a folder lacks, and write its project file. A dry run stops once it has said the download's size."""
    _check_request(request)
    boundary = None if request.boundary is None else _read_boundary(request.boundary, say)
    said: list[str] = []

    def say_once(text: str) -> None:
        if text not in said:
            said.append(text)
            say(text)

    with closing(Client(request.mirror)) as client, reporting_full_disk(request.folder):
        request.folder.mkdir(parents=True, exist_ok=True)
        root = request.folder.resolve()
        downloads = Downloads(root, client, say_once, progress)
        fetch = _Fetch(request, downloads, boundary)
        plan = fetch.plan()
        downloads.announce(plan.pieces, "The project")
        if dry_run:
            return None
        downloads.get(plan.pieces)
        # An earlier project may still use its own fetched files, so each fetch gets a new folder.
        target = next(path for path in numbered_paths(root / "fetched") if not os.path.lexists(path))
        with tempfile.TemporaryDirectory(".writing", PIECES_FOLDER, root) as work:
            (files := Path(work) / target.name).mkdir()
            fetch.draft.moved_folders[files] = target
            fetch.write(plan, files)
            files.rename(target)
    for warning in (text for text in said if isinstance(text, WarningNote)):  # all are about the catchment
        fetch.draft.remark("grid", warning)
    save_draft(fetch.draft)
    return fetch.draft
