"""Finds the soil: a horizon table and the map that joins it, polygons with texture, or rasters by depth."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush.column.horizons.table import classes_named
from saltbush.commands.init.draft import Draft
from saltbush.commands.init.folder import Folder, OpenMap, StudyArea, ignore_note, try_reading, words_of
from saltbush.grids.classes import distinct_codes
from saltbush.grids.files.products import recognise_layer
from saltbush.grids.grid import DEGREES
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.messages import listed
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
from saltbush.inputs.soil_tables import find_property, stated_factor

Depths = tuple[int, int]  # cm

PROPERTIES = {
    "sand": r"sand|snd|sndppt",
    "silt": r"silt|slt|sltppt",
    "clay": r"clay|cly|clyppt",
    "bulk_density": r"bulk ?dens(ity)?|bdod|bdw|bld|bldfie|bd",
    "gravel": r"gravel|cfvo|crfvol",
    "organic_carbon": r"soc|oc|orc|orcdrc|organic carbon",
    "organic_matter": r"om|organic matter",
    "texture": r"texture|textura|texcl",
}
COLUMNS = {
    "top_cm": r"(depth )?(top|upper|from|uhdicm|ud|hzdept)( depth)?( (mm|cm|m|in|inch|inches|ft))?",
    "bottom_cm": r"(depth )?(bottom|bot|lower|to|base|lhdicm|ld|hzdepb)( depth)?( (mm|cm|m|in|inch|inches|ft))?",
    **{
        name: rf"({pattern})( ?(pct|percent|total|content|class|g kg|g cm 3|kg m 3))?"
        for name, pattern in PROPERTIES.items()
    },
}
_EXTRAS = ("bulk_density", "gravel", "organic_carbon", "organic_matter")
# As the Harmonized World Soil Database has them.
_NAMED_DEPTHS = {r"t|top|topsoil": (0, 30), r"s|sub|subsoil": (30, 100)}


def column_meanings(columns: Iterable[str]) -> dict[str, str]:
    """The first column that seems to hold each depth or property."""
    plain = {column: words_of(re.sub(r"[(\[].*", "", column)) for column in columns}
    found = {name: [one for one in plain if re.fullmatch(pattern, plain[one])] for name, pattern in COLUMNS.items()}
    return {name: fitting[0] for name, fitting in found.items() if fitting}


def _property_in(words: str) -> str | None:
    return next((key for key, pattern in PROPERTIES.items() if re.search(rf"\b({pattern})\b", words)), None)


def property_at_depth(name: str) -> tuple[str, Depths] | None:
    """From `clay_0-5cm_mean`, `CLY_000_005_EV`, `clay_top` or `T_CLAY`."""
    words = words_of(name)
    found = _property_in(words)
    pairs = [
        (int(top), int(bottom)) for top, bottom in re.findall(r"\b(?=(\d{1,3}) (?:cm )?(?:to )?(\d{1,3})\b)", words)
    ]
    depths = [pair for pair in pairs if pair[0] < pair[1]]
    depths += [pair for pattern, pair in _NAMED_DEPTHS.items() if re.search(rf"\b({pattern})\b", words)]
    return (found, depths[0]) if found and depths else None


def undepthed(names: Iterable[str]) -> dict[str, str]:
    """The names that give a property and no depth, as `sand` and `clay_pct`."""
    found: dict[str, str] = {}
    for name in names:
        if not property_at_depth(name) and (key := _property_in(words_of(name))) not in (None, "texture"):
            found.setdefault(str(key), name)
    return found


def has_texture(properties: Iterable[str]) -> bool:
    names = set(properties)
    return len(names & {"sand", "silt", "clay"}) >= 2 or "texture" in names


def layers_among(names: Iterable[str]) -> dict[Depths, dict[str, str]]:
    """The names that give a texture, by depth. A map of the mean is preferred to one of its uncertainty."""
    layers: dict[Depths, dict[str, str]] = {}
    for name in sorted(names, key=lambda name: not re.search(r"\b(mean|ev)\b", words_of(name))):
        if found := property_at_depth(name):
            layers.setdefault(found[1], {}).setdefault(found[0], name)
    kept: dict[Depths, dict[str, str]] = {}
    for depths in sorted(layers):
        if has_texture(layers[depths]) and depths[0] >= max((bottom for _, bottom in kept), default=0):
            # Density and carbon are often mapped at other depths than texture.
            middle = sum(depths) / 2
            around = [names for (top, bottom), names in layers.items() if top <= middle < bottom]
            known = {key: name for names in around for key, name in names.items() if key in _EXTRAS} | layers[depths]
            kept[depths] = {key: known[key] for key in PROPERTIES if key in known}
    return kept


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
        if columns <= _names(components) and (rows := try_reading(join, folder.tables[path], components, ignore_note)):
            yield Horizons({"table": path, "components": other}, rows, is_survey=True)


def horizon_tables(folder: Folder) -> Iterator[Horizons]:
    for path, table in folder.tables.items():
        meanings = column_meanings(table.cells)
        if try_reading(is_ssurgo, table):
            yield from _with_components(folder, path, from_ssurgo, {"mukey", "cokey", "comppctr"})
        elif try_reading(is_swat_plus, table):
            yield from _with_components(folder, path, from_swat_plus, {"id", "name", "hydgrp"})
        elif try_reading(is_swat, table) and (rows := try_reading(from_swat, table, ignore_note)):
            yield Horizons({"table": path}, rows, is_survey=True)
        elif layers_among(table.cells) or ({"top_cm", "bottom_cm"} <= meanings.keys() and _describes(table, meanings)):
            yield Horizons({"table": path}, table, is_survey=False)


def _names(table: Table) -> set[str]:
    return set(map(plain_name, table.cells))


def _describes(table: Table, meanings: Mapping[str, str]) -> bool:
    return has_texture(meanings) or bool(_names(table) & {"thetas", "fieldcapacity"})


def coded_maps(folder: Folder, area: StudyArea) -> Iterator[tuple[OpenMap, str | None, set[str]]]:
    """Each map that might be the soil's, with each attribute and its codes."""
    for path, layer in folder.shapes("Polygon"):
        if (opened := area.open(path, layer)) and isinstance(opened.map, Polygons):
            attributes = opened.map.attributes.astype(str)
            yield from ((opened, str(key), distinct_codes(values)) for key, values in attributes.items())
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
        for lookup, known in _lookups(folder, distinct_codes(horizons.rows.cells[column]))
        for opened, key, codes in maps
        if codes and len(codes & known) >= _LEAST_JOINED * len(codes)
    ]

    def merit(join: Join) -> tuple[bool, bool, float, bool]:
        same_name = plain_name(join.key) in (plain_name(join.column), "mukey")
        return bool(folder.named([join.map.path], SOIL_WORDS)), same_name, join.share, not join.lookup

    return max((join for join in joins if not _is_by_chance(join, horizons, merit(join)[0])), key=merit, default=None)


_AUSTRALIA = (112, -44, 154, -10)  # west, south, east, north


def _write_units(draft: Draft, highest: Mapping[str, float]) -> None:
    """From the highest value of each property."""
    fraction = max((highest.get(name, 0) for name in ("sand", "silt", "clay")), default=0)
    if 0 < fraction <= 1 or fraction > 110:
        draft.guess("soil", "fraction_unit", "g/kg" if fraction > 1 else "fraction", f"fractions reach {fraction:g}")
    if (density := highest.get("bulk_density", 0)) > 3:
        draft.guess("soil", "density_unit", "kg/m3" if density > 300 else "cg/cm3", f"density reaches {density:g}")


def _highest(table: Table, columns: Mapping[str, str]) -> dict[str, float]:
    found = {name: try_reading(partial(table.numbers, lenient=True), column) for name, column in columns.items()}
    return {name: values.max() for name, values in found.items() if values is not None and values.count()}


def _write_columns(draft: Draft, table: Table, unit: Mapping[str, str]) -> None:
    """The names and units of a table's columns, or of polygons' attributes."""
    meanings, layers = column_meanings(table.cells), layers_among(table.cells)
    if layers and not ("bottom_cm" in meanings and has_texture(meanings)):
        listing = [{"bottom_cm": bottom, **names} for (_, bottom), names in layers.items()]
        draft.guess("soil", "layers", listing, "by their names; check the depths")
        meanings, renamed = next(iter(layers.values())), dict(unit)
    else:
        renamed = {
            **unit,
            **{name: one for name, one in meanings.items() if not try_reading(find_property, table, name)},
        }
    if renamed:
        draft.guess("soil", "columns", renamed, "by their names")
    unstated = {
        name: column for name, column in meanings.items() if not try_reading(stated_factor, table, name, column)
    }
    highest = _highest(table, unstated)
    _write_units(draft, highest)
    is_in_cm = unstated.get("bottom_cm", "").lower() == "bottom_cm"
    if not is_in_cm and not 10 <= (deepest := highest.get("bottom_cm", 100)) < 1000:
        draft.guess("soil", "depth_unit", "m" if deepest < 10 else "mm", f"depths reach {deepest:g}")


def _write_join(folder: Folder, area: StudyArea, draft: Draft, join: Join) -> None:
    draft.guess("soil", "map", join.map.path, f"{join.share:.0%} of its codes are in the table")
    area.adopt("soil", join.map)
    if join.key:
        draft.set("soil", "key", join.key)
    if join.lookup:
        draft.set("soil", "lookup", folder.use(join.lookup), "from the map's codes to the table's")
    if join.absent:
        codes = [int(code) if code.isdecimal() else code for code in join.absent]
        draft.ask("soil", "exclude", codes, "the table has no soil for these. Add their rows, or leave their land out")


def _from_table(folder: Folder, area: StudyArea, draft: Draft, horizons: Horizons, join: Join | None) -> None:
    if join:
        _write_join(folder, area, draft, join)
    elif horizons.has_several_soils:
        draft.ask("soil", "map", "soils.gpkg", "no map's codes fit the table. Which shows where its soils lie?")
    folder.used.update(folder.named(list(folder.tables), "corestrictions") if horizons.is_survey else [])
    for setting, path in horizons.files.items():
        draft.set("soil", setting, folder.use(path))
    if not horizons.is_survey:
        is_known = not join or plain_name(join.column) in ("unit", plain_name(join.key))
        _write_columns(draft, horizons.rows, {"unit": join.column} if join and not is_known else {})


def _from_polygons(folder: Folder, area: StudyArea, draft: Draft) -> bool:
    for opened in filter(None, (area.open(path, layer) for path, layer in folder.shapes("Polygon"))):
        assert isinstance(opened.map, Polygons)
        table = opened.map.attribute_table(None)[0]
        meanings = column_meanings(table.cells)
        if not (layers_among(table.cells) or has_texture(meanings)):
            continue
        draft.guess("soil", "map", opened.path, "its attributes give a texture")
        area.adopt("soil", opened)
        _write_columns(draft, table, {})
        names = sorted(distinct_codes(table.cells[meanings["texture"]])) if meanings.keys() == {"texture"} else []
        if unknown := [name for name, known in classes_named(names).items() if known is None]:
            draft.set("soil", "key", meanings["texture"])
            question = f"give the horizons of these, which are not USDA classes: {listed(unknown)}"
            draft.ask("soil", "table", "horizons.csv", question)
        return True
    return False


def _from_plain_rasters(folder: Folder, area: StudyArea, draft: Draft, paths: dict[str, Path]) -> bool:
    opened = {name: one for name, path in paths.items() if (one := area.open(path)) and isinstance(one.map, Raster)}
    if not has_texture(opened):
        return False
    layer = {"bottom_cm": 100, **{name: folder.use(one.path) for name, one in opened.items()}}
    draft.guess("soil", "layers", [layer], "by the files' names. They state no depth, so they stand for all depths")
    area.adopt("soil", next(iter(opened.values())))
    _write_units(
        draft,
        {name: area.values(one.map).max(initial=0) for name, one in opened.items() if isinstance(one.map, Raster)},
    )
    return True


def _from_rasters(folder: Folder, area: StudyArea, draft: Draft) -> bool:
    paths = {path.stem: path for path in folder.rasters if path not in folder.used}
    if not layers_among(paths):
        return _from_plain_rasters(folder, area, draft, {key: paths[name] for key, name in undepthed(paths).items()})
    layers = {
        depths: {key: paths[name] for key, name in names.items()} for depths, names in layers_among(paths).items()
    }
    top = {name: area.open(path) for name, path in next(iter(layers.values()), {}).items()}
    rasters = {name: one.map for name, one in top.items() if one and isinstance(one.map, Raster)}
    if not has_texture(rasters.keys() - {"texture"}):
        return False
    # A raster with no depth in its name serves them all.
    everywhere = {key: paths[name] for key, name in undepthed(paths).items() if key not in ("sand", "silt", "clay")}
    layers = {
        depths: files | {key: files.get(key, path) for key, path in everywhere.items()}
        for depths, files in layers.items()
    }
    rasters |= {
        key: one.map
        for key, path in everywhere.items()
        if key not in rasters and (one := area.open(path)) and isinstance(one.map, Raster)
    }
    listing = [
        {"bottom_cm": bottom, **{name: folder.use(path) for name, path in files.items() if name != "texture"}}
        for (_, bottom), files in layers.items()
    ]
    draft.guess("soil", "layers", listing, "by the files' names")
    area.adopt("soil", next(filter(None, top.values())))
    _write_units(draft, {name: area.values(raster).max(initial=0) for name, raster in rasters.items()})
    if published := next((one for one in map(recognise_layer, paths) if one.silt_limit_um), None):
        draft.guess("soil", "silt_limit_um", published.silt_limit_um, f"as {published.product} has it")
    return True


def _ask_for_soil(folder: Folder, area: StudyArea, draft: Draft) -> None:
    named = folder.named([*folder.vectors, *folder.rasters], SOIL_WORDS)
    if opened := next(filter(None, map(area.open, named[:5])), None):
        draft.guess("soil", "map", opened.path, "by its name")
        area.adopt("soil", opened)
    if opened and isinstance(opened.map, Polygons):
        attributes = listed(list(opened.map.attributes), 20)
        draft.ask("soil", "key", "unit", f"which attribute names the soil? It has {attributes}")
    draft.ask("soil", "table", "horizons.csv", "no table of unit, top_cm, bottom_cm, sand and clay was recognised")


def _offer_silt_limit(area: StudyArea, draft: Draft) -> None:
    if (grid := area.grid()) is None or "soil.silt_limit_um" in draft.guesses:
        return
    (longitude,), (latitude,) = grid.centres(np.zeros(1, int), DEGREES)
    west, south, east, north = _AUSTRALIA
    if west < longitude < east and south < latitude < north:
        draft.offer("soil", "silt_limit_um", 20, "if silt ends at 20 micrometres, as Australian laboratories have it")


def find_soil(folder: Folder, area: StudyArea, draft: Draft) -> None:
    tables = list(horizon_tables(folder))
    maps = list(coded_maps(folder, area)) if tables else []
    joins = [(horizons, best_join(folder, horizons, maps)) for horizons in tables]
    if joined := [(horizons, join) for horizons, join in joins if join]:
        _from_table(folder, area, draft, *max(joined, key=lambda pair: pair[1].share))
    elif not (_from_polygons(folder, area, draft) or _from_rasters(folder, area, draft)):
        if tables:
            _from_table(folder, area, draft, tables[0], None)
        else:
            _ask_for_soil(folder, area, draft)
    _offer_silt_limit(area, draft)
