"""Finds the weather: stations and grids, their units, and a period that they cover."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, counted
from saltbush.commands.init.area import Area
from saltbush.commands.init.draft import Draft, or_others
from saltbush.commands.init.folder import Folder, attempt, ignore
from saltbush.commands.init.weather_grids import Grids, find_grids, write_grids
from saltbush.grids.maps.terrain import stated_metres
from saltbush.grids.messages import listed
from saltbush.grids.weather.station import Station
from saltbush.grids.weather.unstated_units import doubted_rain_unit
from saltbush.grids.weather.variables import VARIABLES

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


def _stations(folder: Folder) -> dict[Path, Station]:
    """Tables of weather, those with rain first. One whose dates cannot be read safely is left for the user."""
    found = {}
    met_files = [path for path in folder.table_files if path.suffix.lower() == ".met"]
    for path in [*met_files, *folder.tables]:
        station = None if path in folder.used else attempt(Station, path, path.name, {}, None, ignore)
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
    series = station.series(name, unit, 1, ignore)
    return pd.Series(series.read(series.dates, np.zeros(1, int))[0], series.dates)


def _likely_units(station: Station, name: str) -> list[str]:
    units, (low, high) = _TRIALS.get(name, ([], (0, 0)))
    trials = {unit: attempt(_days, station, name, unit) for unit in units}
    return [
        unit
        for unit, days in trials.items()
        if days is not None and days.notna().mean() > 0.5 and low < days.mean() < high
    ]


def _write_units(draft: Draft, sources: dict[str, Station]) -> dict[str, str]:
    """`sources` has the file of each variable."""
    unclear = [name for name, station in sources.items() if attempt(_days, station, name, None) is None]
    likely = {name: _likely_units(sources[name], name) for name in unclear}
    units = {name: choices[0] if len(choices) == 1 else "" for name, choices in likely.items()}
    unstated = [name for name, station in sources.items() if not station.unit(name)]
    if "F" in units.values():  # cold days in Fahrenheit would pass for Celsius
        units |= dict.fromkeys((name for name in unstated if name in ("tmax", "tmin", "tmean")), "F")
    rain = attempt(_days, sources["rain"], "rain", "mm") if "rain" in unstated else None
    if rain is not None and (doubted := doubted_rain_unit(rain.to_numpy())) and units.get("rain") != "m":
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
    found = [attempt(_days, sources[name], name, units.get(name)) for name in needed if name in sources]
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


def _write_stations(folder: Folder, area: Area, draft: Draft, stations: dict[Path, Station]) -> list[Station]:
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
        draft.guess("weather", "stations", listing, or_others("they seem to be one station's variables", others))
        return list(parts.values())
    draft.guess("weather", "station", folder.use(path), or_others("it has dates and rain", others))
    if path.is_dir():
        folder.used.update(file for file in folder.table_files if file.parent == path)
    return [stations[path]]


def _write_site(area: Area, draft: Draft, station: Station | None) -> None:
    heights = area.values(area.dem) * (stated_metres(area.dem) or 1) if area.dem else np.empty(0)
    if station and not area.footprints and station.latitude is None and not draft.questions:
        draft.ask("weather", "latitude", -35.0, "with no map, where is the site? Degrees north")
    if not len(heights) or draft.asks("terrain.height_unit"):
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
        rain = attempt(table.find, VARIABLES["rain"].names)
        if rain and path not in folder.used:
            try:
                Station(path, path.name, {}, None, ignore)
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
    return {*grids, *sources, *["tmax", "tmin"] * by_hour}


def find_weather(folder: Folder, area: Area, draft: Draft) -> None:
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
