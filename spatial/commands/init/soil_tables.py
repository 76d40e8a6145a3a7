"""Finds the tables that describe soils, and the map whose codes match each best."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from saltbush.commands.init.families import families, pattern_for
from saltbush.commands.init.folder import Folder, ignore_note, try_reading
from saltbush.commands.init.land_use import is_land_use
from saltbush.commands.init.soil_names import (
    column_meanings,
    has_texture,
    layers_among,
)
from saltbush.commands.init.study_area import OpenMap, StudyArea, unclaimed_class_rasters
from saltbush.grids.classes import distinct_codes
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.ssurgo import is_ssurgo_download, read_ssurgo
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

SOIL_WORDS = r"soil|suelo|boden|ssurgo|statsgo|\b(solo|sols?\b|mukey|hwsd|map ?unit)"
_ROW_NUMBERS = re.compile(r"(o?[fg]?id|objectid|ogcfid|index|row|rowid|rownum(ber)?|no|nr|unnamed|field)\d*|")
_LEAST_JOINED = 0.6  # of a map's codes, for it to be taken as a table's
_MOST_LOOKUP_ROWS = 50_000


@dataclass(frozen=True)
class Horizons:
    """A table that describes soils, as its rows would be read."""

    files: dict[str, Path]  # by setting
    rows: Table
    is_survey: bool  # SSURGO's or SWAT's, whose columns are known
    parts: tuple[Path, ...] = ()  # the files of a download of SSURGO, with one for each survey area

    def unit_columns(self) -> list[str]:
        """Return the columns that might name the soils."""
        return ["unit"] if self.is_survey else list(self.rows.cells.columns.drop(list(self.meanings.values())))

    @property
    def meanings(self) -> dict[str, str]:
        """The column that seems to hold each depth or property."""
        return column_meanings(self.rows.cells)

    @property
    def has_several_soils(self) -> bool:
        """Whether the table describes more than one soil, and so needs a map."""
        top = self.meanings.get("top_cm")
        return self.rows.cells[top].duplicated().any() if top else len(self.rows.cells) > 1


@dataclass(frozen=True)
class Join:
    """One way in which a map's codes match a table's soils. `share` is that of the map's codes that do."""

    share: float
    map: OpenMap
    key: str | None
    column: str
    absent: list[str]  # codes of the map
    lookup: Path | None


def _with_components(folder: Folder, path: Path, join: Callable[..., Table], columns: set[str]) -> Iterator[Horizons]:
    """Yield a survey's table of layers joined to each other table that has these columns."""
    for other, components in folder.tables.items():
        if columns <= _plain_names(components) and (
            rows := try_reading(join, folder.tables[path], components, ignore_note)
        ):
            yield Horizons({"table": path, "components": other}, rows, is_survey=True)


def _ssurgo_downloads(folder: Folder) -> Iterator[Horizons]:
    """Yield SSURGO's tables as they are published. Survey areas that are named alike are read together."""
    files = [*(path for path in folder.table_files if path.name.lower() == "chorizon.txt"), *folder.vectors]
    for paths in families(path for path in files if try_reading(is_ssurgo_download, path)):
        if (pattern := pattern_for(paths)) and (survey := try_reading(read_ssurgo, pattern, ignore_note)):
            tables = survey.horizons, survey.components, ignore_note, survey.restrictions
            if rows := try_reading(from_ssurgo, *tables):
                yield Horizons({"table": pattern}, rows, is_survey=True, parts=tuple(paths))


def horizon_tables(folder: Folder) -> Iterator[Horizons]:
    """Yield every table in the folder that describes soils."""
    yield from _ssurgo_downloads(folder)
    for path, table in folder.tables.items():
        meanings = column_meanings(table.cells)
        if try_reading(is_ssurgo, table):
            yield from _with_components(folder, path, from_ssurgo, {"mukey", "cokey", "comppctr"})
        elif try_reading(is_swat_plus, table):
            yield from _with_components(folder, path, from_swat_plus, {"id", "name", "hydgrp"})
        elif try_reading(is_swat, table) and (rows := try_reading(from_swat, table, ignore_note)):
            yield Horizons({"table": path}, rows, is_survey=True)
        elif layers_among(table.cells) or (
            {"top_cm", "bottom_cm"} <= meanings.keys() and _describes_soil(table, meanings)
        ):
            yield Horizons({"table": path}, table, is_survey=False)


def _plain_names(table: Table) -> set[str]:
    """Return the names of a table's columns, without case or punctuation."""
    return set(map(plain_name, table.cells))


def _describes_soil(table: Table, meanings: Mapping[str, str]) -> bool:
    """Return whether a table gives textures or water contents."""
    return has_texture(meanings) or bool(_plain_names(table) & {"thetas", "fieldcapacity"})


def coded_maps(folder: Folder, area: StudyArea) -> Iterator[tuple[OpenMap, str | None, set[str]]]:
    """Yield each map that might be the soil's, with each of its attributes and that attribute's codes."""
    for path, layer in folder.shapes("Polygon"):
        if (opened := area.open(path, layer)) and isinstance(opened.map, Polygons):
            attributes = opened.map.attributes.astype(str)
            yield from ((opened, str(key), distinct_codes(values)) for key, values in attributes.items())
    named = list(filter(None, map(area.open, folder.named(folder.rasters, SOIL_WORDS)[:20])))
    for opened in named or [one for one in unclaimed_class_rasters(folder, area) if not is_land_use(folder, one.path)]:
        if isinstance(opened.map, Raster):
            yield opened, None, set(area.codes(opened.map))


def _lookups(folder: Folder, units: set[str]) -> Iterator[tuple[Path | None, set[str]]]:
    """Yield the codes that a table answers to, by itself and through each table of two columns that names its soils."""
    yield None, units
    for path, table in folder.tables.items():
        if table.cells.shape[1] == 2 and len(table.cells) < _MOST_LOOKUP_ROWS:
            pairs = lookup_pairs(table, pd.Series(list(units)))
            yield path, set(pairs.code[pairs.soil.isin(units)])


def _is_by_chance(join: Join, horizons: Horizons, is_soil_map: bool) -> bool:
    """Return whether a match is likely to be chance, as one of row numbers is.

    A count from 1 is taken as a code only if both sides name it alike, or if the map is named for soil.
    """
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
    """Return the best match of a map to a table. A map named for soil comes first, and then a match of names."""
    joins = [
        Join(len(codes & known) / len(codes), opened, key, column, sorted(codes - known), lookup)
        for column in horizons.unit_columns()
        for lookup, known in _lookups(folder, distinct_codes(horizons.rows.cells[column]))
        for opened, key, codes in maps
        if codes and len(codes & known) >= _LEAST_JOINED * len(codes)
    ]

    def merit(join: Join) -> tuple[bool, bool, float, bool]:
        same_name = plain_name(join.key) in (plain_name(join.column), "mukey")
        return bool(folder.named([join.map.path], SOIL_WORDS)), same_name, join.share, not join.lookup

    return max((join for join in joins if not _is_by_chance(join, horizons, merit(join)[0])), key=merit, default=None)
