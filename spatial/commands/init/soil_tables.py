"""The tables of a folder that describe soils, and the map whose codes join each."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from saltbush.commands.init.area import Area, OpenMap
from saltbush.commands.init.folder import Folder, attempt, ignore
from saltbush.commands.init.soil_names import column_meanings, has_texture, layers_among
from saltbush.grids.classes import codes_among
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.tables.soil_surveys import (
    from_ssurgo,
    from_swat,
    from_swat_plus,
    is_ssurgo,
    is_swat,
    is_swat_plus,
    lookup_pairs,
)
from saltbush.grids.tables.table import Table, plain_name

SOIL_WORDS = r"\b(soil|solo|suelo|boden|sol\b|ssurgo|mukey|hwsd)"
_ROW_NUMBERS = re.compile(r"(o?[fg]?id|objectid|ogcfid|index|row|rowid|rownum(ber)?|no|nr|unnamed|field)\d*|")
_LEAST_JOINED = 0.6  # of a map's codes, for it to be taken as a table's
_MOST_LOOKUP_ROWS = 50_000


@dataclass(frozen=True)
class Horizons:
    """A table that describes soils, as its rows would be read."""

    files: dict[str, Path]  # by setting
    rows: Table
    is_survey: bool  # SSURGO's or SWAT's, whose columns are known

    def unit_columns(self) -> list[str]:
        return ["unit"] if self.is_survey else list(self.rows.cells.columns.drop(list(self.meanings.values())))

    @property
    def meanings(self) -> dict[str, str]:
        return column_meanings(self.rows.cells)

    @property
    def has_several_soils(self) -> bool:
        top = self.meanings.get("top_cm")
        return self.rows.cells[top].duplicated().any() if top else len(self.rows.cells) > 1


@dataclass(frozen=True)
class Join:
    share: float
    map: OpenMap
    key: str | None
    column: str
    absent: list[str]  # codes of the map
    lookup: Path | None


def _with_components(folder: Folder, path: Path, join: Callable[..., Table], columns: set[str]) -> Iterator[Horizons]:
    for other, components in folder.tables.items():
        if columns <= _names(components) and (rows := attempt(join, folder.tables[path], components, ignore)):
            yield Horizons({"table": path, "components": other}, rows, is_survey=True)


def horizon_tables(folder: Folder) -> Iterator[Horizons]:
    for path, table in folder.tables.items():
        meanings = column_meanings(table.cells)
        if attempt(is_ssurgo, table):
            yield from _with_components(folder, path, from_ssurgo, {"mukey", "cokey", "comppctr"})
        elif attempt(is_swat_plus, table):
            yield from _with_components(folder, path, from_swat_plus, {"id", "name", "hydgrp"})
        elif attempt(is_swat, table) and (rows := attempt(from_swat, table, ignore)):
            yield Horizons({"table": path}, rows, is_survey=True)
        elif layers_among(table.cells) or ({"top_cm", "bottom_cm"} <= meanings.keys() and _describes(table, meanings)):
            yield Horizons({"table": path}, table, is_survey=False)


def _names(table: Table) -> set[str]:
    return set(map(plain_name, table.cells))


def _describes(table: Table, meanings: Mapping[str, str]) -> bool:
    return has_texture(meanings) or bool(_names(table) & {"thetas", "fieldcapacity"})


def coded_maps(folder: Folder, area: Area) -> Iterator[tuple[OpenMap, str | None, set[str]]]:
    """Each map that might be the soil's, with each attribute and its codes."""
    for path, layer in folder.shapes("Polygon"):
        if (opened := area.open(path, layer)) and isinstance(opened.map, Polygons):
            attributes = opened.map.attributes.astype(str)
            yield from ((opened, str(key), codes_among(values)) for key, values in attributes.items())
    for opened in filter(None, map(area.open, folder.named(folder.rasters, SOIL_WORDS)[:20])):
        if isinstance(opened.map, Raster):
            yield opened, None, set(area.codes(opened.map))


def _lookups(folder: Folder, units: set[str]) -> Iterator[tuple[Path | None, set[str]]]:
    """The codes that a table answers to, by itself and through each table of two columns that names its soils."""
    yield None, units
    for path, table in folder.tables.items():
        if table.cells.shape[1] == 2 and len(table.cells) < _MOST_LOOKUP_ROWS:
            pairs = lookup_pairs(table, pd.Series(list(units)))
            yield path, set(pairs.code[pairs.soil.isin(units)])


def _is_by_chance(join: Join, horizons: Horizons, is_soil_map: bool) -> bool:
    """Row numbers join anything. A count from 1 is a code only if both sides name it alike, or one calls it a soil."""
    names = [plain_name(name) for name in (join.column, join.key) if name]
    values = pd.to_numeric(horizons.rows.cells[join.column], errors="coerce")
    if values.isna().any() or values.min() > 1 or join.lookup:
        return False
    if (
        values.is_unique
        and "top_cm" in horizons.meanings
        and horizons.rows.cells[horizons.meanings["top_cm"]].nunique() > 1
    ):
        return True  # it counts horizons
    is_alike = len(names) == 2 and names[0] == names[1]
    if join.key and _ROW_NUMBERS.fullmatch(names[1]):
        return not (is_alike and is_soil_map and names[1] == "id")
    return not is_alike and not is_soil_map


def best_join(folder: Folder, horizons: Horizons, maps: list[tuple[OpenMap, str | None, set[str]]]) -> Join | None:
    """A map named for soil, and a column and an attribute of one name, come first."""
    joins = [
        Join(len(codes & known) / len(codes), opened, key, column, sorted(codes - known), lookup)
        for column in horizons.unit_columns()
        for lookup, known in _lookups(folder, codes_among(horizons.rows.cells[column]))
        for opened, key, codes in maps
        if codes and len(codes & known) >= _LEAST_JOINED * len(codes)
    ]

    def merit(join: Join) -> tuple[bool, bool, float, bool]:
        same_name = plain_name(join.key) in (plain_name(join.column), "mukey")
        return bool(folder.named([join.map.path], SOIL_WORDS)), same_name, join.share, not join.lookup

    return max((join for join in joins if not _is_by_chance(join, horizons, merit(join)[0])), key=merit, default=None)
