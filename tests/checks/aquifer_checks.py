"""The aquifer against exact solutions for a strip between two streams."""

import numpy as np
from affine import Affine
from rasterio.crs import CRS
from scipy.special import beta, betaincinv

from saltbush.grids.grid import Grid
from saltbush.groundwater.flow import Aquifer, cell_faces

CELLS, WIDTH, CONDUCTIVITY, YIELD = 41, 25.0, 2.0, 0.1  # m and days
LENGTH, PLACES = (CELLS - 1) * WIDTH, WIDTH * np.arange(CELLS)


def strip(stream_level: float, rows: int = 3) -> Aquifer:
    grid = Grid(CRS.from_epsg(28355), Affine(WIDTH, 0, 500_000, 0, -WIDTH, 6_130_000), (rows, CELLS))
    fixed, ones = np.tile([stream_level, *[np.nan] * (CELLS - 2), stream_level], rows), np.ones(rows * CELLS)
    levels = 0 * ones, 500 * ones, 500 * ones
    return Aquifer(cell_faces(grid, np.arange(len(ones))), *levels, CONDUCTIVITY * ones, YIELD * ones, fixed)


def mound(rows: int = 3) -> tuple[np.ndarray, np.ndarray]:
    """Dupuit's ellipse under 100 mm a year, and ours."""
    recharge, level = 0.1 / 365, 3.0
    exact = np.sqrt(level**2 + recharge / CONDUCTIVITY * PLACES * (LENGTH - PLACES))
    return exact, strip(level, rows).steady_head(np.full(rows * CELLS, recharge))[:CELLS]


def falling_mound(months: int = 60) -> tuple[np.ndarray, np.ndarray]:
    """Boussinesq's (1904) mound, which keeps its shape as it drains to streams on the floor, and ours."""
    peak, half, aquifer = 10.0, LENGTH / 2, strip(0.0)
    shape = betaincinv(2 / 3, 1 / 2, 1 - abs(PLACES - half) / half) ** (1 / 3)
    rate = beta(2 / 3, 1 / 2) ** 2 / 6 * CONDUCTIVITY * peak / (YIELD * half**2)
    head = np.tile(peak * shape, 3)
    for _ in range(months):
        head = aquifer.step(head, aquifer.storage_at(head), 0 * head, 30.0).head
    return (peak * shape / (1 + rate * 30 * months))[1:-1], head[1 : CELLS - 1]
