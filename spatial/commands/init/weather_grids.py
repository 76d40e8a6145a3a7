"""Finds gridded weather, and a pattern for each variable's files."""

import datetime
import glob
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from rasterio.crs import CRS

from saltbush.commands.init.area import Area
from saltbush.commands.init.draft import Draft
from saltbush.commands.init.folder import Folder, attempt, ignore, netcdf_variables
from saltbush.grids.files.products import recognised
from saltbush.grids.maps.raster_files import open_raster
from saltbush.grids.weather.file_names import date_in_name, month_in_name
from saltbush.grids.weather.geotiff import open_geotiff
from saltbush.grids.weather.netcdf import open_netcdf
from saltbush.grids.weather.published import stated_meaning
from saltbush.grids.weather.steps import DAY
from saltbush.grids.weather.timing import NO_CLUES, usual_step
from saltbush.grids.weather.variables import LEAF_AREA, MONTHLY_RAIN, VARIABLES, is_liquid_rain

_MORE_NAMES = {"rain": "chirps", "pet": "evap evaporation"}
_NAMES = {key: [*one.names, *_MORE_NAMES.get(key, "").split()] for key, one in VARIABLES.items()}
_NAMES |= {"monthly_rain": ["monthly_rain"], "leaf_area": LEAF_AREA.names}
_KINDS = VARIABLES | {"monthly_rain": MONTHLY_RAIN, "leaf_area": LEAF_AREA}


@dataclass(frozen=True)
class Grids:
    """One variable's files."""

    paths: list[Path]
    variable: str | None = None  # within a NetCDF file that has others
    is_sub_daily: bool = False

    @property
    def pattern(self) -> Path:
        """The files' names, with a wildcard for each number in which they differ."""
        if len(self.paths) == 1:
            return self.paths[0]
        pieces = zip(*(re.split(r"(\d+)", path.name) for path in self.paths), strict=True)
        name = "".join(glob.escape(piece[0]) if len(set(piece)) == 1 else "[0-9]*" for piece in pieces)
        return self.paths[0].with_name(name)


def _families(paths: list[Path]) -> list[list[Path]]:
    """Files of one folder whose names differ only in their numbers."""
    families: dict[Path, list[Path]] = {}
    for path in paths:
        families.setdefault(path.with_name(re.sub(r"\d+", "0", path.name)), []).append(path)
    return sorted(families.values(), key=len, reverse=True)


def _named_in(words: str) -> str | None:
    """The last word wins, since a file's own name says more than its folder's."""
    ends = {
        found.end(): key
        for key, names in reversed(_NAMES.items())
        for name in names
        for found in re.finditer(rf"\b{name.replace('_', ' ')}\b", words)
    }
    return ends[max(ends)] if ends else None


def _in_netcdf(folder: Folder, paths: list[Path]) -> dict[str, Grids]:
    """What a layer's product or description says it holds outranks its name, and that its file's."""
    path, found = paths[0], {}
    layers = [name for name, dimensions in netcdf_variables(path).items() if dimensions >= 3]
    for name in sorted(layers, key=is_liquid_rain, reverse=True):  # the last wins, so precipitation with its snow does
        stack = attempt(open_netcdf, path, path.name, MONTHLY_RAIN, name, "EPSG:4326", "centre", ignore)
        clues, step = (stack.clues, usual_step(stack.stamps)) if stack else (NO_CLUES, DAY)
        by_file = _named_in(folder.words(path)) if len(layers) == 1 else None
        key = stated_meaning(clues) or next((key for key, names in _NAMES.items() if name.lower() in names), by_file)
        key = by_file if key == "tmean" and by_file in ("tmax", "tmin") else key
        if key != "leaf_area" and step > 27 * DAY:
            key = "monthly_rain" if key in ("rain", "monthly_rain") else None
        if key and not clues.published.caution:
            found[key] = Grids(paths, name if len(layers) > 1 else None, step < DAY)
    return found


def _band_count(path: Path) -> int:
    with open_raster(path, path.name) as dataset:
        return dataset.count


def _in_rasters(folder: Folder, paths: list[Path]) -> dict[str, Grids]:
    published = recognised(paths[0].name)
    if (key := published.holds or _named_in(folder.words(paths[0]))) not in _NAMES or published.caution:
        return {}
    days = [date_in_name(path.stem) for path in paths[:40]]
    bands = attempt(_band_count, paths[0]) or 0
    is_daily = all(days) and len({day.day for day in filter(None, days)}) > 1
    is_monthly = bands == 12 or (len(paths) > 1 and not is_daily and month_in_name(paths[0].stem))
    if key in ("rain", "monthly_rain") and is_monthly:
        return {"monthly_rain": Grids(paths)}
    return {key: Grids(paths)} if is_daily or bands > 1 else {}


def find_grids(folder: Folder) -> dict[str, Grids]:
    found: dict[str, Grids] = {}
    for paths in _families(folder.netcdf):
        found = _in_netcdf(folder, paths) | found
    for paths in _families([path for path in folder.rasters if path not in folder.used]):
        found = _in_rasters(folder, paths) | found
    return {key: found[key] for key in _NAMES if key in found}


def _write_placing(area: Area, draft: Draft, key: str, grids: Grids) -> None:
    """The projection of a NetCDF file that has none, and whether its coordinates are corners."""
    path = grids.paths[0]
    if attempt(lambda: open_netcdf(path, path.name, _KINDS[key], grids.variable, None, "centre", ignore)):
        return
    crs = area.likely_crs or "EPSG:3857"
    if not (stack := attempt(lambda: open_netcdf(path, path.name, _KINDS[key], grids.variable, crs, "centre", ignore))):
        return
    area.write_crs("weather")
    if area.footprints:
        west, _, _, north = area.footprints[0].bounds
        if np.allclose([stack.x.min(), stack.y.max()], [west, north], rtol=0, atol=1):
            draft.guess("weather", "coordinates", "upper_left", "its first x and y are the map's corner, not a centre")


def write_grids(folder: Folder, area: Area, draft: Draft, found: dict[str, Grids]) -> None:
    for key, grids in found.items():
        folder.used.update(grids.paths)
        reason = f"by the names of {len(grids.paths):,} files" if len(grids.paths) > 1 else "by the name"
        draft.guess("weather", key, grids.pattern, reason)
    if named := {key: grids.variable for key, grids in found.items() if grids.variable}:
        draft.set("weather", "variables", named)
    if found:
        key, grids = next(iter(found.items()))
        first = grids.paths[0]
        if first in folder.netcdf:
            _write_placing(area, draft, key, grids)
        elif (opened := area.open(first)) and not opened.has_crs:
            area.write_crs("weather")
    if any(key != "monthly_rain" and _is_undated(folder, grids.paths[0]) for key, grids in found.items()):
        draft.ask("weather", "first_date", datetime.date(2001, 1, 1), "on which day does the first band fall?")


def _is_undated(folder: Folder, path: Path) -> bool:
    return path not in folder.netcdf and attempt(lambda: open_geotiff(path, CRS.from_epsg(3857), None)) is None
