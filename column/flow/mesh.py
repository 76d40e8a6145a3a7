"""Where a column's nodes lie: close at the surface and wherever the profile changes, wide apart elsewhere."""

import math

import numpy as np

from saltbush.column.basis.compiling import Record, Records, kernel, record, setup_kernel
from saltbush.column.basis.view import Soil
from saltbush.column.soil.curves import water_and_conductivity

# A depth that needs close nodes, the spacing there, and how far above it that spacing holds.
_FOCUS = record("depth", "spacing", "reach")
_DRAINS, _ROOT_FOOT, _WATER_TABLE = -3, -2, -1  # their places among the foci, after the boundaries of layers

_SHARP_CONTRAST = 5.0  # in the logarithm of conductivity: about 150-fold
_STRIDES = 8  # to an element, when the wanted spacing is integrated over depth
_MOST_IN_RANGE = 40  # elements through which a water table moves
_SAME_DEPTH = 0.5  # mm
_THICKEST_SLAB = 200.0  # mm, as in the example of Jarvis (1989)


@kernel
def _contrast(soil: Soil, upper: int) -> float:
    """The largest gap between a layer and the next in the logarithm of conductivity, from wet soil to dry."""
    largest = 0.0
    for head in (0.0, -1000.0, -10000.0):
        ratio = water_and_conductivity(soil, upper, head)[1] / water_and_conductivity(soil, upper + 1, head)[1]
        largest = max(largest, abs(math.log(ratio)))
    return largest


@kernel
def _spacing(depth: float, foci: Records, accuracy: Record) -> float:
    spacing = min(accuracy.widest_spacing, accuracy.surface_spacing + accuracy.surface_growth * depth)
    for index in range(len(foci)):
        focus = foci[index]
        away = max(0.0, depth - focus.depth, focus.depth - focus.reach - depth)
        spacing = min(spacing, focus.spacing + accuracy.growth * away)
    return spacing


@setup_kernel
def _foci(site: Record, soil: Soil, accuracy: Record) -> Records:
    layers = soil.layers
    foci = np.zeros(len(layers) + 2, _FOCUS)
    for index in range(len(layers) - 1):
        sharpness = min(1.0, _contrast(soil, index) / _SHARP_CONTRAST)
        foci[index].depth = layers[index].bottom
        foci[index].spacing = accuracy.boundary_spacing / sharpness
    drains, root_foot, water_table = foci[_DRAINS], foci[_ROOT_FOOT], foci[_WATER_TABLE]
    drains.depth = site.drain_depth if site.drain_depth > 0.0 else math.inf
    drains.spacing = accuracy.water_table_spacing
    root_foot.depth = min(site.deepest_roots, site.depth)
    root_foot.spacing = accuracy.root_foot_spacing
    water_table.depth = site.water_table_depth
    water_table.spacing = max(accuracy.water_table_spacing, site.water_table_range / _MOST_IN_RANGE)
    water_table.reach = site.water_table_range
    return foci


@kernel
def _next_fixed_depth(top: float, site: Record, foci: Records, accuracy: Record) -> float:
    """The next depth that must be a node: a layer boundary, a drain, the water table or the base.

    Two more straddle the foot of the root zone, so that roots draw on no water below it.
    """
    bottom = site.depth
    for index in range(len(foci)):
        if index != len(foci) + _ROOT_FOOT and top + _SAME_DEPTH < foci[index].depth < bottom - _SAME_DEPTH:
            bottom = foci[index].depth
    foot = foci[_ROOT_FOOT].depth
    half = 0.5 * _spacing(foot, foci, accuracy)
    for depth in (foot - half, foot + half):
        if top + 0.9 * half < depth < bottom - 0.9 * half:
            return depth
    return bottom


@setup_kernel
def _slab_centres(site: Record, layers: Records) -> list[float]:
    centres, top = [], 0.0
    for number in range(len(layers)):
        thickness = min(layers[number].bottom, site.depth) - top
        slabs = math.ceil(thickness / _THICKEST_SLAB - 1e-9)
        for slab in range(slabs):
            centres.append(top + thickness * (slab + 0.5) / slabs)
        top += thickness
    return centres


@setup_kernel
def node_depths(site: Record, soil: Soil, accuracy: Record) -> list[float]:
    """Depths from the surface to the base. Every layer boundary is one, so an element has one material.

    Where nothing flows through the matrix, each node is instead the middle of a slab of one material.
    """
    if site.rigid:
        return _slab_centres(site, soil.layers)
    foci = _foci(site, soil, accuracy)
    depths = [0.0]
    while depths[-1] < site.depth:
        bottom = _next_fixed_depth(depths[-1], site, foci, accuracy)
        marks = [depths[-1]]
        while marks[-1] < bottom:
            marks.append(marks[-1] + _spacing(marks[-1], foci, accuracy) / _STRIDES)
        strides = len(marks) - 2 + (bottom - marks[-2]) / (marks[-1] - marks[-2])
        elements = max(1, int(strides / _STRIDES + 0.5))
        for element in range(1, elements):
            position = strides * element / elements
            mark = int(position)
            depths.append(marks[mark] + (position - mark) * (marks[mark + 1] - marks[mark]))
        depths.append(bottom)
    return depths


@kernel
def layer_at(layers: Records, depth: float) -> int:
    layer = 0
    while layer < len(layers) - 1 and layers[layer].bottom < depth:
        layer += 1
    return layer


@kernel
def share_above(node: Record, depth: float) -> float:
    """Of a node's thickness."""
    return max(0.0, min(1.0, (depth - node.top) * node.inverse_thickness))


@kernel
def half_of(node: Record, side: int) -> tuple[int, float]:
    """The layer that fills a node's upper (0) or lower (1) half, and the thickness of that half."""
    above = node.depth - node.top
    return node.layers[side], node.thickness - above if side else above
