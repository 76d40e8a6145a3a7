"""The area for which data are fetched: its outline, a grid for a first run, and its box in degrees."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely
from affine import Affine
from rasterio.crs import CRS

from saltbush.column.errors import InputError
from saltbush.grids.grid import DEGREES, Bounds, Grid, box_centre, choose_grid, reproject_bounds, wrap_longitudes
from saltbush.grids.maps.polygons import Polygons

WIDEST_KM = 400
_CELL_SIZES_M = (30, 50, 100, 250, 500, 1000, 2000, 5000)
_MOST_CELLS = 10_000  # for a first run, since nearly every cell has its own soil and slope
_MARGIN_M = 500  # which holds two cells of the coarsest map


def utm_zone(longitude: float, latitude: float) -> CRS:
    """Return the zone of the Universal Transverse Mercator projection that holds a point."""
    return CRS.from_epsg((32601 if latitude >= 0 else 32701) + int((longitude + 180) % 360 // 6))


def too_wide_error() -> InputError:
    """Return the refusal of an area that is over the limit."""
    return InputError(
        f"The area is over {WIDEST_KM} km across, which is the limit for `saltbush fetch`. "
        "Choose an outlet further upstream or a smaller boundary, or download the data yourself."
    )


@dataclass(frozen=True)
class Area:
    """An outline in its own UTM zone."""

    outline: Polygons

    @classmethod
    def within(cls, polygons: Polygons) -> "Area":
        """Return the area that some polygons cover, or refuse one that is too wide."""
        bounds = polygons.footprint.bounds_in(DEGREES)
        longitude, latitude = box_centre(bounds)
        degrees = max((bounds[2] - bounds[0]) * np.cos(np.radians(latitude)), bounds[3] - bounds[1])
        if not degrees * 111.2 <= WIDEST_KM:
            raise too_wide_error()
        frame = gpd.GeoDataFrame(geometry=polygons.frame.geometry.to_crs(utm_zone(longitude, latitude)))
        return cls(Polygons(frame, polygons.name, None, None, "", lambda _: None))

    @cached_property
    def km2(self) -> float:
        """The area within the outline."""
        return self.outline.area_m2 / 1e6

    @property
    def cell_size_m(self) -> int:
        """The smallest round size of cell at which a first run is not too long."""
        return next((size for size in _CELL_SIZES_M if self.km2 * 1e6 / size**2 <= _MOST_CELLS), _CELL_SIZES_M[-1])

    @cached_property
    def grid(self) -> Grid:
        """The grid of a first run."""
        footprint = self.outline.footprint
        return choose_grid([], footprint, footprint.crs, self.cell_size_m, lambda _: None)

    @cached_property
    def bounds(self) -> Bounds:
        """The box in degrees that holds the grid and a margin."""
        widened = shapely.box(*self.grid.bounds).buffer(_MARGIN_M + self.cell_size_m).bounds
        west, south, east, north = (round(edge, 4) for edge in reproject_bounds(widened, self.grid.crs, DEGREES))
        return west, south, east, north

    @cached_property
    def points(self) -> tuple[np.ndarray, np.ndarray]:
        """The longitude and latitude of each cell within the outline."""
        if not len(cells := np.flatnonzero(self.outline.covers(self.grid))):
            raise InputError(f"{self.outline.name}: it holds no cell of {self.cell_size_m} m. Give a larger area.")
        longitudes, latitudes = self.grid.centres(cells, DEGREES)
        return wrap_longitudes(longitudes, box_centre(self.bounds)[0]), latitudes

    def values_at_points(self, values: np.ndarray, transform: Affine, outside: float) -> np.ndarray:
        """Return the value of a map in degrees at each of the `points`, or `outside` beyond its edge."""
        columns, rows = np.floor(~transform @ self.points).astype(int)
        is_on_map = (rows >= 0) & (rows < values.shape[0]) & (columns >= 0) & (columns < values.shape[1])
        return np.where(
            is_on_map, values[rows.clip(0, values.shape[0] - 1), columns.clip(0, values.shape[1] - 1)], outside
        )
