"""Zones' yearly allocations, and the caps on their fields that keep them within those."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from saltbush.column.basis.compiling import Records
from saltbush.column.basis.days import SUPPLY
from saltbush.column.basis.validation import suggestion
from saltbush.column.errors import InputError, Note
from saltbush.grids.classes import class_key
from saltbush.grids.messages import listed
from saltbush.grids.tables.table import bracketed_units
from saltbush.grids.tables.units import MEGALITRES, factor_of
from saltbush.inputs.maps.zones import Zones
from saltbush.project.model import Project

_SETTING = "irrigation.allocation_ml"


@dataclass(frozen=True)
class Caps:
    """Both are shaped (zone, month of the period)."""

    period: pd.DatetimeIndex
    depths: np.ndarray  # mm that a field may divert in the water year that holds the month
    begins: np.ndarray  # whether a water year begins with the month

    def by_day(self, dates: pd.DatetimeIndex) -> Records:
        """The year before the period is like its first."""
        first = self.period[0]
        months = (12 * (dates.year - first.year) + dates.month - first.month).to_numpy()
        months = np.minimum(np.where(months < 0, months % 12, months), self.depths.shape[1] - 1)
        supply = np.zeros((len(self.depths), len(dates)), SUPPLY)
        supply["cap"] = self.depths[:, months]
        supply["is_renewed"] = (self.begins[:, months] & (dates.day == 1)) | (dates == first)
        return supply


@dataclass(frozen=True)
class Supply:
    allocations: pd.Series  # ML a year, by zone
    hectares: sparse.csr_array  # (those zones, simulated cell)
    caps: Caps | None = None  # until they are found, no water is held back

    def zone_of_cells(self) -> np.ndarray:
        """The one that holds most of each, or -1."""
        return np.where(self.hectares.sum(axis=0) > 0, self.hectares.argmax(axis=0), -1)


def _from_attribute(name: str, zones: Zones, place: str) -> pd.Series:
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
    factor = factor_of(found[0], bracketed_units(found).get(found[0]), MEGALITRES, place) or 1.0
    return factor * values.groupby(level=0, sort=False).first().astype(float)


def _by_name(given: dict[str, float], zones: Zones, place: str) -> pd.Series:
    known = {class_key(name): name for name in zones.shapes.index}
    if absent := [name for name in given if class_key(name) not in known]:
        raise InputError(f"{place}: there is no zone {listed(absent)}. {suggestion(absent[0], known.values())}")
    return pd.Series({known[class_key(name)]: amount for name, amount in given.items()}, dtype=float)


def read_supply(project: Project, zones: Zones | None, note: Note) -> Supply | None:
    given, place = project.irrigation.allocation_ml, f"{project.name}, {_SETTING}"
    if not given:
        return None
    if zones is None:
        raise InputError(f'{place}: allocations belong to zones. Add [zones] with map = "districts.gpkg".')
    amounts = _from_attribute(given, zones, place) if isinstance(given, str) else _by_name(given, zones, place)
    if amounts.empty:
        raise InputError(f"{place}: no zone has a value in {given}. Give some.")
    supply = Supply(amounts, zones.hectares[zones.shapes.index.get_indexer(amounts.index)])
    if (supply.hectares.sum(axis=0) > 1.01 * zones.hectares.max()).any():
        raise InputError(f"{place}: some of those zones overlap. Give allocations only to zones that lie apart.")
    note(
        "In a year when a zone wants more than its allocation, all of its fields have one cap in mm, and are watered "
        "in full until they reach it. Finding the caps takes two to five runs."
    )
    return supply
