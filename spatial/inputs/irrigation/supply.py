"""The water that each zone may take, and the limits on its fields that keep them within that."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from saltbush.column.basis.compiling import Records
from saltbush.column.basis.validation import suggestion
from saltbush.column.errors import InputError
from saltbush.grids.classes import class_key
from saltbush.grids.messages import listed
from saltbush.grids.tables.table import Table, as_table, bracketed_units, read_table
from saltbush.grids.tables.units import M3_A_DAY, MEGALITRES, factor_of
from saltbush.inputs.irrigation.zone_tables import refuse_repeats, water_years, zones_of_rows
from saltbush.inputs.maps.points import refuse_rows
from saltbush.inputs.maps.zones import Zones
from saltbush.project.findings import Findings
from saltbush.project.irrigation import MOST_PERCENT
from saltbush.project.model import Project

_UNLESS_GIVEN = {"allocation_ml": np.inf, "bore_ml": 0.0, "channel_ml_day": np.inf}
_GROUPS = 10  # of a zone's fields, which take turns to go unsown


@dataclass(frozen=True)
class Caps:
    period: pd.DatetimeIndex
    months: Records  # of `SUPPLY`, shaped (group of a zone's fields, month of the period)

    def by_day(self, dates: pd.DatetimeIndex) -> Records:
        """The year before the period is like its first."""
        first = self.period[0]
        months = (12 * (dates.year - first.year) + dates.month - first.month).to_numpy()
        supply = self.months.take(np.where(months < 0, months % 12, months), axis=1, mode="clip")
        supply["is_renewed"] = (supply["is_renewed"] & (dates.day == 1)) | (dates == first)
        return supply


@dataclass(frozen=True)
class Supply:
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


def _from_attribute(name: str, zones: Zones, place: str, is_daily: bool) -> pd.Series:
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


def _by_name(given: dict[str, float], zones: Zones, place: str) -> pd.Series:
    known = {class_key(name): name for name in zones.shapes.index}
    if absent := [name for name in given if class_key(name) not in known]:
        raise InputError(f"{place}: there is no zone {listed(absent)}. {suggestion(absent[0], known.values())}")
    return pd.Series({known[class_key(name)]: amount for name, amount in given.items()}, dtype=float)


def _percent_by_year(table: Table, zones: Zones, allocated: pd.Index) -> pd.DataFrame:
    column = table.require(["percent", "allocation_percent", "allocation_pct", "allocation"], None)
    percent = table.numbers(column).dropna()
    refuse_rows(~percent.between(0, MOST_PERCENT), table, f"give {column} in per cent of allocation_ml.")
    if percent.empty or 0 < percent.max() <= 1:
        raise InputError(f"{table.name}: {column} never passes 1. Give it in per cent, with 100 for a full allocation.")
    rows = water_years(table, percent.index).assign(zone=zones_of_rows(table, percent.index, zones), percent=percent)
    refuse_repeats(rows[["zone", "year"]], table)
    if rows.zone.isna().all():
        return pd.DataFrame(dict.fromkeys(allocated, rows.set_index("year").percent))
    return rows.pivot(index="year", columns="zone", values="percent").reindex(columns=allocated)


def _read_percent(project: Project, zones: Zones, allocated: pd.Index, findings: Findings) -> pd.DataFrame | float:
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
    amounts = {}
    for key in _UNLESS_GIVEN:
        if not (given := getattr(project.irrigation, key)):
            continue
        place = f"{project.name}, irrigation.{key}"
        if zones is None:
            raise InputError(f'{place}: that water belongs to zones. Add [zones] with map = "districts.gpkg".')
        is_daily = key == "channel_ml_day"
        amounts[key] = (
            _from_attribute(given, zones, place, is_daily) if isinstance(given, str) else _by_name(given, zones, place)
        )
    if zones is None or not amounts:
        return None
    rights = pd.DataFrame(amounts).reindex(columns=list(_UNLESS_GIVEN)).fillna(_UNLESS_GIVEN)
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
