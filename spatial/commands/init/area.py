"""The ground that the chosen maps share, and the projection of files that state none."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from rasterio.crs import CRS

from saltbush.commands.init.draft import Draft
from saltbush.commands.init.folder import Folder, attempt, ignore
from saltbush.grids.classes import class_key
from saltbush.grids.files.opening import read_netcdf
from saltbush.grids.footprints import Footprint
from saltbush.grids.grid import Grid, choose_grid, parse_crs
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.maps.rasters import Raster

_ANY_PROJECTION = CRS.from_epsg(3857)  # lets a file that has none be opened


@dataclass(frozen=True)
class OpenMap:
    path: Path
    layer: str | None
    map: Raster | Polygons
    has_crs: bool


def _stated_codes(path: Path) -> set[str]:
    try:
        with read_netcdf(path, decode_cf=False) as dataset:
            return set(re.findall(r"(?i)epsg:+(\d{4,5})", str(dataset.attrs)))
    except OSError:
        return set()


class Area:
    def __init__(self, folder: Folder, draft: Draft) -> None:
        self._folder, self._draft = folder, draft
        self.footprints: list[Footprint] = []  # of the maps chosen so far
        self.dem: Raster | None = None

    @cached_property
    def _hint(self) -> tuple[str, Path] | None:
        """The one projection that the folder's NetCDF files mention."""
        hints = {f"EPSG:{code}": path for path in self._folder.netcdf[:50] for code in _stated_codes(path)}
        hints = {
            code: path for code, path in hints.items() if (crs := attempt(parse_crs, code, "")) and crs.is_projected
        }
        return next(iter(hints.items())) if len(hints) == 1 else None

    @property
    def likely_crs(self) -> CRS | None:
        if self._hint:
            return parse_crs(self._hint[0], "")
        return self.footprints[0].crs if self.footprints else None

    def write_crs(self, section: str) -> None:
        """For a file that states no projection."""
        if self._hint:
            self._draft.guess(section, "crs", self._hint[0], f"it states none, but {self._hint[1].name} names this")
        elif self.footprints and (code := self.footprints[0].crs.to_epsg()):
            self._draft.guess(section, "crs", f"EPSG:{code}", f"it states none; this is {self.footprints[0].name}'s")
        else:
            self._draft.ask(section, "crs", "EPSG:", "the file states no projection. Which is it in?")

    def open(self, path: Path, layer: str | None = None) -> OpenMap | None:
        def opened(crs: CRS | None) -> Raster | Polygons:
            if path in self._folder.vectors:
                return Polygons(path, path.name, crs, layer, "", ignore)
            return Raster(path, path.name, crs, "")

        if found := attempt(lambda: opened(None)):
            return OpenMap(path, layer, found, has_crs=True)
        found = attempt(lambda: opened(self.likely_crs)) or attempt(lambda: opened(_ANY_PROJECTION))
        return OpenMap(path, layer, found, has_crs=False) if found else None

    def adopt(self, section: str, chosen: OpenMap) -> None:
        """Write what a chosen map needs beside its name."""
        self._folder.use(chosen.path)
        if chosen.layer:
            self._draft.set(section, "layer", chosen.layer)
        if not chosen.has_crs:
            self.write_crs(section)
        if chosen.has_crs or chosen.map.footprint.crs != _ANY_PROJECTION:
            self.footprints.append(chosen.map.footprint)

    def grid(self, *others: Footprint) -> Grid | None:
        """A coarse one, over the ground that the chosen maps share with these."""
        footprints = [Footprint(one.name, one.crs, one.bounds) for one in (*self.footprints, *others)]
        return attempt(lambda: choose_grid(footprints, None, None, None, ignore)) if footprints else None

    def values(self, raster: Raster) -> np.ndarray:
        """Those of its cells that lie in the area."""
        grid = self.grid(raster.footprint) or attempt(lambda: choose_grid([raster.footprint], None, None, None, ignore))
        values = attempt(lambda: raster.read_around(grid)[0]) if grid else None
        return np.empty(0) if values is None else values[(values > -999) & (values < 1e30)]

    def codes(self, raster: Raster) -> list[str]:
        """Its classes in the area. There are none if it holds other than whole numbers."""
        codes = np.unique(self.values(raster))
        return [class_key(int(code)) for code in codes] if (codes == codes.round()).all() else []
