"""Finds grids of weather and of leaf area, with the days that each covers."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from rasterio.crs import CRS

from saltbush.commands.init.draft import Draft
from saltbush.commands.init.families import families, pattern_for
from saltbush.commands.init.folder import Folder, ignore_note, netcdf_variables, try_reading
from saltbush.commands.init.study_area import StudyArea
from saltbush.grids.files.products import recognise_layer
from saltbush.grids.grid import DEGREES, point_transformer, wrap_longitudes
from saltbush.grids.maps.raster_files import open_raster
from saltbush.grids.weather.gridded.reading import open_geotiff, open_netcdf, raster_variables
from saltbush.grids.weather.gridded.stacks import Stack
from saltbush.grids.weather.raw_records import stated_variable
from saltbush.grids.weather.series import DAY
from saltbush.grids.weather.timestamps import NO_METADATA, date_in_name, month_in_name, usual_step
from saltbush.grids.weather.variables import LEAF_AREA, MONTHLY_RAIN, VARIABLES, is_liquid_rain

_MORE_NAMES = {"rain": "chirps", "pet": "evap evaporation"}
_NAMES = {key: [*one.names, *_MORE_NAMES.get(key, "").split()] for key, one in VARIABLES.items()}
_NAMES |= {"monthly_rain": ["monthly_rain"], "leaf_area": LEAF_AREA.names}
_KINDS = VARIABLES | {"monthly_rain": MONTHLY_RAIN, "leaf_area": LEAF_AREA}
_MOST_OPENED = 600  # files of one family; of more, only the first and the last are opened
_ANY_PROJECTION = CRS.from_epsg(3857)  # lets a file that has none be opened


@dataclass(frozen=True)
class Grids:
    """The files that hold one variable."""

    paths: list[Path]
    pattern: Path
    variable: str | None = None  # within a NetCDF file that has others
    is_sub_daily: bool = False
    days: pd.DatetimeIndex | None = None  # None if the files have no dates, or are not daily
    is_elsewhere: bool = False  # than the maps

    @property
    def merit(self) -> tuple[bool, int]:
        """A key by which the best of several sources of one variable sorts last."""
        return not self.is_elsewhere, len(self.paths) if self.days is None else len(self.days)


def _variable_named_in(words: str) -> str | None:
    """Return the variable that a path names. The last word wins, since a file's name says more than its folder's."""
    ends = {
        found.end(): key
        for key, names in reversed(_NAMES.items())
        for name in names
        for found in re.finditer(rf"\b{name.replace('_', ' ')}\b", words)
    }
    return ends[max(ends)] if ends else None


def _open_netcdf(path: Path, layer: str | None, crs: object = None) -> Stack | None:
    """Open a variable of a NetCDF file, or return None if that cannot be done."""
    return try_reading(open_netcdf, path, path.name, MONTHLY_RAIN, layer, crs, "centre", ignore_note)


def _is_elsewhere(stacks: list[Stack | None], area: StudyArea) -> bool:
    """Return whether some grids can all be placed, and all lie more than a few of their cells from the maps."""
    if (grid := area.grid()) is None or not all(stacks):
        return False
    for stack in filter(None, stacks):
        x, y = point_transformer(grid.crs, stack.crs)(*np.meshgrid(grid.bounds[::2], grid.bounds[1::2]))
        x = wrap_longitudes(x, stack.x.mean()) if stack.crs.is_geographic else x
        gaps = [
            max(own.min() - wanted.max(), wanted.min() - own.max()) - 4 * np.ptp(own) / (len(own) - 1)
            for own, wanted in ((stack.x, x), (stack.y, y))
            if len(own) > 1
        ]
        if max(gaps, default=0) <= 0:
            return False
    return True


def _joined(paths: list[Path], stamps: list[pd.DatetimeIndex]) -> tuple[list[Path], pd.DatetimeIndex]:
    """Return the files that follow each other in time, and their days. A second copy of any time is left out."""
    kept, seen = [], pd.DatetimeIndex([])
    for path, own in sorted(zip(paths, stamps, strict=True), key=lambda pair: -len(pair[1])):
        if own.isin(seen).mean() <= 0.5:
            kept.append(path)
            seen = seen.union(own)
    return sorted(kept), seen.normalize().unique()


def _netcdf_key(folder: Folder, path: Path, layer: str, is_only_layer: bool, stack: Stack | None) -> str | None:
    """Return our name for a layer. Its product or description outranks its own name, which outranks its file's."""
    metadata, step = (stack.metadata, usual_step(stack.stamps)) if stack else (NO_METADATA, DAY)
    by_file = _variable_named_in(folder.words(path)) if is_only_layer else None
    key = stated_variable(metadata) or next((key for key, names in _NAMES.items() if layer.lower() in names), by_file)
    if key == "tmean":
        key = {"max": "tmax", "min": "tmin"}.get(
            metadata.statistic or "", by_file if by_file in ("tmax", "tmin") else key
        )
    elif key in VARIABLES and key not in ("tmax", "tmin") and metadata.statistic in ("max", "min"):
        return None
    if key != "leaf_area" and step > 27 * DAY:
        key = "monthly_rain" if key in ("rain", "monthly_rain") else None
    return None if metadata.product_layer.caution else key


def _in_netcdf(folder: Folder, area: StudyArea, paths: list[Path], layers: tuple[str, ...]) -> dict[str, Grids]:
    """Return the variables in a family of NetCDF files that all have the same layers."""
    found = {}
    for layer in sorted(layers, key=is_liquid_rain, reverse=True):  # the last wins, so precipitation with its snow does
        first = _open_netcdf(paths[0], layer, DEGREES)
        if (key := _netcdf_key(folder, paths[0], layer, len(layers) == 1, first)) is None:
            continue
        own, days = paths, None
        opened = paths if len(paths) <= _MOST_OPENED else [paths[0], paths[-1]]
        stamps = [stack.stamps for path in opened if key in VARIABLES and (stack := _open_netcdf(path, layer, DEGREES))]
        if len(stamps) == len(paths):
            own, days = _joined(paths, stamps)
        elif len(stamps) == len(opened):
            days = pd.date_range(stamps[0].min().normalize(), stamps[-1].max().normalize())
        if pattern := pattern_for(own):
            is_sub_daily = bool(first and usual_step(first.stamps) < DAY)
            is_elsewhere = _is_elsewhere(
                [_open_netcdf(own[0], layer) or _open_netcdf(own[0], layer, area.likely_crs)], area
            )
            found[key] = Grids(own, pattern, layer if len(layers) > 1 else None, is_sub_daily, days, is_elsewhere)
    return found


def _band_count(path: Path) -> int:
    """Return the number of bands in a raster."""
    with open_raster(path, path.name) as dataset:
        return dataset.count


def _open_geotiff(path: Path, key: str, crs: CRS | None) -> Stack | None:
    """Open one variable of a raster, or return None if it has no dates or cannot be read."""
    return try_reading(open_geotiff, path, crs, None, _KINDS[key])


def _daily_rasters(area: StudyArea, paths: list[Path], pattern: Path, key: str, bands: int) -> Grids:
    """Return a family of rasters as one variable, with its days if its names or its bands give them."""
    named = [date_in_name(path.stem) for path in paths]
    days = pd.DatetimeIndex(named) if bands == 1 and all(named) else None
    if days is None and len(paths) <= _MOST_OPENED:
        stamps = [stack.stamps for path in paths if (stack := _open_geotiff(path, key, _ANY_PROJECTION))]
        days = stamps[0].append(stamps[1:]) if len(stamps) == len(paths) else None
    places = paths if days is None or days.has_duplicates else paths[:1]  # tiles have the same days
    is_elsewhere = len(places) <= _MOST_OPENED and _is_elsewhere(
        [_open_geotiff(one, key, None) for one in places], area
    )
    days = days.unique().sort_values() if days is not None and key in VARIABLES else None
    return Grids(paths, pattern, days=days, is_elsewhere=is_elsewhere)


def _in_rasters(folder: Folder, area: StudyArea, paths: list[Path]) -> dict[str, Grids]:
    """Return the variables in a family of rasters, by the names of their bands or else of the files."""
    product_layer, bands = recognise_layer(paths[0].name), try_reading(_band_count, paths[0]) or 0
    keys = list(try_reading(raster_variables, paths[0]) or {}) if bands > 1 else []
    if not keys:
        key = product_layer.holds or _variable_named_in(folder.words(paths[0]))
        if key not in _NAMES or product_layer.caution:
            return {}
        days = [date_in_name(path.stem) for path in paths[:40]]
        is_daily = all(days) and len({day.day for day in filter(None, days)}) > 1
        is_monthly = bands == 12 or (len(paths) > 1 and not is_daily and month_in_name(paths[0].stem))
        if key in ("rain", "monthly_rain") and is_monthly and (pattern := pattern_for(paths)):
            return {"monthly_rain": Grids(paths, pattern)}
        keys = [key] if is_daily or bands > 1 else []
    pattern = pattern_for(paths) if keys else None
    return {key: _daily_rasters(area, paths, pattern, key, bands) for key in keys} if pattern else {}


def _netcdf_families(folder: Folder) -> Iterator[tuple[list[Path], tuple[str, ...]]]:
    """Yield the families of NetCDF files with their layers in time. Files with other layers are another family."""
    for paths in families(folder.netcdf):
        by_layers: dict[tuple[str, ...], list[Path]] = {}
        for at, path in enumerate(paths):
            if at == 0 or len(paths) <= _MOST_OPENED:
                layers = tuple(name for name, dimensions in netcdf_variables(path).items() if dimensions >= 3)
            by_layers.setdefault(layers, []).append(path)
        yield from ((own, layers) for layers, own in by_layers.items())


def find_grids(folder: Folder, area: StudyArea) -> dict[str, Grids]:
    """Return the grids of each variable. Of several, the longest record that lies on the maps is taken."""
    found = [_in_netcdf(folder, area, paths, layers) for paths, layers in _netcdf_families(folder)]
    rasters = [path for path in folder.rasters if path not in folder.used]
    found += [_in_rasters(folder, area, paths) for paths in families(rasters)]
    choices = {key: [variables[key] for variables in found if key in variables] for key in _NAMES}
    return {key: max(sources, key=lambda grids: grids.merit) for key, sources in choices.items() if sources}


def _write_placing(area: StudyArea, draft: Draft, grids: Grids) -> None:
    """Write the projection of a NetCDF file that has none, and whether its coordinates are those of corners."""
    path = grids.paths[0]
    if _open_netcdf(path, grids.variable):
        return
    if (stack := _open_netcdf(path, grids.variable, area.likely_crs or _ANY_PROJECTION)) is None:
        return
    area.write_crs("weather")
    if area.footprints:
        west, _, _, north = area.footprints[0].bounds
        if np.allclose([stack.x.min(), stack.y.max()], [west, north], rtol=0, atol=1):
            draft.guess("weather", "coordinates", "upper_left", "its first x and y are the map's corner, not a centre")


def write_grids(
    folder: Folder, area: StudyArea, draft: Draft, found: dict[str, Grids], replaced: dict[str, str]
) -> None:
    """Write the settings for some grids. `replaced` names the station, if any, that also has each variable."""
    for key, grids in found.items():
        folder.used.update(grids.paths)
        reason = f"by the names of {len(grids.paths):,} files" if len(grids.paths) > 1 else "by the name"
        if key in replaced:
            reason += f". Delete this line to use the {key} of {replaced[key]} instead"
        draft.guess("weather", key, grids.pattern, reason)
    if named := {key: grids.variable for key, grids in found.items() if grids.variable}:
        draft.set("weather", "variables", named)
    if found:
        grids = next(iter(found.values()))
        if grids.paths[0] in folder.netcdf:
            _write_placing(area, draft, grids)
        elif (opened := area.open_files(grids.paths[:1])) and not opened.has_crs:
            area.write_crs("weather")
    rasters = {key: grids.paths[0] for key, grids in found.items() if grids.paths[0] not in folder.netcdf}
    if any(key != "monthly_rain" and not _open_geotiff(path, key, _ANY_PROJECTION) for key, path in rasters.items()):
        draft.ask("weather", "first_date", datetime.date(2001, 1, 1), "on which day does the first band fall?")
