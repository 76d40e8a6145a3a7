"""A made-up valley in the wheat belt of south-eastern Australia: sandy ridges, loamy slopes, a clay floor."""

from dataclasses import dataclass

import numpy as np
from affine import Affine
from rasterio.crs import CRS
from scipy.ndimage import gaussian_filter

from saltbush.grids.grid import Grid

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
_PADDOCK = 14  # cells


@dataclass(frozen=True)
class Landscape:
    elevation: np.ndarray  # m; NaN outside the catchment
    soil: np.ndarray  # positions in SOILS
    land_use: np.ndarray  # 0 outside the catchment


def _noise(random: np.random.Generator, reach: float) -> np.ndarray:
    field = gaussian_filter(random.normal(size=GRID.shape), reach)
    return (field - field.mean()) / field.std()


def make_landscape(random: np.random.Generator) -> Landscape:
    rows, columns = np.indices(GRID.shape)
    north, east = 1 - 2 * rows / GRID.shape[0], 2 * columns / GRID.shape[1] - 1
    creek = 0.18 * np.sin(3.2 * east) + 0.06 * np.sin(8 * east + 1)
    spurs = 1 + 0.3 * np.sin(11 * east + 2.5 * np.sign(north - creek) + 0.7 * _noise(random, 16))
    rise = np.hypot(north - creek, 0.45 * np.maximum(0, east)) * spurs  # 0 on the creek, about 1 on the divide
    elevation = 215 + 22 * east + 120 * rise**1.7 + 5 * rise * _noise(random, 7)
    inside = np.abs(east) ** 2.6 + np.abs(north - creek / 2) ** 2.6 + 0.05 * _noise(random, 12) < 0.8

    band = np.digitize(rise + 0.04 * _noise(random, 5), [0.16, 0.38, 0.8])
    soil = np.array([CLAY, LOAM, DUPLEX, RIDGE])[band]
    soil[(soil == DUPLEX) & (_noise(random, 14) + north > 0.4)] = SAND

    paddocks = random.choice([WHEAT, PASTURE, LUCERNE, WOODLAND], (20, 20), p=[0.5, 0.28, 0.14, 0.08])
    land_use = paddocks[rows // _PADDOCK, columns // _PADDOCK]
    land_use[(rise + 0.08 * _noise(random, 6) > 0.82) | (rise < 0.025)] = WOODLAND
    land_use[(soil == CLAY) & (east < -0.45) & (land_use != WOODLAND)] = SALTBUSH
    return Landscape(np.where(inside, elevation, np.nan), soil, np.where(inside, land_use, 0))
