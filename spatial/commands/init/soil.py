"""Finds the soil: a horizon table and the map that joins it, polygons with texture, or rasters by depth."""

import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np

from saltbush.column.horizons.table import classes_named
from saltbush.commands.init.draft import Draft, with_alternatives
from saltbush.commands.init.families import family_key
from saltbush.commands.init.folder import Folder, try_reading, words_of
from saltbush.commands.init.land_use import is_land_use
from saltbush.commands.init.soil_names import (
    column_meanings,
    has_texture,
    layers_among,
    names_without_depth,
    property_in,
)
from saltbush.commands.init.soil_tables import SOIL_WORDS, Horizons, Join, best_join, coded_maps, horizon_tables
from saltbush.commands.init.study_area import OpenMap, StudyArea, unclaimed_class_rasters
from saltbush.grids.classes import distinct_codes
from saltbush.grids.files.products import recognise_layer
from saltbush.grids.grid import DEGREES
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.messages import listed
from saltbush.grids.tables.table import Table, plain_name
from saltbush.inputs.soil_tables import find_property, stated_factor

_NOT_SOIL_CLASSES = r"moisture|water|temp|depth|erosion|\bph\b"
_AUSTRALIA = (112, -44, 154, -10)  # west, south, east, north


def _write_units(draft: Draft, highest: Mapping[str, float]) -> None:
    """Guess the units of texture and density from the highest value of each property."""
    fraction = max((highest.get(name, 0) for name in ("sand", "silt", "clay")), default=0)
    if 0 < fraction <= 1 or fraction > 110:
        draft.guess("soil", "fraction_unit", "g/kg" if fraction > 1 else "fraction", f"fractions reach {fraction:g}")
    if (density := highest.get("bulk_density", 0)) > 3:
        draft.guess("soil", "density_unit", "kg/m3" if density > 300 else "cg/cm3", f"density reaches {density:g}")


def _highest_values(table: Table, columns: Mapping[str, str]) -> dict[str, float]:
    """Return the highest number in each of some columns, by property."""
    found = {name: try_reading(partial(table.numbers, lenient=True), column) for name, column in columns.items()}
    return {name: values.max() for name, values in found.items() if values is not None and values.count()}


def _write_columns(draft: Draft, table: Table, unit: Mapping[str, str]) -> None:
    """Write the names and the units of a table's columns, or of polygons' attributes."""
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
    highest = _highest_values(table, unstated)
    _write_units(draft, highest)
    is_in_cm = unstated.get("bottom_cm", "").lower() == "bottom_cm"
    if not is_in_cm and not 10 <= (deepest := highest.get("bottom_cm", 100)) < 1000:
        draft.guess("soil", "depth_unit", "m" if deepest < 10 else "mm", f"depths reach {deepest:g}")


def _write_join(folder: Folder, area: StudyArea, draft: Draft, join: Join, has_several_areas: bool) -> None:
    """Write the map that matches a table, and ask about any of its codes that the table lacks."""
    chosen = join.map
    if has_several_areas and isinstance(chosen.map, Polygons):
        sheets = [path for path in folder.vectors if family_key(path) == family_key(chosen.path)]
        chosen = area.open_files(sheets, chosen.layer) or chosen
    draft.guess("soil", "map", chosen.source, f"{join.share:.0%} of its codes are in the table")
    area.adopt("soil", chosen)
    if join.key:
        draft.set("soil", "key", join.key)
    if join.lookup:
        draft.set("soil", "lookup", folder.use(join.lookup), "from the map's codes to the table's")
    if join.absent:
        codes = [int(code) if code.isdecimal() else code for code in join.absent]
        draft.ask("soil", "exclude", codes, "the table has no soil for these. Add their rows, or leave their land out")


def _write_from_table(folder: Folder, area: StudyArea, draft: Draft, horizons: Horizons, join: Join | None) -> None:
    """Write a table of horizons, with its map if it has one."""
    if join:
        _write_join(folder, area, draft, join, len(horizons.parts) > 1)
    elif horizons.has_several_soils:
        _ask_for_map(folder, area, draft, "no map's codes fit the table. Which map shows where its soils lie?")
    folder.used.update(horizons.parts)
    folder.used.update(folder.named(list(folder.tables), "corestrictions") if horizons.is_survey else [])
    for setting, path in horizons.files.items():
        draft.set("soil", setting, folder.use(path))
    if not horizons.is_survey:
        is_known = not join or plain_name(join.column) in ("unit", plain_name(join.key))
        _write_columns(draft, horizons.rows, {"unit": join.column} if join and not is_known else {})


def _write_from_polygons(folder: Folder, area: StudyArea, draft: Draft) -> bool:
    """Write the first polygons whose attributes give a texture, and return whether there are any."""
    for opened in filter(None, (area.open(path, layer) for path, layer in folder.shapes("Polygon"))):
        assert isinstance(opened.map, Polygons)
        table = opened.map.attribute_table(None)[0]
        meanings = column_meanings(table.cells)
        if not (layers_among(table.cells) or has_texture(meanings)):
            continue
        draft.guess("soil", "map", opened.source, "its attributes give a texture")
        area.adopt("soil", opened)
        _write_columns(draft, table, {})
        names = sorted(distinct_codes(table.cells[meanings["texture"]])) if meanings.keys() == {"texture"} else []
        if unknown := [name for name, known in classes_named(names).items() if known is None]:
            draft.set("soil", "key", meanings["texture"])
            question = f"give the horizons of these, which are not USDA classes: {listed(unknown)}"
            draft.ask("soil", "table", "horizons.csv", question)
        return True
    return False


def _write_from_plain_rasters(folder: Folder, area: StudyArea, draft: Draft, paths: dict[str, Path]) -> bool:
    """Write rasters of texture that state no depth as one layer, and return whether there are enough."""
    opened = {name: one for name, path in paths.items() if (one := area.open(path)) and isinstance(one.map, Raster)}
    if not has_texture(opened):
        return False
    layer = {"bottom_cm": 100, **{name: area.use(one) for name, one in opened.items()}}
    draft.guess("soil", "layers", [layer], "by the files' names. They state no depth, so they stand for all depths")
    area.adopt("soil", next(iter(opened.values())))
    _write_units(
        draft,
        {name: area.values(one.map).max(initial=0) for name, one in opened.items() if isinstance(one.map, Raster)},
    )
    return True


def _write_from_rasters(folder: Folder, area: StudyArea, draft: Draft) -> bool:
    """Write rasters of texture as layers, and return whether there are enough."""
    paths = {path.stem: path for path in folder.rasters if path not in folder.used}
    if not layers_among(paths):
        return _write_from_plain_rasters(
            folder, area, draft, {key: paths[name] for key, name in names_without_depth(paths).items()}
        )
    layers = {
        depths: {key: paths[name] for key, name in names.items()} for depths, names in layers_among(paths).items()
    }
    top = {name: area.open(path) for name, path in next(iter(layers.values()), {}).items()}
    rasters = {name: one.map for name, one in top.items() if one and isinstance(one.map, Raster)}
    if not has_texture(rasters.keys() - {"texture"}):
        return False
    # A raster with no depth in its name serves them all.
    everywhere = {
        key: paths[name] for key, name in names_without_depth(paths).items() if key not in ("sand", "silt", "clay")
    }
    layers = {
        depths: files | {key: files.get(key, path) for key, path in everywhere.items()}
        for depths, files in layers.items()
    }
    rasters |= {
        key: one.map
        for key, path in everywhere.items()
        if key not in rasters and (one := area.open(path)) and isinstance(one.map, Raster)
    }

    def source(path: Path) -> Path:
        return area.use(opened) if (opened := area.open(path)) else folder.use(path)

    listing = [
        {"bottom_cm": bottom, **{name: source(path) for name, path in files.items() if name != "texture"}}
        for (_, bottom), files in layers.items()
    ]
    draft.guess("soil", "layers", listing, "by the files' names")
    area.adopt("soil", next(filter(None, top.values())))
    _write_units(draft, {name: area.values(raster).max(initial=0) for name, raster in rasters.items()})
    if published := next((one for one in map(recognise_layer, paths) if one.silt_limit_um), None):
        draft.guess("soil", "silt_limit_um", published.silt_limit_um, f"as {published.product} has it")
    return True


def _named_soil_maps(folder: Folder, area: StudyArea) -> list[OpenMap]:
    """Return the unused maps of classes whose names say that they show soils."""
    polygons = dict(reversed(folder.shapes("Polygon")))
    paths = folder.named([*sorted(polygons), *folder.rasters], SOIL_WORDS)
    paths = [
        path
        for path in paths
        if not re.search(_NOT_SOIL_CLASSES, words_of(path.stem)) and not property_in(words_of(path.stem))
    ]
    maps = filter(None, (area.open(path, polygons.get(path)) for path in paths[:5]))
    return [one for one in maps if isinstance(one.map, Polygons) or area.codes(one.map)]


def _ask_for_key(draft: Draft, opened: OpenMap) -> None:
    """Ask which attribute of some polygons names the soil, if they have several."""
    if isinstance(opened.map, Polygons) and len(attributes := list(opened.map.attributes)) > 1:
        likely = next((name for name in attributes if re.search(f"{SOIL_WORDS}|unit|code", words_of(name))), "unit")
        draft.ask("soil", "key", likely, f"which attribute names the soil? It has {listed(attributes, 20)}")


def _ask_for_map(folder: Folder, area: StudyArea, draft: Draft, question: str) -> None:
    """Ask for the map of a table's soils, with the likeliest of the folder's maps as the example."""
    maps = _named_soil_maps(folder, area)
    maps = maps or [one for one in unclaimed_class_rasters(folder, area) if not is_land_use(folder, one.path)]
    example = area.use(maps[0]) if maps else "soils.gpkg"
    draft.ask("soil", "map", example, with_alternatives(question, [one.path for one in maps[1:]]))
    if maps:
        _ask_for_key(draft, maps[0])


def _ask_for_soil(folder: Folder, area: StudyArea, draft: Draft) -> None:
    """Ask for a table of horizons, and write or offer the map that may go with it."""
    if maps := _named_soil_maps(folder, area):
        draft.guess("soil", "map", maps[0].source, with_alternatives("by its name", [one.path for one in maps[1:]]))
        area.adopt("soil", maps[0])
        _ask_for_key(draft, maps[0])
    elif any(not is_land_use(folder, one.path) for one in unclaimed_class_rasters(folder, area)):
        _ask_for_map(folder, area, draft, "does this map show the soils? If not, delete this line")
    else:
        draft.offer("soil", "map", "soils.gpkg", "if the table has several soils, the map that shows where they lie")
    draft.ask("soil", "table", "horizons.csv", "no table of unit, top_cm, bottom_cm, sand and clay was recognised")


def _mention_unused_map(folder: Folder, area: StudyArea, draft: Draft) -> None:
    """Ask or say what is to become of a soil map that the chosen description of the soil does not use."""
    if "soil.map" in draft.values or draft.has_asked("soil.map") or not (maps := _named_soil_maps(folder, area)):
        return
    if "soil.table" in draft.values:
        question = "the table has one soil, which now lies everywhere. To use this map, give it a soil for each class"
        _ask_for_map(folder, area, draft, f"{question}. If not, delete this line")
    else:
        draft.passed_over.append(
            f"{maps[0].source.name} seems to be a soil map, but no table describes its soils, so the rasters of "
            "texture are used. To use it instead, give it as soil.map with a soil.table, and delete soil.layers."
        )


def _offer_silt_limit(area: StudyArea, draft: Draft) -> None:
    """Offer the Australian limit of silt, if the area is in Australia."""
    if (grid := area.grid()) is None or "soil.silt_limit_um" in draft.guesses:
        return
    (longitude,), (latitude,) = grid.centres(np.zeros(1, int), DEGREES)
    west, south, east, north = _AUSTRALIA
    if west < longitude < east and south < latitude < north:
        draft.offer("soil", "silt_limit_um", 20, "if silt ends at 20 micrometres, as Australian laboratories have it")


def find_soil(folder: Folder, area: StudyArea, draft: Draft) -> None:
    """Write the best description of the soil that the folder has, or ask for one."""
    tables = list(horizon_tables(folder))
    maps = list(coded_maps(folder, area)) if tables else []
    joins = [(horizons, best_join(folder, horizons, maps)) for horizons in tables]
    if joined := [(horizons, join) for horizons, join in joins if join]:
        _write_from_table(folder, area, draft, *max(joined, key=lambda pair: pair[1].share))
    elif not (_write_from_polygons(folder, area, draft) or _write_from_rasters(folder, area, draft)):
        if tables:
            _write_from_table(folder, area, draft, tables[0], None)
        else:
            _ask_for_soil(folder, area, draft)
    _mention_unused_map(folder, area, draft)
    _offer_silt_limit(area, draft)
