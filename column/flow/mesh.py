"""The levels of numerical accuracy, and where a column's nodes lie at each.

Nodes are close at the surface and wherever the profile changes. `benchmarks/README.md` gives each level's
error and cost.
"""

import math

import numpy as np

from saltbush.column.core import units as u
from saltbush.column.core.column import Soil
from saltbush.column.core.compiling import kernel, setup_kernel
from saltbush.column.core.parameters import Accuracy, BoundarySite, Layer, Site
from saltbush.column.core.records import Array, Records, dtype_of
from saltbush.column.core.state import Node
from saltbush.column.soil.hydraulics import water_and_conductivity

_DRAINS, _ROOT_FOOT, _WATER_TABLE = -3, -2, -1  # their places among the foci, after the boundaries of layers

_SHARP_CONTRAST = 5.0  # in the logarithm of conductivity: about 150-fold
_STRIDES = 8  # to an element, when the wanted spacing is integrated over depth
_MOST_IN_RANGE = 40  # elements through which a water table moves
_SAME_DEPTH = 0.5  # mm
_THICKEST_SLAB = 200.0  # mm, as in the example of Jarvis (1989)


LEVELS = {
    "fast": Accuracy(
        surface_spacing=8.0,
        surface_growth=0.28,
        root_foot_spacing=200.0,
        boundary_spacing=50.0,
        water_table_spacing=40.0,
        growth=0.7,
        widest_spacing=600.0,
        row_step=0.35,
        tolerance=0.4,
        outflow_tolerance=0.2,
        step_change=0.4,
        wetting_step=6.0,
        easing_step=6.0,
        longest_step=1.0,
        crack_step=1 / 8,
    ),
    "default": Accuracy(
        surface_spacing=5.5,
        surface_growth=0.21,
        root_foot_spacing=180.0,
        boundary_spacing=30.0,
        water_table_spacing=30.0,
        growth=0.7,
        widest_spacing=500.0,
        row_step=0.25,
        tolerance=0.35,
        outflow_tolerance=0.04,
        step_change=0.3,
        wetting_step=4.0,
        easing_step=3.0,
        longest_step=1.0,
        crack_step=1 / 24,
    ),
    "fine": Accuracy(
        surface_spacing=3.0,
        surface_growth=0.12,
        root_foot_spacing=40.0,
        boundary_spacing=8.0,
        water_table_spacing=15.0,
        growth=0.2,
        widest_spacing=80.0,
        row_step=0.1,
        tolerance=0.01,
        outflow_tolerance=0.005,
        step_change=0.01,
        wetting_step=0.5,
        easing_step=0.5,
        longest_step=0.34,
        crack_step=1 / 240,
    ),
}

# For the long cycles of spin-up, at about half of the default's cost. No result is taken from it.
COARSE = LEVELS["fast"]._replace(
    surface_spacing=13.0,
    surface_growth=0.35,
    root_foot_spacing=300.0,
    boundary_spacing=30.0,
    widest_spacing=1200.0,
    row_step=0.5,
    tolerance=1.5,
    outflow_tolerance=1.0,
    step_change=1.5,
    wetting_step=100.0,
    easing_step=100.0,
)


class Focus:
    """A depth that needs close nodes."""

    depth: u.mm
    spacing: u.mm
    reach: u.mm  # above it, through which that spacing holds


_FOCUS = dtype_of(Focus)


@kernel
def _contrast(soil: Soil, upper: int) -> float:
    """Return the largest gap between a layer and the next in the logarithm of conductivity, from wet soil to dry."""
    largest = 0.0
    for head in (0.0, -1000.0, -10000.0):
        ratio = water_and_conductivity(soil, upper, head)[1] / water_and_conductivity(soil, upper + 1, head)[1]
        largest = max(largest, abs(math.log(ratio)))
    return largest


@kernel
def _spacing(depth: float, foci: Array[Focus], accuracy: Accuracy) -> float:
    """Return the mm wanted between nodes at a depth."""
    spacing = min(accuracy.widest_spacing, accuracy.surface_spacing + accuracy.surface_growth * depth)
    for index in range(len(foci)):
        focus = foci[index]
        away = max(0.0, depth - focus.depth, focus.depth - focus.reach - depth)
        spacing = min(spacing, focus.spacing + accuracy.growth * away)
    return spacing


@setup_kernel
def _foci(site: Site, soil: Soil, accuracy: Accuracy) -> Records:
    """Return the depths that need close nodes: boundaries of layers, drains, the foot of the roots, the water table."""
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
def _next_fixed_depth(top: float, site: BoundarySite, foci: Array[Focus], accuracy: Accuracy) -> float:
    """Return the next depth that must be a node: a layer boundary, a drain, the water table or the base.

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
def _slab_centres(site: BoundarySite, layers: Array[Layer]) -> list[float]:
    """Return the depths of the middles of slabs that each lie within one layer."""
    centres, top = [], 0.0
    for number in range(len(layers)):
        thickness = min(layers[number].bottom, site.depth) - top
        slabs = math.ceil(thickness / _THICKEST_SLAB - 1e-9)
        for slab in range(slabs):
            centres.append(top + thickness * (slab + 0.5) / slabs)
        top += thickness
    return centres


@setup_kernel
def node_depths(site: Site, soil: Soil, accuracy: Accuracy) -> list[float]:
    """Return the nodes' depths in mm. Every layer boundary is one, so an element has one material.

    Where nothing flows through the matrix, each node is instead the middle of a slab of one material.
    """
    if site.cracks_only:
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
def layer_at(layers: Array[Layer], depth: float) -> int:
    """Return the position of the layer that holds a depth."""
    layer = 0
    while layer < len(layers) - 1 and layers[layer].bottom < depth:
        layer += 1
    return layer


@kernel
def share_above(node: Node, depth: float) -> float:
    """Return the share of a node's thickness that lies above a depth."""
    return max(0.0, min(1.0, (depth - node.top) * node.inverse_thickness))


@kernel
def half_of(node: Node, side: int) -> tuple[int, float]:
    """Return the layer that fills a node's upper (0) or lower (1) half, and the thickness of that half."""
    above = node.depth - node.top
    return node.layers[side], node.thickness - above if side else above
