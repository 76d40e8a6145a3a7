"""Reads where land is irrigated, how salty its water is, and how much each zone may take in a water year."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from saltbush.column.core.records import Records
from saltbush.column.core.settings import suggestion
from saltbush.column.errors import InputError, WarningNote
from saltbush.column.land_uses.library import cover_names, named_in, resolve_cover
from saltbush.column.land_uses.settings import Cover
from saltbush.grids.classes import class_key
from saltbush.grids.maps.polygons import Polygons, covered_fractions
from saltbush.grids.maps.quantities import read_quantity
from saltbush.grids.messages import hectares, listed
from saltbush.grids.tables.table import Table, as_table, bracketed_units, read_table
from saltbush.grids.tables.units import M3_A_DAY, MEGALITRES, factor_of
from saltbush.inputs.alignment import Maps
from saltbush.inputs.cell_values import as_map_entry, binned, open_layer, read_cell_values, refuse_cells, refuse_rows
from saltbush.inputs.zones import Zones, reproject_to_grid
from saltbush.project.findings import Findings
from saltbush.project.optional_sections import MAX_ALLOCATION_PERCENT
from saltbush.project.schema import Project

_AREA = "irrigation.area"
_LEAST_PER_CENT = 10  # a raster whose greatest value is less may as well hold classes


def is_watered(name: str, own: Mapping[str, Cover]) -> bool:
    """Return whether a land use is ever irrigated: itself, as a later land use, or within a rotation of either."""
    later = {name, *named_in(name, own)}
    members = later.union(*(named_in(one, own) for one in later))
    return any(resolve_cover(one, own, one).irrigation for one in members)


def mark_salinity_as_given(project: Project) -> Project:
    """Return the project with each land use's salinity marked as given, if a map or the aquifer gives the water's."""
    if project.irrigation.salinity_mg_l is None and not project.groundwater.model_fields_set & {"irrigation_share"}:
        return project
    covers = dict(project.covers)
    for name, cover in covers.items():
        if rule := cover.irrigation:
            known = rule.model_copy(update={"salinity_mg_l": rule.salinity_mg_l})
            covers[name] = cover.model_copy(update={"irrigation": known})
    return project.model_copy(update={"covers": covers})


def _mapped_shares(project: Project, maps: Maps, findings: Findings) -> np.ndarray:
    """Return the irrigated share of each cell, from the polygons or the raster in `irrigation.area`."""
    given = project.irrigation.area
    layer, key = open_layer(given, _AREA, project, findings), as_map_entry(given).get("key")
    if isinstance(layer, Polygons) and key is None:
        shares = np.zeros(np.prod(maps.grid.shape))
        cells, parts = covered_fractions(
            reproject_to_grid(layer.frame.union_all(), layer.footprint.crs, maps.grid), maps.grid
        )
        shares[cells] = parts
        return shares[maps.cells]
    shares = read_quantity(layer, key, maps.grid, findings.note, absent=0.0).ravel()[maps.cells]
    if _LEAST_PER_CENT < shares.max() <= 100:
        findings.note(f"{layer.name} ({_AREA}): it reaches {shares.max():.0f}, and was read as per cent.")
        shares = shares / 100
    fault = f"{layer.name} ({_AREA}): it is outside 0 to 1"
    refuse_cells(
        (shares < 0) | (shares > 1 + 1e-6), maps, fault, "Give 1 where it is irrigated, 0 where not, or a share."
    )
    return shares


def check_irrigated_cover(project: Project) -> None:
    """Refuse an `irrigation.cover` that is unknown or has no irrigation."""
    name, place = project.irrigation.cover, f"{project.name}, irrigation.cover"
    if name is not None and name not in cover_names(project.covers):
        raise InputError(f'{place}: there is no land use "{name}". {suggestion(name, cover_names(project.covers))}')
    if name is not None and not is_watered(name, project.covers):
        raise InputError(f'{place}: nothing waters "{name}". Add [covers.{name}.irrigation], as with method = "flood".')


def _irrigated_shares(project: Project, maps: Maps | None, is_irrigable: np.ndarray, findings: Findings) -> np.ndarray:
    """Return the share of each cell that is watered, and note the irrigated area."""
    given = project.irrigation.area
    if maps is None:
        raise InputError(f"{project.name}, {_AREA}: a site with no map is watered whole. Leave it out.")
    if isinstance(given, float):
        shares = read_cell_values(_AREA, (0, 1), project, maps, findings) * is_irrigable
    else:
        shares = _mapped_shares(project, maps, findings)
    area, idle = (maps.grid.cell_area_m2 * shares[cells].sum() for cells in (is_irrigable, ~is_irrigable))
    text = f"{_AREA} has {hectares(area)} of irrigated land, and nothing else is watered."
    findings.note(text if area else WarningNote(f"{text} Check its place and projection."))
    if idle:
        text = f"Another {hectares(idle)} of {_AREA} have a land use with no irrigation, and are not watered."
        findings.note(WarningNote(f"{text} Give it some, or set irrigation.cover.") if idle > 0.1 * area else text)
    return np.where(is_irrigable, np.clip(shares.astype(float).round(3), 0, 1), 0.0)


def irrigated_cells(
    project: Project, maps: Maps | None, is_irrigable: np.ndarray, findings: Findings
) -> dict[str, np.ndarray]:
    """Return the share of each cell that is `watered`, and its `irrigation_salinity` in mg/L if that is mapped.

    `is_irrigable` marks the cells that have a land use with irrigation.
    """
    section = project.irrigation
    if section.model_fields_set and not is_irrigable.any():
        findings.note(WarningNote("[irrigation] has no effect: no land use is watered. Add [covers.NAME.irrigation]."))
        return {"watered": is_irrigable.astype(float)}
    keys = {
        "watered": is_irrigable.astype(float)
        if section.area is None
        else _irrigated_shares(project, maps, is_irrigable, findings)
    }
    if section.salinity_mg_l is not None:
        setting, is_wet = "irrigation.salinity_mg_l", keys["watered"] > 0
        if maps is None:
            raise InputError(f"{project.name}, {setting}: a site with no map takes it in [covers.NAME.irrigation].")
        values = read_cell_values(setting, (0, 360_000), project, maps, findings, whole=False)
        if lacking := (is_wet & np.isnan(values)).sum():
            findings.note(f"{setting} has no value in {lacking:,} of the irrigated cells, which keep their own.")
        keys["irrigation_salinity"] = np.where(is_wet, binned(values, 1.0), np.nan)
    return keys


_DEFAULT_ENTITLEMENTS = {"allocation_ml": np.inf, "bore_ml": 0.0, "channel_ml_day": np.inf}
_GROUPS = 10  # of a zone's fields, which take turns to go unsown


@dataclass(frozen=True)
class Caps:
    """The limits on irrigation water for each group of fields, month by month."""

    period: pd.DatetimeIndex
    months: Records  # of `SUPPLY`, shaped (group of a zone's fields, month of the period)

    def by_day(self, dates: pd.DatetimeIndex) -> Records:
        """Return the limits on each of some dates. The year before the period has those of its first year."""
        first = self.period[0]
        months = (12 * (dates.year - first.year) + dates.month - first.month).to_numpy()
        supply = self.months.take(np.where(months < 0, months % 12, months), axis=1, mode="clip")
        supply["is_renewed"] = (supply["is_renewed"] & (dates.day == 1)) | (dates == first)
        return supply


@dataclass(frozen=True)
class Supply:
    """The water to which each zone is entitled, and the cells that each zone holds."""

    rights: pd.DataFrame  # by zone: `allocation_ml`, `bore_ml` and `channel_ml_day`
    percent: pd.DataFrame | float  # of the allocation: by the year in which a water year begins, and by zone
    groups: int  # into which each zone's fields are dealt
    hectares: sparse.csr_array  # (those zones, simulated cell)
    caps: Caps | None = None  # until they are found, no water is held back

    def group_of_cells(self, is_watered: np.ndarray) -> np.ndarray:
        """Return each cell's row of the caps, or -1. A cell belongs to the zone that holds most of it."""
        zone = np.where(is_watered & (self.hectares.sum(axis=0) > 0), self.hectares.argmax(axis=0), -1)
        turn = pd.Series(zone).groupby(zone).cumcount().to_numpy() % self.groups
        return np.where(zone < 0, -1, zone * self.groups + turn)


def _amounts_from_attribute(name: str, zones: Zones, place: str, is_daily: bool) -> pd.Series:
    """Return each zone's amount of water from an attribute of its polygons, in ML a year or ML a day."""
    found = [column for column in zones.attributes if str(column).lower() == name.lower()]
    if not found:
        raise InputError(
            f'{place}: the zones have no attribute "{name}". {suggestion(name, map(str, zones.attributes))}'
        )
    given = zones.attributes[found[0]].dropna()
    values = pd.to_numeric(given, errors="coerce")
    if len(wrong := given[~(values >= 0)]):
        raise InputError(f'{place}: zone {wrong.index[0]} has "{wrong.iloc[0]}". Give ML, or nothing for no limit.')
    if len(mixed := values.index[values.groupby(level=0).transform("nunique") > 1]):
        raise InputError(
            f"{place}: the polygons of zone {mixed[0]} differ in {name}. Give each the zone's whole amount."
        )
    if values.empty:
        raise InputError(f"{place}: no zone has a value in {name}. Give some.")
    unit, in_a_megalitre = (M3_A_DAY, 1000) if is_daily else (MEGALITRES, 1)
    factor = (factor_of(found[0], bracketed_units(found).get(found[0]), unit, place) or in_a_megalitre) / in_a_megalitre
    return factor * values.groupby(level=0, sort=False).first().astype(float)


def _amounts_by_name(given: dict[str, float], zones: Zones, place: str) -> pd.Series:
    """Return the amounts that a setting gives by zone, under the zones' own spellings of their names."""
    known = {class_key(name): name for name in zones.shapes.index}
    if absent := [name for name in given if class_key(name) not in known]:
        raise InputError(f"{place}: there is no zone {listed(absent)}. {suggestion(absent[0], known.values())}")
    return pd.Series({known[class_key(name)]: amount for name, amount in given.items()}, dtype=float)


def _percent_by_year(table: Table, zones: Zones, allocated: pd.Index) -> pd.DataFrame:
    """Return a table's percentages of allocation, with a row for each water year and a column for each zone."""
    column = table.require(["percent", "allocation_percent", "allocation_pct", "allocation"], None)
    percent = table.numbers(column).dropna()
    refuse_rows(~percent.between(0, MAX_ALLOCATION_PERCENT), table, f"give {column} in per cent of allocation_ml.")
    if percent.empty or 0 < percent.max() <= 1:
        raise InputError(f"{table.name}: {column} never passes 1. Give it in per cent, with 100 for a full allocation.")
    rows = water_years(table, percent.index).assign(zone=zones_of_rows(table, percent.index, zones), percent=percent)
    refuse_repeats(rows[["zone", "year"]], table)
    if rows.zone.isna().all():
        return pd.DataFrame(dict.fromkeys(allocated, rows.set_index("year").percent))
    return rows.pivot(index="year", columns="zone", values="percent").reindex(columns=allocated)


def _read_percent(project: Project, zones: Zones, allocated: pd.Index, findings: Findings) -> pd.DataFrame | float:
    """Return `irrigation.allocation_percent` as one number, or as a table by water year and zone."""
    given, setting = project.irrigation.allocation_percent, "irrigation.allocation_percent"
    if given is None or isinstance(given, int | float):
        return 100.0 if given is None else float(given)
    if isinstance(given, dict):
        table = as_table(f"{project.name}, {setting}", pd.DataFrame(given.items(), columns=["year", "percent"]))
    else:
        table = read_table(*findings.source(given, project.folder, setting), findings.note)
    percent = _percent_by_year(table, zones, allocated)
    table.note_unused(findings.note)
    return percent


def read_supply(project: Project, zones: Zones | None, findings: Findings) -> Supply | None:
    """Read the zones' allocations, bores and channels, or return None if their supply has no limit."""
    amounts = {}
    for key in _DEFAULT_ENTITLEMENTS:
        if not (given := getattr(project.irrigation, key)):
            continue
        place = f"{project.name}, irrigation.{key}"
        if zones is None:
            raise InputError(f'{place}: that water belongs to zones. Add [zones] with map = "districts.gpkg".')
        is_daily = key == "channel_ml_day"
        amounts[key] = (
            _amounts_from_attribute(given, zones, place, is_daily)
            if isinstance(given, str)
            else _amounts_by_name(given, zones, place)
        )
    if zones is None or not amounts:
        return None
    rights = pd.DataFrame(amounts).reindex(columns=list(_DEFAULT_ENTITLEMENTS)).fillna(_DEFAULT_ENTITLEMENTS)
    hectares = zones.hectares[zones.shapes.index.get_indexer(rights.index)]
    if (hectares.sum(axis=0) > 1.01 * zones.hectares.max()).any():
        raise InputError(f"{place}: some of those zones overlap. Give allocations only to zones that lie apart.")
    sows_less = project.irrigation.short_year == "sow_less"
    if "allocation_ml" in amounts:
        answer = "leave fields unsown in turn, and share the rest" if sows_less else "sow all their land, and share it"
        findings.note(
            f"In a year when a zone wants more water than it has, its growers {answer} by one cap in mm "
            "(irrigation.short_year). Finding the caps takes two to six runs."
        )
    return Supply(rights, _read_percent(project, zones, rights.index, findings), _GROUPS if sows_less else 1, hectares)


YEAR_COLUMNS = ["year", "water_year", "season"]
_YEAR = r"^(\d{4})(?:\s*[-/\u2013]\s*(?:\d{2})?(\d{2}))?$"


def water_years(table: Table, rows: pd.Index) -> pd.DataFrame:
    """Return the `year` in which each of some rows begins, and whether it `is_split` over two, as 2006-07 is."""
    column = table.require(YEAR_COLUMNS, None)
    parts = table.cells[column][rows].str.extract(_YEAR).astype(float)
    year, is_split = parts[0], parts[1].notna()
    is_wrong = ~year.between(1700, 2250) | (is_split & (parts[1] != (year + 1) % 100))
    refuse_rows(is_wrong, table, f"write its {column} as 2006, or as 2006-07 for one that spans two.")
    return pd.DataFrame({"year": year.astype(int), "is_split": is_split})


def zones_of_rows(table: Table, rows: pd.Index, zones: Zones | None) -> pd.Series:
    """Return the zone that each of some rows names, or None for all if the table has no such column."""
    if (column := table.find(["zone", "district"])) is None:
        return pd.Series(None, rows, object)
    if zones is None:
        raise InputError(f'{table.name}: it names zones, and the project has none. Add [zones] with map = "a.gpkg".')
    given = table.cells[column][rows]
    names = given.map(class_key).map({class_key(name): name for name in zones.shapes.index})
    if len(wrong := given[names.isna()]):
        raise InputError(
            f'{table.name}, row {wrong.index[0]}: there is no zone "{wrong.iloc[0]}". '
            f"{suggestion(wrong.iloc[0], zones.shapes.index)}"
        )
    return names


def refuse_repeats(keys: pd.DataFrame, table: Table) -> None:
    """Refuse a table in which two rows have the same zone and time."""
    refuse_rows(keys.duplicated(), table, "an earlier row has the same zone and time. Make them one row.")


ML_PER_HA_MM = 0.01
_JANUARY, _JULY = 0, 6


class Calendar:
    """The period's months, of which the first and last may be cut short. They are the first axis of all values."""

    def __init__(self, period: pd.DatetimeIndex) -> None:
        days = period.to_period("M").value_counts().sort_index()
        self.last_days = days.cumsum().to_numpy() - 1
        self.days, self.year = days.to_numpy(), days.index.year.to_numpy()
        self.month = days.index.month.to_numpy() - 1
        self._share = days.to_numpy() / days.index.days_in_month.to_numpy()

    def mean_year(self, values: np.ndarray) -> np.ndarray:
        """Return the mean of each calendar month from January, with NaN for a month that the period lacks."""
        totals, times = np.zeros((12, *values.shape[1:])), np.bincount(self.month, self._share, 12)
        np.add.at(totals, self.month, values)
        return (totals.T / np.where(times > 0, times, np.nan)).T

    def in_whole_years(self, first_month: int) -> np.ndarray:
        """Return the positions of the months of each whole year, shaped (year, 12)."""
        whole = np.flatnonzero(self._share == 1)
        whole = whole[np.cumsum(self.month[whole] == first_month) > 0]
        return whole[: len(whole) // 12 * 12].reshape(-1, 12)

    def whole_years(self, values: np.ndarray, first_month: int) -> np.ndarray:
        """Return the values of each whole year that starts in `first_month`, with its months listed from January."""
        return np.roll(values[self.in_whole_years(first_month)], first_month, axis=1)

    def weights(self, gross: np.ndarray) -> np.ndarray:
        """Return each month's usual share of a year's demand, or equal shares if there is no demand."""
        usual = np.nan_to_num(self.mean_year(gross)) if gross.any() else np.ones(12)
        return self._share * (usual / usual.sum())[self.month]


def first_month(gross: np.ndarray) -> int:
    """Return the month in which the water year starts, counted from 0.

    It is January or July, whichever has less of the mean year's demand around it, so that seasons stay whole.
    """

    def demand_around(first: int) -> list[float]:
        return [gross[first - 1 - months] + gross[first + months] for months in range(3)]

    return min(_JANUARY, _JULY, key=demand_around)


def year_name(year: int, first_month: int) -> str:
    """Return "2006" for a water year that begins in January 2006, and "2006-07" for one that begins later."""
    return str(year) if first_month == _JANUARY else f"{year}-{(year + 1) % 100:02}"
