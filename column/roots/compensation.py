"""Uptake that makes up for dry layers from wetter ones (Jarvis 1989, 30 and 32)."""

import numpy as np

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.basis.view import ACTUAL, FRESH, UNSTRESSED, Column
from saltbush.column.flow.tables import head_of
from saltbush.column.roots.growing import aeration_by_head
from saltbush.column.salt.stagnant import mean_concentration
from saltbush.column.salt.transport import OSMOTIC_HEAD


@kernel
def salt_factor(cover: Record, salinity: float) -> float:
    """Share of the yield that is left at a root zone's mean ECe (Maas and Hoffman 1977)."""
    return max(0.0, min(1.0, 1.0 - cover.salt_slope * (salinity - cover.salt_threshold)))


@kernel
def drought_factor(cover: Record, node: Record) -> float:
    """1 until the easy share of the available water is gone, and 0 at the wilting point (Fig. 8)."""
    hard = (1.0 - cover.easy_depletion) * max(1e-9, node.capacity - node.wilted)
    return max(0.0, min(1.0, (node.storage - node.wilted) / hard))


@kernel
def _wetness_factor(cover: Record, node: Record) -> float:
    if not cover.stressed_by_head:
        return drought_factor(cover, node)
    return max(0.0, min(1.0, (cover.head_wilted - node.head) / (cover.head_wilted - cover.head_stressed)))


@kernel
def _aeration_factor(cover: Record, node: Record) -> float:
    if cover.critical_air == 0.0:
        return aeration_by_head(cover, node.head)
    return max(0.0, min(1.0, (node.saturated_storage - node.storage) * node.inverse_thickness / cover.critical_air))


@kernel
def sense_stores(column: Column, storey: int) -> None:
    """Each node's comfort, and the share of their demand that the roots can meet.

    Other roots make up for those that lack water or air, but not for salt, which takes its share of the pull.
    """
    stand, nodes = column.stands[storey], column.nodes
    cover, salted, fresh = column.covers[stand.cover], 0.0, 0.0
    per_salt = cover.salt_sensitivity * OSMOTIC_HEAD
    for index in range(len(nodes)):
        node = nodes[np.uint64(index)]
        if node.top >= stand.root_front:
            break
        node.head = head_of(column.table, nodes, index)
        pull = min(-1e-9, cover.head_wilted - min(0.0, node.head))
        ease = min(_wetness_factor(cover, node), _aeration_factor(cover, node))
        node.comfort[storey] = ease * max(0.0, 1.0 - per_salt * mean_concentration(node) / pull)
        salted += node.roots[storey] * node.comfort[storey]
        fresh += node.roots[storey] * ease
    enough = max(fresh, cover.adaptability * stand.root) + 1e-30
    stand.availability[ACTUAL], stand.availability[FRESH] = salted / enough, fresh / enough
    if cover.salt_slope > 0.0 and salted > 0.0:  # the osmotic head then says only where the water is taken
        stand.availability[ACTUAL] = stand.availability[FRESH] * salt_factor(cover, column.memory.salinity)
    stand.availability[UNSTRESSED] = 1.0
