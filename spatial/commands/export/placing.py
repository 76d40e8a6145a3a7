"""Lays a model's cells over the results' grid."""

import math

import numpy as np
import pyproj
from affine import Affine
from rasterio.crs import CRS
from scipy import sparse

from saltbush.column.errors import InputError, Note
from saltbush.commands.export.model import ModelGrid
from saltbush.commands.export.overlaps import Outlines, overlaps
from saltbush.commands.export.recharge import Recharge
from saltbush.grids.grid import Grid, parse_crs
from saltbush.grids.projections import carrier

_SAME_UNIT = 1e-5  # the survey foot is two millionths longer than the foot, and MODFLOW calls both "feet"
_AREA_TOLERANCE = 0.03


def _projection(model: ModelGrid, results: Grid, wanted: str | None, note: Note) -> CRS:
    text, setting = (wanted, "--crs") if wanted else (model.crs, f"{model.file}, OPTIONS block: CRS")
    if not text:
        note(f"The model states no projection, so it is taken to be the results' ({results.crs_name}). See --crs.")
        return results.crs
    crs = parse_crs(text, setting)
    if not crs.is_projected:
        raise InputError(f'{setting} = "{text}" is not in metres or feet. Give the model\'s map projection with --crs.')
    return crs


def _transformed(by: Affine, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return by.a * x + by.b * y + by.c, by.d * x + by.e * y + by.f


def _corners_in(model: ModelGrid, crs: CRS, note: Note) -> tuple[np.ndarray, np.ndarray]:
    """In the model's own projection."""
    unit, metres = crs.linear_units_factor
    scale = model.metres_per_unit / metres
    if math.isclose(scale, 1, rel_tol=_SAME_UNIT):
        scale = 1.0
    else:
        note(f"The model is in {model.unit}, but XORIGIN and YORIGIN are taken in its projection's unit ({unit}).")
    placement = Affine.translation(*model.origin) @ Affine.rotation(model.rotation_degrees) @ Affine.scale(scale)
    return _transformed(placement, model.cells.x, model.cells.y)


def _extent(west: float, south: float, east: float, north: float, crs: CRS) -> str:
    return f"x {west:,.0f} to {east:,.0f}, y {south:,.0f} to {north:,.0f} ({pyproj.CRS(crs).name})"


def _apart(model: ModelGrid, x: np.ndarray, y: np.ndarray, crs: CRS, recharge: Recharge) -> InputError:
    return InputError(
        f"{model.file}: the model and the results have no ground in common.\n"
        f"  model:   {_extent(x.min(), y.min(), x.max(), y.max(), crs)}\n"
        f"  results: {_extent(*recharge.grid.bounds, recharge.grid.crs)}\n"
        "Give the model's projection with --crs, and check XORIGIN, YORIGIN and ANGROT in its OPTIONS block."
    )


def _check_distortion(model: ModelGrid, ground_m2: np.ndarray, note: Note) -> None:
    ratio = model.areas_m2.sum() / ground_m2.sum()
    if abs(ratio - 1) > _AREA_TOLERANCE:
        note(f"The model's projection makes its cells {ratio:.2f} times their area, so rates are divided by as much.")


def lay_over(
    model: ModelGrid, recharge: Recharge, wanted: str | None, note: Note
) -> tuple[sparse.csr_array, np.ndarray]:
    """The share of each results cell in each model cell, and the share of each model cell that has results."""
    grid = recharge.grid
    crs = _projection(model, recharge.grid, wanted, note)
    x, y = _corners_in(model, crs, note)
    moved = carrier(crs, grid.crs)(x, y)
    if not np.isfinite(moved).all():
        raise _apart(model, x, y, crs, recharge)
    columns, rows = _transformed(~grid.transform, *moved)
    cells = Outlines(columns, rows, model.cells.corner_counts)
    shares = overlaps(cells, grid.shape)
    sizes = abs(cells.signed_areas())
    covered = shares @ recharge.simulated.astype(float)
    if not covered.any():
        raise _apart(model, x, y, crs, recharge)
    _check_distortion(model, sizes * grid.cell_area_m2, note)
    return shares, covered / sizes
