"""A made-up valley in the wheat belt of south-eastern Australia: sandy ridges, loamy slopes, a clay floor."""

from dataclasses import dataclass

import numpy as np
from affine import Affine
from rasterio.crs import CRS
from scipy.ndimage import binary_erosion, binary_fill_holes, gaussian_filter
from scipy.stats import rankdata

from saltbush.grids.grid import Grid
from saltbush.grids.maps.valleys import cells_above, next_cells, summed_downhill

GRID = Grid(CRS.from_epsg(7855), Affine(50, 0, 500_000, 0, -50, 6_130_000), (180, 240))

SOILS = ("valley_clay", "red_loam", "duplex", "deep_sand", "stony_ridge")
HORIZONS = """unit,top_cm,bottom_cm,sand,clay,bulk_density,ks_cm_day,bedrock_cm,ece_ds_m
valley_clay,0,15,28,46,1.30,,,0.8
valley_clay,15,70,22,55,1.38,,,3.5
valley_clay,70,150,22,54,1.45,,,8.0
red_loam,0,25,56,18,1.42,,,
red_loam,25,120,44,32,1.50,,,
duplex,0,35,78,9,1.52,,,
duplex,35,130,40,44,1.65,0.3,,
deep_sand,0,40,88,5,1.50,,,
deep_sand,40,180,84,9,1.58,,,
stony_ridge,0,20,66,13,1.40,,90,
stony_ridge,20,90,60,20,1.50,,90,
"""
CLAY, LOAM, DUPLEX, SAND, RIDGE = range(len(SOILS))
WHEAT, PASTURE, LUCERNE, WOODLAND, SALTBUSH = 1, 2, 3, 4, 5
_CARVINGS, _CREEK_CELLS = 8, 400


@dataclass(frozen=True)
class Landscape:
    elevation: np.ndarray  # m; NaN outside the catchment
    soil: np.ndarray  # positions in SOILS
    land_use: np.ndarray  # 0 outside the catchment


def _noise(random: np.random.Generator, reach: float) -> np.ndarray:
    field = gaussian_filter(random.normal(size=GRID.shape), reach)
    return (field - field.mean()) / field.std()


def _carved(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Heights above the outlet, and above the nearest creek. Streams grade to a slope that falls with their area."""
    rows, columns = np.indices(GRID.shape)
    north, east = 1 - 2 * rows / GRID.shape[0], 2 * columns / GRID.shape[1] - 1
    creek = 0.18 * np.sin(3.2 * east) + 0.06 * np.sin(8 * east + 1)
    width = 0.82 + 0.16 * east  # a catchment narrows towards its outlet
    outline = np.abs(east) ** 2.4 + np.abs((north - creek / 2) / width) ** 2.2
    inside = binary_fill_holes(outline + 0.07 * _noise(random, 12) + 0.015 * _noise(random, 3) < 0.84)
    height = np.where(inside, 22 * east + 80 * np.abs(north - creek) + 2.5 * _noise(random, 3), np.nan)
    is_outlet = height == np.nanmin(np.where(binary_erosion(inside), np.nan, height))
    hardness = np.exp(0.2 * _noise(random, 14) + 0.2 * _noise(random, 1) + 0.8 * outline.clip(0, 1) ** 2).ravel()
    for _ in range(_CARVINGS):
        area = cells_above(below := next_cells(height, is_outlet))
        rise = 8.0 * hardness * (area + 6) ** -0.45 * (below >= 0)  # m to the next cell (Flint 1974)
        height = np.where(inside, summed_downhill(rise, below).reshape(GRID.shape), np.nan)
    above_creek = summed_downhill(rise * (area < _CREEK_CELLS), below).reshape(GRID.shape)

    def rounded(values: np.ndarray) -> np.ndarray:
        smooth = gaussian_filter(np.where(inside, values, 0), 1.5) / (gaussian_filter(1.0 * inside, 1.5) + 1e-9)
        return np.where(inside, smooth, np.nan)

    return rounded(height), rounded(above_creek)


def _paddocks(random: np.random.Generator) -> np.ndarray:
    """Land uses within fences of uneven spacing, which a surveyor ran a little off north."""
    rows, columns = np.indices(GRID.shape)
    along, across = 0.98 * columns + 0.17 * rows, 0.98 * rows - 0.17 * columns + 50
    strip = np.searchsorted(np.cumsum(random.uniform(10, 22, 30)), along)
    fences = np.cumsum(random.uniform(8, 24, (31, 30)), axis=1)
    uses = random.choice([WHEAT, PASTURE, LUCERNE, WOODLAND], (31, 31), p=[0.53, 0.3, 0.12, 0.05])
    return uses[strip, (fences[strip] < across[..., None]).sum(axis=-1)]


def make_landscape(random: np.random.Generator) -> Landscape:
    height, above_creek = _carved(random)
    inside, place = ~np.isnan(height), np.zeros(GRID.shape)
    place[inside] = rankdata((above_creek + 0.35 * height)[inside]) / inside.sum()  # 0 on the flats, 1 on the ridges

    soil = np.array([CLAY, LOAM, DUPLEX, RIDGE])[np.digitize(place + 0.03 * _noise(random, 5), [0.2, 0.5, 0.88])]
    soil[(soil == DUPLEX) & (_noise(random, 14) + np.linspace(1, -1, GRID.shape[0])[:, None] > 0.4)] = SAND

    land_use = _paddocks(random)
    land_use[(place + 0.04 * _noise(random, 6) > 0.9) | (above_creek < 2.4)] = WOODLAND
    land_use[(place < 0.05) & (land_use != WOODLAND)] = SALTBUSH
    return Landscape(195 + height, soil, np.where(inside, land_use, 0))
