"""Chooses the weather from among a folder's stations and grids, with its units and a period that it covers."""

import datetime
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, counted
from saltbush.commands.init.draft import Draft, with_alternatives
from saltbush.commands.init.families import families, pattern_for
from saltbush.commands.init.folder import Folder, has_column, ignore_note, try_reading
from saltbush.commands.init.study_area import StudyArea
from saltbush.commands.init.weather_grids import Grids, find_grids, write_grids
from saltbush.grids.maps.terrain import stated_metres
from saltbush.grids.messages import listed
from saltbush.grids.weather.stations.reading import Station
from saltbush.grids.weather.stations.swat import is_swat_weather
from saltbush.grids.weather.variables import VARIABLES, suspected_rain_unit

_YEARS = 30
_ENOUGH_DAYS = 3650  # for grids to take the place of a longer record from a station
_MAIN_VARIABLES = {"rain", "tmax", "tmin", "pet", "radiation"}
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


@dataclass(frozen=True)
class FoundWeather:
    """What the user's own weather gives."""

    variables: set[str]
    span: tuple[pd.Timestamp, pd.Timestamp] | None  # the first and last days on which it can be used

    @property
    def gives_demand(self) -> bool:
        """Whether evaporative demand can be worked out from it."""
        return "pet" in self.variables or {"tmax", "tmin"} <= self.variables


@dataclass(frozen=True)
class Record:
    """One station's weather, in one file or in several that follow each other in time."""

    pattern: Path
    parts: dict[Path, Station]

    @property
    def first(self) -> Station:
        """The first part, whose columns and place they all share."""
        return next(iter(self.parts.values()))

    @property
    def place(self) -> tuple[float | None, float | None]:
        """The longitude and latitude, as far as the files state them."""
        return self.first.longitude, self.first.latitude

    @property
    def dates(self) -> pd.DatetimeIndex:
        """The days that have a row."""
        return pd.DatetimeIndex(np.unique(np.concatenate([part.dates for part in self.parts.values()])))

    def days(self, name: str, unit: str | None) -> pd.Series | None:
        """Return one variable by day, in our unit, or None if it cannot be read in the given one."""
        parts = [try_reading(part.series, name, unit, 1, ignore_note) for part in self.parts.values()]
        if not all(parts):
            return None
        days = pd.concat(pd.Series(one.read(one.dates, np.zeros(1, int))[0], one.dates) for one in filter(None, parts))
        return days[~days.index.duplicated()].sort_index()


def _records(folder: Folder) -> list[Record]:
    """Return the stations' records. Those with rain come first, then those that give demand, and then the longest."""
    stations = {}
    for path in folder.sheets:
        station = None if path in folder.used else try_reading(Station, path, path.name, {}, None, ignore_note)
        if station and station.columns.keys() & _MAIN_VARIABLES:
            stations[path] = station
    records = []
    for paths in families(stations):
        alike: dict[object, dict[Path, Station]] = {}
        for path in paths:
            one = stations[path]
            alike.setdefault((one.longitude, one.latitude, *sorted(one.columns)), {})[path] = one
        for parts in alike.values():
            dates = np.concatenate([one.dates for one in parts.values()])
            is_one_place = next(iter(parts.values())).latitude is not None or pd.Index(dates).is_unique
            if is_one_place and (pattern := pattern_for(list(parts))):
                records.append(Record(pattern, parts))
            else:
                records += [Record(path, {path: one}) for path, one in parts.items()]

    def rank(record: Record) -> tuple[bool, bool, int]:
        found = FoundWeather(set(record.first.columns), None)
        return "rain" not in found.variables, not found.gives_demand, -len(record.dates)

    return sorted(records, key=rank)


def _parts_of_one_station(records: list[Record]) -> list[Record]:
    """Return the first record, and those of the same days that add variables to it and are not from elsewhere."""
    parts, first = list[Record](), records[0]
    for record in records:
        is_here = record.first.latitude is None or record.place == first.place
        is_new = all(record.first.columns.keys().isdisjoint(part.first.columns) for part in parts)
        if is_here and is_new and record.dates.isin(first.dates).any():
            parts.append(record)
    return parts


def _write_stations(folder: Folder, area: StudyArea, draft: Draft, records: list[Record]) -> list[Record]:
    """Write the station or the stations, and return the records that are used."""
    placed = {(*one.place, *one.first.columns): one for one in reversed(records) if None not in one.place}
    is_swat = any(is_swat_weather(record.pattern) for record in records)
    if len({key[:2] for key in placed}) > 1 and area.footprints and not is_swat:
        used = [record for record in records if any(record is one for one in placed.values())]
        reason = "each has weather and states its place"
        draft.offer("weather", "interpolation", "inverse_distance", "in place of each cell's nearest")
    else:
        used = records[:1] if is_swat_weather(records[0].pattern) else _parts_of_one_station(records)
        reason = "they seem to be one station's variables" if len(used) > 1 else "it has dates and weather"
    others = [record.pattern for record in records if not any(record is one for one in used)]
    if len(used) > 1:
        draft.guess("weather", "stations", [{"file": one.pattern} for one in used], with_alternatives(reason, others))
    else:
        draft.guess("weather", "station", used[0].pattern, with_alternatives(reason, others))
    for record in used:
        folder.used.update(record.parts)
        if is_swat_weather(record.pattern):
            folder.used.update(file for file in folder.table_files if file.parent == record.pattern.parent)
    if gauges := [one.pattern.name for one in records if one.pattern in others and "rain" in one.first.columns]:
        draft.passed_over.append(
            f"{listed(gauges, 4)} may hold the rain of other gauges. To use several, list each with its longitude and "
            "latitude in weather.stations."
        )
    return used


def _likely_units(record: Record, name: str) -> list[str]:
    """Return the units in which a column would be likely weather."""
    units, (low, high) = _TRIALS.get(name, ([], (0, 0)))
    trials = {unit: record.days(name, unit) for unit in units}
    return [
        unit
        for unit, days in trials.items()
        if days is not None and days.notna().mean() > 0.5 and low < days.mean() < high
    ]


def _write_units(draft: Draft, sources: dict[str, Record]) -> dict[str, str]:
    """Guess or ask for the units that the stations leave open, and return them. `sources` is by variable."""
    unclear = [name for name, record in sources.items() if record.days(name, None) is None]
    likely = {name: _likely_units(sources[name], name) for name in unclear}
    units = {name: choices[0] if len(choices) == 1 else "" for name, choices in likely.items()}
    unstated = [name for name, record in sources.items() if not record.first.unit(name)]
    if "F" in units.values():  # cold days in Fahrenheit would pass for Celsius
        units |= dict.fromkeys((name for name in unstated if name in ("tmax", "tmin", "tmean")), "F")
    rain = sources["rain"].days("rain", "mm") if "rain" in unstated else None
    if rain is not None and (doubted := suspected_rain_unit(rain.to_numpy())) and units.get("rain") != "m":
        units["rain"] = doubted if doubted == "in" and "F" in units.values() else ""
    if open_ones := [name for name, unit in units.items() if not unit]:
        draft.ask("weather", "units", units, f"what is the unit of {listed(open_ones)}?")
    elif units:
        draft.guess("weather", "units", units, "the file states none, and no other gives likely weather")
    return units


def _longest_whole_years(whole: pd.Series) -> list[int]:
    """Return the longest run of calendar years in which every day is whole. Of two alike, it is the later."""
    days = whole.groupby(whole.index.year).sum()
    good = days == [pd.Timestamp(year, 12, 31).day_of_year for year in days.index]
    runs = [list(part.index) for _, part in good[good].groupby((~good).cumsum())]
    return max(runs, key=lambda run: (len(run), run), default=[])


def _whole_days(sources: dict[str, Record], units: dict[str, str], grids: dict[str, Grids]) -> pd.Series | None:
    """Return whether each day that the needed variables share has a value of them all, or None if that is not known."""
    found = []
    for name in ["rain", "pet"] if "pet" in sources | grids else ["rain", "tmax", "tmin"]:
        if name in grids and (dates := grids[name].days) is not None:
            found.append(pd.Series(0.0, dates))
        elif name in sources and name not in grids:
            days = sources[name].days(name, units.get(name))
            found.append(pd.Series(0.0, sources[name].dates) if days is None else days)
    if not found:
        return None
    shared = pd.date_range(max(days.index[0] for days in found), min(days.index[-1] for days in found))
    return pd.concat([days.reindex(shared) for days in found], axis=1).notna().all(axis=1) if len(shared) else None


def _write_period(draft: Draft, whole: pd.Series, is_from_grids: bool) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Set the last thirty years of the longest run that has no gap, or ask about the gaps. Return the period's ends."""
    run = _longest_whole_years(whole)
    is_too_short = len(run) < min(10, whole.index.year.nunique() - 2) and whole.mean() > 0.5
    if not whole.all() and (is_too_short or not run):
        question = f"there are gaps on {counted((~whole).sum(), 'day')}. May the month's mean stand in?"
        draft.ask("weather", "fill_gaps", True, question)
    elif run and not (is_from_grids and whole.all()):
        reason = f"whole years with no gap; the weather has {whole.index[0]:%Y-%m-%d} to {whole.index[-1]:%Y-%m-%d}"
        draft.guess("period", "start", start := datetime.date(run[-_YEARS:][0], 1, 1), reason)
        draft.set("period", "end", end := datetime.date(run[-1], 12, 31))
        return pd.Timestamp(start), pd.Timestamp(end)
    return whole.index[0], whole.index[-1]


def _reason_to_leave(name: str, grids: Grids, record_days: pd.DatetimeIndex | None, is_needed: bool) -> str | None:
    """Return why some grids would spoil a run on the main record's days, or None if they would not."""
    if grids.is_elsewhere:
        return "it does not lie on the maps, unless weather.crs gives it another projection"
    if grids.days is None or record_days is None:
        return None
    shared = grids.days.isin(record_days).sum()
    if shared >= (1 if is_needed else min(_ENOUGH_DAYS, len(record_days) / 2)):
        return None
    days = f"{grids.days[0]:%Y-%m-%d} to {grids.days[-1]:%Y-%m-%d}"
    return f"its {name} is for {days}, which is too little of the other weather's period"


def _usable_grids(
    folder: Folder, draft: Draft, grids: dict[str, Grids], sources: dict[str, Record]
) -> dict[str, Grids]:
    """Return the grids that fit the rest of the weather in place and in time, and offer the others.

    Rain sets the period. Grids of temperature or potential ET may shorten it only if nothing else gives the demand.
    """
    usable: dict[str, Grids] = {}
    days = sources["rain"].dates if "rain" in sources else None
    for name, one in grids.items():  # rain comes first
        given = FoundWeather({*sources, *usable}, None)
        is_needed = name in ("pet", "tmax", "tmin", "tmean") and not given.gives_demand
        has_temperatures = all(
            key in grids and not _reason_to_leave(key, grids[key], days, False) for key in ("tmax", "tmin")
        )
        if reason := _reason_to_leave(name, one, days, is_needed and not has_temperatures):
            folder.used.update(one.paths)
            draft.offer("weather", name, one.pattern, f"not used, since {reason}")
            draft.passed_over.append(f"{one.pattern.name} is not used, since {reason}.")
            continue
        usable[name] = one
        if name == "rain" and one.days is not None:
            days = one.days if days is None or sources.keys() == {"rain"} else one.days.intersection(days)
    return usable


def _write_site(area: StudyArea, draft: Draft, station: Station | None) -> None:
    """Write the latitude and the height of the weather, where the files do not give them."""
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


def _ask_for_rain(folder: Folder, draft: Draft) -> set[str]:
    """Ask for rain. If a table has some but its dates cannot be read, ask about those and return its variables."""
    for path, table in folder.tables.items():
        if path not in folder.used and has_column(table, VARIABLES["rain"].names):
            try:
                Station(path, path.name, {}, None, ignore_note)
            except InputError as error:
                draft.withdraw("weather")
                draft.guess("weather", "station", folder.use(path), "it has rain")
                if "weather.columns.date" in str(error):
                    draft.ask("weather", "columns", {"date": table.cells.columns[0]}, "which column holds the dates?")
                    draft.offer("weather", "date_format", "%Y-%j", "if they are unusual, as a year and its day are")
                else:
                    draft.ask("weather", "date_format", "%d/%m/%y", str(error))
                return {name for name, variable in VARIABLES.items() if has_column(table, variable.names)}
    if draft.values.keys() & {"weather.station", "weather.stations"}:
        draft.ask("weather", "rain", "rain.nc", "no daily rain was recognised. Name grids, or add it to the station")
    else:
        draft.ask("weather", "station", "weather.csv", "no daily rain was recognised. Name a table, or grids as `rain`")
    return set()


def _given_variables(sources: dict[str, Record], grids: dict[str, Grids]) -> set[str]:
    """Return the variables that the weather gives. Temperature within the day gives the day's extremes."""
    by_hour = "tmean" in grids and grids["tmean"].is_sub_daily
    by_hour |= "tmean" in sources and sources["tmean"].first.sub_daily
    given = {*grids, *sources} - {"monthly_rain"}
    return given | {"tmax", "tmin"} if by_hour else given


def find_weather(folder: Folder, area: StudyArea, draft: Draft) -> FoundWeather:
    """Write the settings of the weather and its period, ask for what is lacking, and return what was found."""
    records, grids = _records(folder), find_grids(folder, area)
    if leaf_area := grids.pop("leaf_area", None):
        folder.used.update(leaf_area.paths)
        draft.offer("land_use", "leaf_area", leaf_area.pattern, "to use it in place of each land use's own leaves")
    if "rain" in grids and not grids["rain"].is_elsewhere and (rain_days := grids["rain"].days) is not None:
        records = [one for one in records if "rain" in one.first.columns or one.dates.isin(rain_days).any()]
    used = _write_stations(folder, area, draft, records) if records else []
    sources = {name: record for record in reversed(used) for name in record.first.columns}
    grids = _usable_grids(folder, draft, grids, sources)
    if used and (unused := used[0].first.unused(used[0].first.columns)):
        advice = 'If one is radiation, say, add columns = { radiation = "NAME" }. Pan evaporation is never used.'
        draft.remark("weather", f"Not used: {listed(unused, 12)}. {advice}")
    units = _write_units(draft, {name: record for name, record in sources.items() if name not in grids})
    variables = _given_variables(sources, grids)
    if "rain" not in variables:
        variables |= _ask_for_rain(folder, draft)
    span = None
    if (whole := _whole_days(sources, units, grids)) is not None:
        is_one_place = sum("rain" in record.first.columns for record in used) <= 1  # several fill each other's gaps
        span = _write_period(draft, whole, not used) if is_one_place else (whole.index[0], whole.index[-1])
    write_grids(folder, area, draft, grids, {name: record.pattern.name for name, record in sources.items()})
    _write_site(area, draft, used[0].first if used else None)
    found = FoundWeather(variables, span)
    if "rain" in variables and not found.gives_demand:
        question = "no potential ET was recognised, nor tmax and tmin. Name grids, or columns"
        draft.ask("weather", "pet", "pet.nc", question)
    return found
