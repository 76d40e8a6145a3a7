"""Finds the soil: a horizon table and the map that joins it, polygons with texture, or rasters by depth."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np

from saltbush.column.horizons.texture import classes_named
from saltbush.commands.init.area import Area
from saltbush.commands.init.draft import Draft
from saltbush.commands.init.folder import Folder, attempt
from saltbush.commands.init.soil_names import column_meanings, has_texture, layers_among, undepthed
from saltbush.commands.init.soil_tables import SOIL_WORDS, Horizons, Join, best_join, coded_maps, horizon_tables
from saltbush.grids.classes import codes_among
from saltbush.grids.files.products import recognised
from saltbush.grids.footprints import DEGREES
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.messages import listed
from saltbush.grids.tables.table import Table, plain_name
from saltbush.inputs.soil.columns import find_property, stated_factor

_AUSTRALIA = (112, -44, 154, -10)  # west, south, east, north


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
    unstated = {name: column for name, column in meanings.items() if not attempt(stated_factor, table, name, column)}
    highest = _highest(table, unstated)
    _write_units(draft, highest)
    is_in_cm = unstated.get("bottom_cm", "").lower() == "bottom_cm"
    if not is_in_cm and not 10 <= (deepest := highest.get("bottom_cm", 100)) < 1000:
        draft.guess("soil", "depth_unit", "m" if deepest < 10 else "mm", f"depths reach {deepest:g}")


def _write_join(folder: Folder, area: Area, draft: Draft, join: Join) -> None:
    draft.guess("soil", "map", join.map.path, f"{join.share:.0%} of its codes are in the table")
    area.adopt("soil", join.map)
    if join.key:
        draft.set("soil", "key", join.key)
    if join.lookup:
        draft.set("soil", "lookup", folder.use(join.lookup), "from the map's codes to the table's")
    if join.absent:
        codes = [int(code) if code.isdecimal() else code for code in join.absent]
        draft.ask("soil", "exclude", codes, "the table has no soil for these. Add their rows, or leave their land out")


def _from_table(folder: Folder, area: Area, draft: Draft, horizons: Horizons, join: Join | None) -> None:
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


def _from_plain_rasters(folder: Folder, area: Area, draft: Draft, paths: dict[str, Path]) -> bool:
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


def _from_rasters(folder: Folder, area: Area, draft: Draft) -> bool:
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
    if published := next((one for one in map(recognised, paths) if one.silt_limit_um), None):
        draft.guess("soil", "silt_limit_um", published.silt_limit_um, f"as {published.product} has it")
    return True


def _ask_for_soil(folder: Folder, area: Area, draft: Draft) -> None:
    named = folder.named([*folder.vectors, *folder.rasters], SOIL_WORDS)
    if opened := next(filter(None, map(area.open, named[:5])), None):
        draft.guess("soil", "map", opened.path, "by its name")
        area.adopt("soil", opened)
    if opened and isinstance(opened.map, Polygons):
        attributes = listed(list(opened.map.attributes), 20)
        draft.ask("soil", "key", "unit", f"which attribute names the soil? It has {attributes}")
    draft.ask("soil", "table", "horizons.csv", "no table of unit, top_cm, bottom_cm, sand and clay was recognised")


def _offer_silt_limit(area: Area, draft: Draft) -> None:
    if (grid := area.grid()) is None or "soil.silt_limit_um" in draft.guesses:
        return
    (longitude,), (latitude,) = grid.centres(np.zeros(1, int), DEGREES)
    west, south, east, north = _AUSTRALIA
    if west < longitude < east and south < latitude < north:
        draft.offer("soil", "silt_limit_um", 20, "if silt ends at 20 micrometres, as Australian laboratories have it")


def find_soil(folder: Folder, area: Area, draft: Draft) -> None:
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
