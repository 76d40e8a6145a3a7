"""Where each layer lies, and the ground that several share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyproj
from affine import Affine
from rasterio.crs import CRS
from rasterio.warp import transform_bounds

from saltbush.column.errors import InputError
from saltbush.grids.projections import carrier

Bounds = tuple[float, float, float, float]  # west, south, east, north

DEGREES = CRS.from_epsg(4326)
_METRES_PER_DEGREE = 111_200
_SAMPLES = 101  # along each side of a box


def areal_scale(crs: CRS, longitude: float, latitude: float) -> float:
    return pyproj.Proj(crs).get_factors(longitude, latitude).areal_scale


def middle(bounds: Bounds) -> tuple[float, float]:
    return (bounds[0] + bounds[2]) / 2, (bounds[1] + bounds[3]) / 2


def box_area(bounds: Bounds) -> float:
    return (bounds[2] - bounds[0]) * (bounds[3] - bounds[1])


def wrapped(longitudes: np.ndarray, near: float) -> np.ndarray:
    """The same meridians, within half a turn of `near`."""
    return longitudes - 360 * np.round((longitudes - near) / 360)


def turned(bounds: Bounds, near: float) -> Bounds:
    """A box in degrees, moved by whole turns to lie nearest a longitude."""
    shift = 360 * round((near - middle(bounds)[0]) / 360)
    return bounds[0] + shift, bounds[1], bounds[2] + shift, bounds[3]


def moved(bounds: Bounds, source: CRS, target: CRS) -> Bounds:
    """The box around a box's outline. In degrees, one that crosses the antimeridian runs on past 180."""
    if source == target:
        return bounds
    west, south, east, north = transform_bounds(source, target, *bounds, densify_pts=41)
    return west, south, east + 360 * (target.is_geographic and east < west), north


def _lattice(bounds: Bounds) -> np.ndarray:
    return np.reshape(np.meshgrid(np.linspace(*bounds[::2], _SAMPLES), np.linspace(*bounds[1::2], _SAMPLES)), (2, -1))


def _carried(points: np.ndarray, source: CRS, target: CRS, near: float) -> np.ndarray:
    """Shaped (2, point), with NaN beyond a projection's reach."""
    points = np.array(carrier(source, target)(*points))
    points[:, ~np.isfinite(points).all(axis=0)] = np.nan
    return np.array([wrapped(points[0], near), points[1]]) if target.is_geographic else points


def _within(points: np.ndarray, bounds: Bounds) -> np.ndarray:
    x, y = points
    return (x >= bounds[0]) & (x <= bounds[2]) & (y >= bounds[1]) & (y <= bounds[3])


def _around(points: np.ndarray, margin: np.ndarray) -> Bounds:
    return (*(np.nanmin(points, axis=1) - margin), *(np.nanmax(points, axis=1) + margin))


def _holds(bounds: Bounds, points: np.ndarray, slack: np.ndarray) -> bool:
    return bool(np.isfinite(bounds).all() and _within(points, (*(bounds[:2] - slack), *(bounds[2:] + slack))).all())


@dataclass(frozen=True)
class Footprint:
    """Where a layer lies. Polygons have no `transform`."""

    name: str
    crs: CRS
    bounds: Bounds
    transform: Affine | None = None

    def bounds_in(self, crs: CRS) -> Bounds:
        return moved(self.bounds, self.crs, crs)

    @property
    def _unit_m(self) -> float:
        """The side of a square that has the area of one square unit."""
        if self.crs.is_geographic:
            return _METRES_PER_DEGREE * math.sqrt(math.cos(math.radians(middle(self.bounds)[1])))
        return self.crs.linear_units_factor[1]

    @property
    def rough_area_m2(self) -> float:
        return box_area(self.bounds) * self._unit_m**2

    def cell_size_m(self) -> float | None:
        if self.transform is None:
            return None
        size = math.sqrt(abs(self.transform.determinant)) * self._unit_m
        if self.crs.is_geographic:
            return size
        longitude, latitude = _carried(np.reshape(middle(self.bounds), (2, 1)), self.crs, DEGREES, 0)[:, 0]
        scale = areal_scale(self.crs, longitude, latitude)
        return size / math.sqrt(scale if np.isfinite(scale) else 1)

    def whole_in(self, crs: CRS) -> Bounds | None:
        """The outline of a whole globe is one line, and says nothing of what it encloses. Its inside is tried too."""
        outline = self.bounds_in(crs)
        points = _carried(_lattice(self.bounds), self.crs, crs, np.nan_to_num(middle(outline)[0]))
        if not (points := points[:, ~np.isnan(points[0])]).size:
            return None
        return outline if _holds(outline, points, np.ptp(points, axis=1) / _SAMPLES) else _around(points, np.zeros(2))

    def part_in(self, window: Bounds, crs: CRS) -> Bounds | None:
        """A box around its ground within a window, if it has any. Points are tested, since outlines may fold."""
        lattice, step = _lattice(window), np.subtract(window[2:], window[:2]) / (_SAMPLES - 1)
        covered = _within(_carried(lattice, crs, self.crs, middle(self.bounds)[0]), self.bounds)
        own = _carried(_lattice(self.bounds), self.crs, crs, middle(window)[0])
        if not (points := np.hstack([lattice[:, covered], own[:, _within(own, window)]])).size:
            return None
        outline = self.bounds_in(crs)
        if crs.is_geographic and np.isfinite(outline).all():
            outline = turned(outline, middle(window)[0])
        return outline if _holds(outline, points, step / 100) else _around(points, step)


def _apart(footprints: Sequence[Footprint]) -> InputError:
    places = ""
    for footprint in footprints:
        west, south, east, north = footprint.bounds_in(DEGREES)
        places += f"\n  {footprint.name}: longitude {west:.3f} to {east:.3f}, latitude {south:.3f} to {north:.3f}"
    return InputError(f"The maps have no ground in common. Check each one's projection, or set its `crs`.{places}")


def shared_bounds(footprints: Sequence[Footprint], crs: CRS) -> Bounds:
    """The box around the ground that all cover. It is found from the smallest, which any projection carries best."""
    distinct = {(footprint.crs, footprint.bounds): footprint for footprint in footprints}.values()
    smallest, *others = sorted(distinct, key=lambda footprint: footprint.rough_area_m2)
    if (window := smallest.whole_in(crs)) is None:
        raise _apart(footprints)
    for footprint in others:
        if (part := footprint.part_in(window, crs)) is None:
            raise _apart(footprints)
        window = (*np.maximum(window[:2], part[:2]), *np.minimum(window[2:], part[2:]))
        if window[0] >= window[2] or window[1] >= window[3]:
            raise _apart(footprints)
    return window
