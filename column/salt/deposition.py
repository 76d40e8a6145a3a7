"""The salt that falls in rain and dust: as a given concentration, or from a place's distance to the sea.

`land.geojson` is made from Natural Earth's countries at 1:110 million, which are in the public domain. Its coast may be
out by 20 km, and it lacks small islands.
"""

from functools import cache
from pathlib import Path

import numpy as np
import scipy  # which loads its slow `spatial` on first use
import shapely
from numpy.typing import ArrayLike

from saltbush.column.core.compiling import kernel
from saltbush.column.core.forcing import Day
from saltbush.column.core.parameters import SaltSite
from saltbush.column.core.state import SaltState

# Each curve has the kg/ha of chloride a year that fade inland, the km over which they do, and those that are left.
# Australia's is fitted to 40 stations by benchmarks/salt_conversions.py. Its dry lakes keep the interior's rain salty.
AUSTRALIAN_DEPOSITION = (56.0, 87.0, 3.3)
# Elsewhere the first two are estimates. Far inland most of the salt is dust's, so the third is the chloride of as much
# sea salt. It is fitted to the salinity of soils in the Americas by benchmarks/fit_salt.py.
COASTAL_DEPOSITION, INLAND_DEPOSITION = (30.0, 60.0), 1.5
_AUSTRALIA = shapely.box(112, -44, 154, -10.5)
_EARTH_RADIUS = 6371.0  # km
_STEP = 0.05  # degrees, to which the coast and the places are resolved
_CLASS_RATIO = 1.2  # of depositions that count as one, so that neighbouring cells can share a column


def _on_globe(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    east, north = np.radians(longitude), np.radians(latitude)
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


@cache
def _land_and_shore() -> tuple[shapely.Geometry, "scipy.spatial.KDTree"]:
    """Return the land, with the Caspian Sea filled in, and a tree of points along its shore."""
    features = shapely.from_geojson(Path(__file__).with_name("land.geojson").read_text("utf-8"))
    shores = shapely.get_exterior_ring(shapely.get_parts(shapely.get_parts(features)))
    points = shapely.get_coordinates(shapely.segmentize(shores, 2 * _STEP))
    return shapely.multipolygons(shapely.polygons(shores)), scipy.spatial.KDTree(_on_globe(*points.T))


def _wrapped(longitude: ArrayLike) -> np.ndarray:
    return (np.atleast_1d(longitude) + 180) % 360 - 180


def distance_to_sea(longitude: ArrayLike, latitude: ArrayLike) -> np.ndarray:
    """Return the km from each place to the sea. One that is off the land is on an island or a shore, and has none."""
    land, shore = _land_and_shore()
    steps = np.round(_wrapped(longitude) / _STEP) + 1j * np.round(np.atleast_1d(latitude) / _STEP)
    places, place_of_point = np.unique(steps, return_inverse=True)
    east, north = _STEP * places.real, _STEP * places.imag
    chord = shore.query(_on_globe(east, north))[0]
    return (2 * _EARTH_RADIUS * np.arcsin(chord / 2) * shapely.contains_xy(land, east, north))[place_of_point]


def deposition_by_distance(coast_km: np.ndarray, curve: tuple[float, float, float]) -> np.ndarray:
    """Return the kg/ha of chloride a year at some km from the sea, by one of the curves above."""
    near, reach, far = curve
    return near * np.exp(-coast_km / reach) + far


def chloride_deposition(longitude: ArrayLike, latitude: ArrayLike) -> np.ndarray:
    """Return the kg/ha of chloride that fall in a year at each place, wet and dry."""
    distance = distance_to_sea(longitude, latitude)
    chloride = np.where(
        shapely.contains_xy(_AUSTRALIA, _wrapped(longitude), np.atleast_1d(latitude)),
        deposition_by_distance(distance, AUSTRALIAN_DEPOSITION),
        deposition_by_distance(distance, (*COASTAL_DEPOSITION, INLAND_DEPOSITION)),
    )
    return _CLASS_RATIO ** np.round(np.log(chloride) / np.log(_CLASS_RATIO))


@kernel
def salt_in_rain(site: SaltSite, state: SaltState, day: Day) -> float:
    """Return the day's g/m2, with the dry fall since the last rain, and add the day to the cycle's climate."""
    state.dry_fall += site.dry_fall
    salt = day.rain * site.rain_concentration
    if day.rain > 0.0:
        salt, state.dry_fall = salt + state.dry_fall, 0.0
    state.cycle_days += 1.0
    state.cycle_rain += day.rain
    state.cycle_rain_salt += salt
    state.cycle_demand += day.demand
    return salt
