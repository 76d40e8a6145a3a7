"""Finds the weather: stations and grids, their units, and a period that they cover."""

import datetime
import glob
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from rasterio.crs import CRS

from saltbush.column.errors import InputError, counted
from saltbush.commands.init.draft import Draft, with_alternatives
from saltbush.commands.init.folder import Folder, StudyArea, ignore_note, netcdf_variables, try_reading
from saltbush.grids.files.products import recognise_layer
from saltbush.grids.maps.raster_files import open_raster
from saltbush.grids.maps.terrain import stated_metres
from saltbush.grids.messages import listed
from saltbush.grids.weather.gridded.reading import open_geotiff, open_netcdf
from saltbush.grids.weather.raw_records import stated_variable
from saltbush.grids.weather.series import DAY
from saltbush.grids.weather.stations.reading import Station
from saltbush.grids.weather.timestamps import NO_METADATA, date_in_name, month_in_name, usual_step
from saltbush.grids.weather.variables import LEAF_AREA, MONTHLY_RAIN, VARIABLES, is_liquid_rain, suspected_rain_unit

_YEARS = 30
# For a column whose values leave its unit open: the units to try, and the range of a likely mean in ours.
_TRIALS = {
    "rain": (["m", "in"], (0.3, 16)),
    "pet": (["m", "in"], (0.8, 8)),
    "tmax": (["F"], (-20, 45)),
    "tmin": (["F"], (-30, 35)),
    "tmean": (["F"], (-25, 40)),
    "radiation": (["kJ/m2", "J/m2", "W/m2", "J/cm2"], (7, 28)),
    "vapour_pressure": (["kPa", "hPa", "Pa"], (0.4, 3.5)),
}

_MORE_NAMES = {"rain": "chirps", "pet": "evap evaporation"}
_NAMES = {key: [*one.names, *_MORE_NAMES.get(key, "").split()] for key, one in VARIABLES.items()}
_NAMES |= {"monthly_rain": ["monthly_rain"], "leaf_area": LEAF_AREA.names}
_KINDS = VARIABLES | {"monthly_rain": MONTHLY_RAIN, "leaf_area": LEAF_AREA}


@dataclass(frozen=True)
class Grids:
    """One variable's files."""

    paths: list[Path]
    variable: str | None = None  # within a NetCDF file that has others
    is_sub_daily: bool = False

    @property
    def pattern(self) -> Path:
        """The files' names, with a wildcard for each number in which they differ."""
        if len(self.paths) == 1:
            return self.paths[0]
        pieces = zip(*(re.split(r"(\d+)", path.name) for path in self.paths), strict=True)
        name = "".join(glob.escape(piece[0]) if len(set(piece)) == 1 else "[0-9]*" for piece in pieces)
        return self.paths[0].with_name(name)


def _families(paths: list[Path]) -> list[list[Path]]:
    """Files of one folder whose names differ only in their numbers."""
    families: dict[Path, list[Path]] = {}
    for path in paths:
        families.setdefault(path.with_name(re.sub(r"\d+", "0", path.name)), []).append(path)
    return sorted(families.values(), key=len, reverse=True)


def _named_in(words: str) -> str | None:
    """The last word wins, since a file's own name says more than its folder's."""
    ends = {
        found.end(): key
        for key, names in reversed(_NAMES.items())
        for name in names
        for found in re.finditer(rf"\b{name.replace('_', ' ')}\b", words)
    }
    return ends[max(ends)] if ends else None


def _in_netcdf(folder: Folder, paths: list[Path]) -> dict[str, Grids]:
    """What a layer's product or description says it holds outranks its name, and that its file's."""
    path, found = paths[0], {}
    layers = [name for name, dimensions in netcdf_variables(path).items() if dimensions >= 3]
    for name in sorted(layers, key=is_liquid_rain, reverse=True):  # the last wins, so precipitation with its snow does
        stack = try_reading(open_netcdf, path, path.name, MONTHLY_RAIN, name, "EPSG:4326", "centre", ignore_note)
        metadata, step = (stack.metadata, usual_step(stack.stamps)) if stack else (NO_METADATA, DAY)
        by_file = _named_in(folder.words(path)) if len(layers) == 1 else None
        key = stated_variable(metadata) or next(
            (key for key, names in _NAMES.items() if name.lower() in names), by_file
        )
        key = by_file if key == "tmean" and by_file in ("tmax", "tmin") else key
        if key != "leaf_area" and step > 27 * DAY:
            key = "monthly_rain" if key in ("rain", "monthly_rain") else None
        if key and not metadata.product_layer.caution:
            found[key] = Grids(paths, name if len(layers) > 1 else None, step < DAY)
    return found


def _band_count(path: Path) -> int:
    with open_raster(path, path.name) as dataset:
        return dataset.count


def _in_rasters(folder: Folder, paths: list[Path]) -> dict[str, Grids]:
    product_layer = recognise_layer(paths[0].name)
    if (key := product_layer.holds or _named_in(folder.words(paths[0]))) not in _NAMES or product_layer.caution:
        return {}
    days = [date_in_name(path.stem) for path in paths[:40]]
    bands = try_reading(_band_count, paths[0]) or 0
    is_daily = all(days) and len({day.day for day in filter(None, days)}) > 1
    is_monthly = bands == 12 or (len(paths) > 1 and not is_daily and month_in_name(paths[0].stem))
    if key in ("rain", "monthly_rain") and is_monthly:
        return {"monthly_rain": Grids(paths)}
    return {key: Grids(paths)} if is_daily or bands > 1 else {}


def find_grids(folder: Folder) -> dict[str, Grids]:
    found: dict[str, Grids] = {}
    for paths in _families(folder.netcdf):
        found = _in_netcdf(folder, paths) | found
    for paths in _families([path for path in folder.rasters if path not in folder.used]):
        found = _in_rasters(folder, paths) | found
    return {key: found[key] for key in _NAMES if key in found}


def _write_placing(area: StudyArea, draft: Draft, key: str, grids: Grids) -> None:
    """The projection of a NetCDF file that has none, and whether its coordinates are corners."""
    path = grids.paths[0]
    if try_reading(lambda: open_netcdf(path, path.name, _KINDS[key], grids.variable, None, "centre", ignore_note)):
        return
    crs = area.likely_crs or "EPSG:3857"
    if not (
        stack := try_reading(
            lambda: open_netcdf(path, path.name, _KINDS[key], grids.variable, crs, "centre", ignore_note)
        )
    ):
        return
    area.write_crs("weather")
    if area.footprints:
        west, _, _, north = area.footprints[0].bounds
        if np.allclose([stack.x.min(), stack.y.max()], [west, north], rtol=0, atol=1):
            draft.guess("weather", "coordinates", "upper_left", "its first x and y are the map's corner, not a centre")


def _is_undated(folder: Folder, path: Path) -> bool:
    return path not in folder.netcdf and try_reading(lambda: open_geotiff(path, CRS.from_epsg(3857), None)) is None


def write_grids(folder: Folder, area: StudyArea, draft: Draft, found: dict[str, Grids]) -> None:
    for key, grids in found.items():
        folder.used.update(grids.paths)
        reason = f"by the names of {len(grids.paths):,} files" if len(grids.paths) > 1 else "by the name"
        draft.guess("weather", key, grids.pattern, reason)
    if named := {key: grids.variable for key, grids in found.items() if grids.variable}:
        draft.set("weather", "variables", named)
    if found:
        key, grids = next(iter(found.items()))
        first = grids.paths[0]
        if first in folder.netcdf:
            _write_placing(area, draft, key, grids)
        elif (opened := area.open(first)) and not opened.has_crs:
            area.write_crs("weather")
    if any(key != "monthly_rain" and _is_undated(folder, grids.paths[0]) for key, grids in found.items()):
        draft.ask("weather", "first_date", datetime.date(2001, 1, 1), "on which day does the first band fall?")


def _stations(folder: Folder) -> dict[Path, Station]:
    """Tables of weather, those with rain first. One whose dates cannot be read safely is left for the user."""
    found = {}
    met_files = [path for path in folder.table_files if path.suffix.lower() == ".met"]
    for path in [*met_files, *folder.tables]:
        station = None if path in folder.used else try_reading(Station, path, path.name, {}, None, ignore_note)
        if station and station.columns.keys() & {"rain", "tmax", "tmin", "pet", "radiation"}:
            found[path.parent if path.name.lower() == "pcp.txt" else path] = station
    wet = {path: station for path, station in found.items() if "rain" in station.columns}
    return wet | found if wet else {}


def _parts_of_one(stations: dict[Path, Station]) -> dict[Path, Station]:
    """The first, and the files that add variables to it and do not say that they are from elsewhere."""
    parts: dict[Path, Station] = {}
    first = next(iter(stations.values()))
    for path, one in stations.items():
        is_here = one.latitude is None or (one.longitude, one.latitude) == (first.longitude, first.latitude)
        if is_here and all(one.columns.keys().isdisjoint(part.columns) for part in parts.values()):
            parts[path] = one
    return parts


def _days(station: Station, name: str, unit: str | None) -> pd.Series:
    series = station.series(name, unit, 1, ignore_note)
    return pd.Series(series.read(series.dates, np.zeros(1, int))[0], series.dates)


def _likely_units(station: Station, name: str) -> list[str]:
    units, (low, high) = _TRIALS.get(name, ([], (0, 0)))
    trials = {unit: try_reading(_days, station, name, unit) for unit in units}
    return [
        unit
        for unit, days in trials.items()
        if days is not None and days.notna().mean() > 0.5 and low < days.mean() < high
    ]


def _write_units(draft: Draft, sources: dict[str, Station]) -> dict[str, str]:
    """`sources` has the file of each variable."""
    unclear = [name for name, station in sources.items() if try_reading(_days, station, name, None) is None]
    likely = {name: _likely_units(sources[name], name) for name in unclear}
    units = {name: choices[0] if len(choices) == 1 else "" for name, choices in likely.items()}
    unstated = [name for name, station in sources.items() if not station.unit(name)]
    if "F" in units.values():  # cold days in Fahrenheit would pass for Celsius
        units |= dict.fromkeys((name for name in unstated if name in ("tmax", "tmin", "tmean")), "F")
    rain = try_reading(_days, sources["rain"], "rain", "mm") if "rain" in unstated else None
    if rain is not None and (doubted := suspected_rain_unit(rain.to_numpy())) and units.get("rain") != "m":
        units["rain"] = doubted if doubted == "in" and "F" in units.values() else ""
    if open_ones := [name for name, unit in units.items() if not unit]:
        draft.ask("weather", "units", units, f"what is the unit of {listed(open_ones)}?")
    elif units:
        draft.guess("weather", "units", units, "the file states none, and no other gives likely weather")
    return units


def _longest_whole_years(whole: pd.Series) -> list[int]:
    """The longest run of calendar years in which every day is whole. Of two alike, the later."""
    days = whole.groupby(whole.index.year).sum()
    good = days == [pd.Timestamp(year, 12, 31).day_of_year for year in days.index]
    runs = [list(part.index) for _, part in good[good].groupby((~good).cumsum())]
    return max(runs, key=lambda run: (len(run), run), default=[])


def _write_period(draft: Draft, sources: dict[str, Station], units: dict[str, str]) -> None:
    """The last thirty whole years of the longest run that has no gap."""
    needed = ["rain", "pet"] if "pet" in sources else ["rain", "tmax", "tmin"]
    found = [try_reading(_days, sources[name], name, units.get(name)) for name in needed if name in sources]
    if any(days is None for days in found):
        return
    whole = pd.concat(found, axis=1).asfreq("D").notna().all(axis=1)
    run = _longest_whole_years(whole)
    if len(run) < min(10, whole.index.year.nunique() - 2) and not whole.all():
        question = f"there are gaps on {counted((~whole).sum(), 'day')}. May the month's mean stand in?"
        draft.ask("weather", "fill_gaps", True, question)
    elif run:
        reason = f"whole years with no gap; the weather has {whole.index[0]:%Y-%m-%d} to {whole.index[-1]:%Y-%m-%d}"
        draft.guess("period", "start", datetime.date(run[-_YEARS:][0], 1, 1), reason)
        draft.set("period", "end", datetime.date(run[-1], 12, 31))


def _write_stations(folder: Folder, area: StudyArea, draft: Draft, stations: dict[Path, Station]) -> list[Station]:
    """Returns those that are used."""
    placed = {path: one for path, one in stations.items() if None not in (one.longitude, one.latitude)}
    places = {(one.longitude, one.latitude, *one.columns): path for path, one in placed.items()}
    if len({place[:2] for place in places}) > 1 and area.footprints and not any(map(Path.is_dir, stations)):
        listing = [{"file": folder.use(path)} for path in places.values()]
        draft.guess("weather", "stations", listing, "each has weather and states its place")
        draft.offer("weather", "interpolation", "inverse_distance", "in place of each cell's nearest")
        return [stations[path] for path in places.values()]
    parts, path = _parts_of_one(stations), next(iter(stations))
    others = [other for other in stations if other not in parts]
    if len(parts) > 1 and not path.is_dir():
        listing = [{"file": folder.use(part)} for part in parts]
        draft.guess(
            "weather", "stations", listing, with_alternatives("they seem to be one station's variables", others)
        )
        return list(parts.values())
    draft.guess("weather", "station", folder.use(path), with_alternatives("it has dates and rain", others))
    if path.is_dir():
        folder.used.update(file for file in folder.table_files if file.parent == path)
    return [stations[path]]


def _write_site(area: StudyArea, draft: Draft, station: Station | None) -> None:
    heights = area.values(area.dem) * (stated_metres(area.dem) or 1) if area.dem else np.empty(0)
    if station and not area.footprints and station.latitude is None and not draft.questions:
        draft.ask("weather", "latitude", -35.0, "with no map, where is the site? Degrees north")
    if not len(heights) or draft.has_asked("terrain.height_unit"):
        return
    if station is None or station.elevation is None:
        middle = int(np.clip(round(np.median(heights), -1), -450, 6000))
        draft.guess("weather", "elevation_m", middle, "the DEM's middle height. Give the weather's own")
    if (relief := np.ptp(heights)) > 300:
        remark = f"to cool ground above the weather; the DEM spans {relief:,.0f} m"
        draft.offer("weather", "cooling_c_per_km", 6.5, remark)


def _write_demand(draft: Draft, given: set[str]) -> None:
    if "pet" not in given and not {"tmax", "tmin"} <= given:
        draft.ask(
            "weather", "pet", "pet.nc", "no potential ET was recognised, nor tmax and tmin. Name grids, or columns"
        )


def _ask_for_station(folder: Folder, draft: Draft) -> None:
    """Name a table that has rain but cannot be read, with the reason."""
    for path, table in folder.tables.items():
        rain = try_reading(table.find, VARIABLES["rain"].names)
        if rain and path not in folder.used:
            try:
                Station(path, path.name, {}, None, ignore_note)
            except InputError as error:
                draft.guess("weather", "station", folder.use(path), "it has rain")
                draft.ask("weather", "date_format", "%d/%m/%y", str(error))
                return
    draft.ask("weather", "station", "weather.csv", "no daily rain was recognised. Name a table, or grids as `rain`")


def _write_reading(draft: Draft, sources: dict[str, Station], sets_the_period: bool) -> None:
    station = sources["rain"]
    if unused := station.unused(station.columns):
        advice = 'If one is radiation, say, add columns = { radiation = "NAME" }. Pan evaporation is never used.'
        draft.remark("weather", f"Not used: {listed(unused, 12)}. {advice}")
    units = _write_units(draft, sources)
    if sets_the_period:
        _write_period(draft, sources, units)


def _given(sources: dict[str, Station], grids: dict[str, Grids]) -> set[str]:
    """Temperature within the day gives the day's extremes."""
    by_hour = "tmean" in grids and grids["tmean"].is_sub_daily
    by_hour |= "tmean" in sources and sources["tmean"].sub_daily
    return {*grids, *sources, "tmax", "tmin"} if by_hour else {*grids, *sources}


def find_weather(folder: Folder, area: StudyArea, draft: Draft) -> None:
    stations, grids = _stations(folder), find_grids(folder)
    station = next(iter(stations.values()), None)
    sources: dict[str, Station] = {}
    if leaf_area := grids.pop("leaf_area", None):
        folder.used.update(leaf_area.paths)
        draft.offer("land_use", "leaf_area", leaf_area.pattern, "to use it in place of each land use's own leaves")
    if station:
        used = _write_stations(folder, area, draft, stations)
        sources = {name: one for one in [station, *reversed(used)] for name in one.columns}
        is_one_place = sum("rain" in one.columns for one in used) == 1
        _write_reading(draft, sources, grids.keys() <= {"monthly_rain"} and is_one_place)
    elif "rain" not in grids:
        _ask_for_station(folder, draft)
    write_grids(folder, area, draft, grids)
    _write_site(area, draft, station)
    if station or "rain" in grids:
        _write_demand(draft, _given(sources, grids))
