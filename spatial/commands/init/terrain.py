"""Finds the DEM, the study's limits, and a size of cell for a first run."""

import math
import re
from pathlib import Path

from saltbush.commands.init.draft import Draft, with_alternatives
from saltbush.commands.init.folder import Folder, StudyArea, netcdf_variables, words_of
from saltbush.grids.maps.rasters import Raster

_DEM = r"\b(\w*dems?|dtm|dgm|dsm|mnt|mde|ned|elev|elevation|srtm\w*|heights?|altitude|topo(graphy)?|terrain|usgs 13?)\b"
_NOT_DEM = r"\b(slope|aspect|hillshade|twi|canopy|tree|mask)\b"
_BOUNDARY = r"\b(boundary|catchment|watershed|basin|aoi|study area)\b"
_MOST_CELLS = 1_000_000  # for a first run


def _in_netcdf(folder: Folder) -> list[Path]:
    """Files that are named as a DEM, and variables that are."""
    found = []
    for path in folder.netcdf[:50]:
        flat = [name for name, dimensions in netcdf_variables(path).items() if dimensions == 2]
        named = [name for name in flat if re.search(_DEM, words_of(name))]
        named = named or (flat if len(flat) == 1 and folder.named([path], _DEM) else [])
        found += [path.with_name(f"{path.name}#{name}") for name in named[:1]]
    return found


def find_dem(folder: Folder, area: StudyArea, draft: Draft) -> None:
    paths = [path for path in folder.named(folder.rasters, _DEM) if not re.search(_NOT_DEM, folder.words(path))]
    paths += [path for path in folder.rasters if path.suffix.lower() == ".hgt" and path not in paths]
    paths = paths or _in_netcdf(folder)
    if not (found := list(filter(None, map(area.open, paths[:20])))):
        draft.offer("terrain", "dem", "dem.tif", "no DEM was recognised, so the ground is flat")
        return
    chosen = min(found, key=lambda one: (one.map.footprint.crs.is_geographic, "dem" not in folder.words(one.path)))
    others = [one.path for one in found if one is not chosen]
    draft.guess("terrain", "dem", chosen.path, with_alternatives("by its name", others))
    area.adopt("terrain", chosen)
    area.dem = chosen.map if isinstance(chosen.map, Raster) else None
    crs = chosen.map.footprint.crs
    if area.dem and not area.dem.unit and crs.is_projected and crs.linear_units_factor[1] != 1:
        draft.ask("terrain", "height_unit", "ft", 'its map is in feet. Are its heights in "ft" or "m"?')


def _first_named(folder: Folder, kind: str, pattern: str) -> Path | None:
    """Among the files whose one layer has this kind of shape."""
    paths = [path for path, layer in folder.shapes(kind) if not layer]
    return next(iter(folder.named(paths, pattern)), None)


def find_boundary(folder: Folder, area: StudyArea, draft: Draft) -> None:
    """A boundary, or else an outlet, once the maps of soil and land use have been set aside."""
    if (path := _first_named(folder, "Polygon", _BOUNDARY)) and (boundary := area.open(path)) and boundary.has_crs:
        draft.guess("grid", "boundary", folder.use(path), "by its name; nothing outside it is simulated")
        area.footprints.append(boundary.map.footprint)
    elif area.dem and (outlet := _first_named(folder, "Point", r"\b(outlet|pour ?point)")):
        draft.guess("grid", "outlet", folder.use(outlet), "by its name; only the land above it is simulated")
        if streams := _first_named(folder, "LineString", r"\b(stream|river|reach)"):
            draft.guess("grid", "streams", folder.use(streams), "by its name; they guide the tracing of that land")


def choose_cell_size(area: StudyArea, draft: Draft) -> None:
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
