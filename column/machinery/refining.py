"""A column takes over the water, salt and plants of its draft, which has settled on a coarser mesh."""

import math

import numpy as np

from saltbush.column.basis.compiling import Record, Records, kernel
from saltbush.column.basis.view import Soil
from saltbush.column.flow.tables import brim_of, head_at
from saltbush.column.machinery.layout import set_head
from saltbush.column.roots.growing import rooted_room
from saltbush.column.soil.curves import TABLE_SCALE

_TRACE = 1e-12  # g/L


@kernel
def _log_suction(site: Record, nodes: Records, index: int, heads: np.ndarray) -> float:
    node, brim = nodes[index], brim_of(site, nodes, index)
    low, high = head_at(node.row, heads, brim), head_at(node.row + 1, heads, brim)
    return math.asinh(-(low + max(0.0, node.level - node.row) * (high - low)) / TABLE_SCALE)


@kernel
def refine_soil(
    site: Record, soil: Soil, nodes: Records, heads: np.ndarray, draft: Records, draft_heads: np.ndarray
) -> None:
    """Suction and concentration are taken as linear in their logarithms between the draft's nodes."""
    above = 0
    for index in range(len(nodes)):
        node = nodes[index]
        while above < len(draft) - 2 and draft[above + 1].depth < node.depth:
            above += 1
        upper, lower = draft[above], draft[above + 1]
        share = (node.depth - upper.depth) * upper.inverse_spacing
        suction = (1.0 - share) * _log_suction(site, draft, above, draft_heads)
        suction += share * _log_suction(site, draft, above + 1, draft_heads)
        set_head(site, soil, nodes, index, -TABLE_SCALE * math.sinh(suction), heads)
        ratio = (lower.concentration + _TRACE) / (upper.concentration + _TRACE)
        node.concentration = upper.concentration * ratio**share
        node.salt = node.storage * node.concentration


@kernel
def refine_roots(stand: Record, storey: int, nodes: Records, draft: Records) -> None:
    """Each node has the density of the draft's node at its top, and the stand keeps all of its roots."""
    within, total = 0, 0.0
    for index in range(len(nodes)):
        node = nodes[index]
        while within < len(draft) - 1 and draft[within + 1].top <= node.top:
            within += 1
        source = within
        while source > 0 and rooted_room(draft[source], stand.root_front) == 0.0:
            source -= 1
        density = draft[source].roots[storey] / (rooted_room(draft[source], stand.root_front) + 1e-30)
        node.roots[storey] = density * rooted_room(node, stand.root_front)
        total += node.roots[storey]
    for index in range(len(nodes)):
        nodes[index].roots[storey] *= stand.root / total if total > 0.0 else 0.0
