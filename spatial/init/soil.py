"""Finds the soil: a horizon table and the map that joins it, polygons with texture, or rasters by depth."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush.column.soil.texture import classes_named
from saltbush.grids.errors import listed
from saltbush.grids.maps.classes import codes_among
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.soil_surveys import (
    from_ssurgo,
    from_swat,
    from_swat_plus,
    is_ssurgo,
    is_swat,
    is_swat_plus,
    lookup_pairs,
)
from saltbush.grids.tables import Table, plain_name
from saltbush.init.area import Area, OpenMap
from saltbush.init.draft import Draft
from saltbush.init.folder import Folder, attempt, ignore
from saltbush.init.soil_names import column_meanings, has_texture, layers_among
from saltbush.inputs.soils import find_property

_SOIL = r"\b(soil|solo|suelo|boden|sol\b|ssurgo|mukey|hwsd)"
_LEAST_JOINED = 0.6  # of a map's codes, for it to be taken as a table's
_MOST_LOOKUP_ROWS = 50_000
_AUSTRALIA = (112, -44, 154, -10)  # west, south, east, north


@dataclass(frozen=True)
class _Horizons:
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
class _Join:
    share: float
    map: OpenMap
    key: str | None
    column: str
    absent: list[str]  # codes of the map
    lookup: Path | None


def _with_components(folder: Folder, path: Path, join: Callable[..., Table], columns: set[str]) -> Iterator[_Horizons]:
    for other, components in folder.tables.items():
        if columns <= _names(components) and (rows := attempt(join, folder.tables[path], components, ignore)):
            yield _Horizons({"table": path, "components": other}, rows, is_survey=True)


def _horizon_tables(folder: Folder) -> Iterator[_Horizons]:
    for path, table in folder.tables.items():
        meanings = column_meanings(table.cells)
        if attempt(is_ssurgo, table):
            yield from _with_components(folder, path, from_ssurgo, {"mukey", "cokey", "comppctr"})
        elif attempt(is_swat_plus, table):
            yield from _with_components(folder, path, from_swat_plus, {"id", "name", "hydgrp"})
        elif attempt(is_swat, table) and (rows := attempt(from_swat, table, ignore)):
            yield _Horizons({"table": path}, rows, is_survey=True)
        elif layers_among(table.cells) or ({"top_cm", "bottom_cm"} <= meanings.keys() and _describes(table, meanings)):
            yield _Horizons({"table": path}, table, is_survey=False)


def _names(table: Table) -> set[str]:
    return set(map(plain_name, table.cells))


def _describes(table: Table, meanings: Mapping[str, str]) -> bool:
    return has_texture(meanings) or bool(_names(table) & {"thetas", "fieldcapacity"})


def _coded_maps(folder: Folder, area: Area) -> Iterator[tuple[OpenMap, str | None, set[str]]]:
    """Each map that might be the soil's, with each attribute and its codes."""
    for path, layer in folder.shapes("Polygon"):
        if (opened := area.open(path, layer)) and isinstance(opened.map, Polygons):
            attributes = opened.map.attributes.astype(str)
            yield from ((opened, str(key), codes_among(values)) for key, values in attributes.items())
    for opened in filter(None, map(area.open, folder.named(folder.rasters, _SOIL)[:20])):
        if isinstance(opened.map, Raster):
            yield opened, None, set(area.codes(opened.map))


def _lookups(folder: Folder, units: set[str]) -> Iterator[tuple[Path | None, set[str]]]:
    """The codes that a table answers to, by itself and through each table of two columns that names its soils."""
    yield None, units
    for path, table in folder.tables.items():
        if table.cells.shape[1] == 2 and len(table.cells) < _MOST_LOOKUP_ROWS:
            pairs = lookup_pairs(table, pd.Series(list(units)))
            yield path, set(pairs.code[pairs.soil.isin(units)])


def _best_join(folder: Folder, horizons: _Horizons, maps: list[tuple[OpenMap, str | None, set[str]]]) -> _Join | None:
    """Row numbers join anything, so a column and an attribute of one name, and a map named for soil, come first."""
    joins = [
        _Join(len(codes & known) / len(codes), opened, key, column, sorted(codes - known), lookup)
        for column in horizons.unit_columns()
        for lookup, known in _lookups(folder, codes_among(horizons.rows.cells[column]))
        for opened, key, codes in maps
        if codes and len(codes & known) >= _LEAST_JOINED * len(codes)
    ]

    def merit(join: _Join) -> tuple[object, ...]:
        same_name = plain_name(join.key) in (plain_name(join.column), "mukey")
        return bool(folder.named([join.map.path], _SOIL)), same_name, join.share, not join.lookup

    return max(joins, key=merit, default=None)


def _write_units(draft: Draft, highest: Mapping[str, float]) -> None:
    """From the highest value of each property."""
    fraction = max((highest.get(name, 0) for name in ("sand", "silt", "clay")), default=0)
    if 0 < fraction <= 1 or fraction > 110:
        draft.guess("soil", "fraction_unit", "g/kg" if fraction > 1 else "fraction", f"fractions reach {fraction:g}")
    if (density := highest.get("bulk_density", 0)) > 3:
        draft.guess("soil", "density_unit", "kg/m3" if density > 300 else "cg/cm3", f"density reaches {density:g}")


def _highest(table: Table, columns: Mapping[str, str]) -> dict[str, float]:
    found = {name: attempt(partial(table.numbers, lenient=True), column) for name, column in columns.items()}
    return {name: values.max() for name, values in found.items() if values is not None and values.count()}


def _write_columns(draft: Draft, table: Table, unit: Mapping[str, str]) -> None:
    """The names and units of a table's columns, or of polygons' attributes."""
    meanings, layers = column_meanings(table.cells), layers_among(table.cells)
    if layers and not ("bottom_cm" in meanings and has_texture(meanings)):
        listing = [{"bottom_cm": bottom, **names} for (_, bottom), names in layers.items()]
        draft.guess("soil", "layers", listing, "by their names; check the depths")
        meanings, renamed = next(iter(layers.values())), dict(unit)
    else:
        renamed = {**unit, **{name: one for name, one in meanings.items() if not attempt(find_property, table, name)}}
    if renamed:
        draft.guess("soil", "columns", renamed, "by their names")
    highest = _highest(table, meanings)
    _write_units(draft, highest)
    stated = table.units.get(meanings.get("bottom_cm", ""), meanings.get("bottom_cm", "").split("_")[-1]).lower()
    if stated in ("m", "mm"):
        draft.set("soil", "depth_unit", stated, "as the header says")
    elif stated != "cm" and not 10 <= (deepest := highest.get("bottom_cm", 100)) < 1000:
        draft.guess("soil", "depth_unit", "m" if deepest < 10 else "mm", f"depths reach {deepest:g}")


def _write_join(folder: Folder, area: Area, draft: Draft, join: _Join) -> None:
    draft.guess("soil", "map", join.map.path, f"{join.share:.0%} of its codes are in the table")
    area.adopt("soil", join.map)
    if join.key:
        draft.set("soil", "key", join.key)
    if join.lookup:
        draft.set("soil", "lookup", folder.use(join.lookup), "from the map's codes to the table's")
    if join.absent:
        codes = [int(code) if code.isdecimal() else code for code in join.absent]
        draft.guess("soil", "exclude", codes, "the table has no soil for these, so their cells are left out")


def _from_table(folder: Folder, area: Area, draft: Draft, horizons: _Horizons, join: _Join | None) -> None:
    if join:
        _write_join(folder, area, draft, join)
    elif horizons.has_several_soils:
        draft.ask("soil", "map", "soils.gpkg", "no map's codes fit the table. Which shows where its soils lie?")
    for setting, path in horizons.files.items():
        draft.set("soil", setting, folder.use(path))
    if not horizons.is_survey:
        is_known = not join or plain_name(join.column) in ("unit", plain_name(join.key))
        _write_columns(draft, horizons.rows, {"unit": join.column} if join and not is_known else {})


def _from_polygons(folder: Folder, area: Area, draft: Draft) -> bool:
    for opened in filter(None, (area.open(path, layer) for path, layer in folder.shapes("Polygon"))):
        assert isinstance(opened.map, Polygons)
        table = opened.map.attribute_table(None)[0]
        meanings = column_meanings(table.cells)
        if not (layers_among(table.cells) or has_texture(meanings)):
            continue
        draft.guess("soil", "map", opened.path, "its attributes give a texture")
        area.adopt("soil", opened)
        _write_columns(draft, table, {})
        names = sorted(codes_among(table.cells[meanings["texture"]])) if meanings.keys() == {"texture"} else []
        if unknown := [name for name, known in classes_named(names).items() if known is None]:
            draft.set("soil", "key", meanings["texture"])
            question = f"give the horizons of these, which are not USDA classes: {listed(unknown)}"
            draft.ask("soil", "table", "horizons.csv", question)
        return True
    return False


def _from_rasters(folder: Folder, area: Area, draft: Draft) -> bool:
    paths = {path.stem: path for path in folder.rasters if path not in folder.used}
    layers = {
        depths: {key: paths[name] for key, name in names.items()} for depths, names in layers_among(paths).items()
    }
    top = {name: area.open(path) for name, path in next(iter(layers.values()), {}).items()}
    rasters = {name: one.map for name, one in top.items() if one and isinstance(one.map, Raster)}
    if not has_texture(rasters.keys() - {"texture"}):
        return False
    listing = [
        {"bottom_cm": bottom, **{name: folder.use(path) for name, path in files.items() if name != "texture"}}
        for (_, bottom), files in layers.items()
    ]
    draft.guess("soil", "layers", listing, "by the files' names")
    area.adopt("soil", next(filter(None, top.values())))
    _write_units(draft, {name: area.values(raster).max(initial=0) for name, raster in rasters.items()})
    if any(name.startswith("CLY_") for name in paths):
        draft.guess("soil", "silt_limit_um", 20, "as in the Soil and Landscape Grid of Australia")
    return True


def _offer_silt_limit(area: Area, draft: Draft) -> None:
    if (grid := area.grid()) is None or "soil.silt_limit_um" in draft.guesses:
        return
    (longitude,), (latitude,) = grid.centres(np.zeros(1, int), 4326)
    west, south, east, north = _AUSTRALIA
    if west < longitude < east and south < latitude < north:
        draft.offer("soil", "silt_limit_um", 20, "if silt ends at 20 micrometres, as Australian laboratories have it")


def find_soil(folder: Folder, area: Area, draft: Draft) -> None:
    tables = list(_horizon_tables(folder))
    maps = list(_coded_maps(folder, area)) if tables else []
    joins = [(horizons, _best_join(folder, horizons, maps)) for horizons in tables]
    if joined := [(horizons, join) for horizons, join in joins if join]:
        _from_table(folder, area, draft, *max(joined, key=lambda pair: pair[1].share))
    elif _from_polygons(folder, area, draft) or _from_rasters(folder, area, draft):
        pass
    elif tables:
        _from_table(folder, area, draft, tables[0], None)
    else:
        _ask_for_soil(folder, area, draft)
    _offer_silt_limit(area, draft)


def _ask_for_soil(folder: Folder, area: Area, draft: Draft) -> None:
    named = folder.named([*folder.vectors, *folder.rasters], _SOIL)
    if opened := next(filter(None, map(area.open, named[:5])), None):
        draft.guess("soil", "map", opened.path, "by its name")
        area.adopt("soil", opened)
    if opened and isinstance(opened.map, Polygons):
        attributes = listed(list(opened.map.attributes), 20)
        draft.ask("soil", "key", "unit", f"which attribute names the soil? It has {attributes}")
    draft.ask("soil", "table", "horizons.csv", "no table of unit, top_cm, bottom_cm, sand and clay was recognised")
