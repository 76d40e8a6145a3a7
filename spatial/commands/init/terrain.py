"""Finds the DEM, the boundary or outlet of the study, and a size of cell for a first run."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from saltbush.commands.init.draft import Draft, with_alternatives
from saltbush.commands.init.folder import Folder, ignore_note, netcdf_variables, try_reading, words_of
from saltbush.commands.init.study_area import OpenMap, StudyArea
from saltbush.grids.maps.polygons import Polygons, read_shapes
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.messages import hectares

_DEM = r"\b(\w*dems?|\w*dtm|dgm|dsm|mnt|mde|ned|elev|\w*elevation|srtm\w*|heights?|altitude|topo(graphy)?|terrain)\b"
_DEM += r"|\busgs 13?\b|\barc v \d"
# The last few are the masks that come with the Copernicus, ALOS and ASTER models.
_NOT_DEM = r"\b(slope|aspect|hillshade|twi|canopy|tree|mask|edm|flm|hem|wbm|acm|msk|stk|num)\b"
_BOUNDARY = r"boundar|catchment|watershed|basin|outline|perimeter|\b(aoi|roi|study (area|site)|extent|border|limits?)\b"
_NOT_BOUNDARY = r"soil|land ?(use|cover)|geolog|lakes?\b|reservoir"
_OUTLET = r"outlet|pour ?point"
_MOST_CELLS = 1_000_000  # for a first run


def _dems_in_netcdf(folder: Folder) -> list[Path]:
    """Return the variables of NetCDF files that are named as a DEM, or whose file is."""
    found = []
    for path in folder.netcdf[:50]:
        flat = [name for name, dimensions in netcdf_variables(path).items() if dimensions == 2]
        named = [name for name in flat if re.search(_DEM, words_of(name))]
        named = named or (flat if len(flat) == 1 and folder.named([path], _DEM) else [])
        found += [path.with_name(f"{path.name}#{name}") for name in named[:1]]
    return found


def find_dem(folder: Folder, area: StudyArea, draft: Draft) -> None:
    """Choose the DEM by its name. Of several, a projected one is preferred."""
    paths = [path for path in folder.named(folder.rasters, _DEM) if not re.search(_NOT_DEM, folder.words(path))]
    paths += [path for path in folder.rasters if path.suffix.lower() in (".hgt", ".dt1", ".dt2") and path not in paths]
    found: list[OpenMap] = []
    for path in (paths or _dems_in_netcdf(folder))[:20]:
        if not any(path in one.files for one in found) and (opened := area.open(path)):
            found.append(opened)
    if not found:
        draft.offer("terrain", "dem", "dem.tif", "no DEM was recognised, so the ground is flat")
        return
    chosen = min(found, key=lambda one: (one.map.footprint.crs.is_geographic, "dem" not in folder.words(one.path)))
    reason = f"by the names of its {len(chosen.files)} tiles" if len(chosen.files) > 1 else "by its name"
    draft.guess(
        "terrain", "dem", chosen.source, with_alternatives(reason, [one.path for one in found if one != chosen])
    )
    area.adopt("terrain", chosen)
    area.dem = chosen.map if isinstance(chosen.map, Raster) else None
    crs = chosen.map.footprint.crs
    if area.dem and not area.dem.unit and crs.is_projected and crs.linear_units_factor[1] != 1:
        draft.ask("terrain", "height_unit", "ft", 'its map is in feet. Are its heights in "ft" or "m"?')


def _outlines(folder: Folder, area: StudyArea, pattern: str = "") -> Iterator[tuple[OpenMap, Polygons]]:
    """Yield the unused layers of polygons that lie on the chosen maps, and whose names fit a pattern."""
    for path, layer in folder.shapes("Polygon"):
        own_words = words_of(layer or path.stem)
        is_named = re.search(pattern, f"{folder.words(path)} {own_words}") and not re.search(_NOT_BOUNDARY, own_words)
        if path in folder.used or not is_named:
            continue
        opened = area.open(path, layer)
        if opened and isinstance(opened.map, Polygons) and (not opened.has_crs or area.grid(opened.map.footprint)):
            yield opened, opened.map


def _single_layers(folder: Folder, kind: str, pattern: str) -> list[Path]:
    """Return the unused files whose only layer has this kind of shape, and whose names fit a pattern."""
    return folder.named([path for path, layer in folder.shapes(kind) if not layer], pattern)


def _lone_points(folder: Folder, area: StudyArea, pattern: str) -> list[Path]:
    """Return the files that hold a single point, and whose names fit a pattern."""
    if area.dem is None or (grid := area.grid()) is None:
        return []
    paths = _single_layers(folder, "Point", pattern)
    points = {path: try_reading(read_shapes, path, path.name, grid, ignore_note) for path in paths}
    return [path for path, shapes in points.items() if shapes is not None and len(shapes.explode()) == 1]


def find_boundary(folder: Folder, area: StudyArea, draft: Draft) -> None:
    """Choose a boundary, or else an outlet, if a file's name says that it is one."""
    if outlines := sorted(_outlines(folder, area, _BOUNDARY), key=lambda pair: len(pair[1].frame)):
        (chosen, polygons), others = outlines[0], [opened.path for opened, _ in outlines[1:]]
        reason = with_alternatives("by its name; nothing outside it is simulated", others)
        draft.guess("grid", "boundary", area.use(chosen), reason)
        if chosen.layer:
            draft.set("grid", "boundary_layer", chosen.layer)
        if not chosen.has_crs:
            area.write_crs("grid", "boundary_crs")
        if not draft.has_asked("grid.boundary_crs"):
            area.limit_to(polygons)
    elif outlets := _lone_points(folder, area, _OUTLET):
        draft.guess("grid", "outlet", folder.use(outlets[0]), "by its name; only the land above it is simulated")
        if streams := _single_layers(folder, "LineString", r"\b(stream|river|reach)"):
            draft.guess("grid", "streams", folder.use(streams[0]), "by its name; they guide the tracing of that land")


def ask_about_outlines(folder: Folder, area: StudyArea, draft: Draft) -> None:
    """If the study has no limits, ask whether polygons or a point that nothing else has claimed give them."""
    if draft.values.keys() & {"grid.boundary", "grid.outlet"}:
        return
    if outlines := sorted(_outlines(folder, area), key=lambda pair: len(pair[1].frame)):
        (chosen, polygons), others = outlines[0], [opened.path for opened, _ in outlines[1:]]
        size = f" of {hectares(polygons.area_m2)}" if chosen.has_crs else ""
        question = with_alternatives(f"is this outline{size} the area to study? If not, delete this line", others)
        draft.ask("grid", "boundary", area.use(chosen), question)
        if chosen.layer:
            draft.ask("grid", "boundary_layer", chosen.layer, "if it is, this is its layer")
        if not chosen.has_crs:
            code = area.likely_crs and area.likely_crs.to_epsg()
            draft.ask("grid", "boundary_crs", f"EPSG:{code or ''}", "if it is, which projection is it in?")
    elif points := _lone_points(folder, area, ""):
        draft.ask("grid", "outlet", folder.use(points[0]), "is this the catchment's outlet? If not, delete this line")


def choose_cell_size(area: StudyArea, draft: Draft) -> None:
    """Set larger cells than the maps' own if those would make a first run too long, and otherwise offer them."""
    grid = area.grid()
    own = next(filter(None, (one.cell_size_m() for one in area.footprints)), None)
    if grid is None or own is None:
        return
    least = math.sqrt(math.prod(grid.shape) * grid.cell_area_m2 / _MOST_CELLS)
    if own < least:
        power = 10 ** math.floor(math.log10(least))
        size = next(step * power for step in (1, 2, 5, 10) if step * power >= least)
        draft.guess("grid", "cell_size_m", size, f"for a quick first run; the maps allow {own:.0f} m")
    else:
        draft.offer("grid", "cell_size_m", round(4 * own), f"larger cells run faster; the maps allow {own:.0f} m")
