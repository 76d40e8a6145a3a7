"""A state that an earlier release saved, moved onto columns whose soils, mesh or plants have been corrected since.

Water and salt stay at their depths, and each column keeps all of both.
"""

import numpy as np

from saltbush.column.basis.compiling import Records
from saltbush.column.basis.methods import GROWTH, WAVES_GROWTH
from saltbush.column.machinery.batch import Batch
from saltbush.column.machinery.snapshots import Arrays, chosen_from, is_laid_out_as, restore

_FROM_THE_SOIL = ["capacity", "shrinkage"]  # of a node, which this release works out its own way
_LAID_OUT = ["base_conductance", "pore_count", "begun"]  # of a column's memory
_IN_PORES = ["crack_water", "crack_salt", "perched"]


def _spread(amounts: np.ndarray, old: Records, new: Records) -> np.ndarray:
    """What old nodes hold, shared among new ones by depth. A column of another depth is stretched to fit."""
    edges, wanted = (np.append(0, np.cumsum(nodes["thickness"])) for nodes in (old, new))
    return np.diff(np.interp(wanted / wanted[-1], edges / edges[-1], np.append(0, np.cumsum(amounts))))


def _within_the_pores(water: np.ndarray, nodes: Records) -> np.ndarray:
    """What a node cannot hold, or lacks of air-dry, goes to or comes from the others. Any more than fills all ponds."""
    least, most = 1.001 * nodes["driest_storage"], nodes["saturated_storage"]
    held = np.clip(water, least, most)
    spare = water.sum() - held.sum()
    room = most - held if spare > 0 else least - held
    if spare and room.any():
        held += room * min(1.0, spare / room.sum())
    held[0] += max(0.0, water.sum() - held.sum())
    return held


def _move(batch: Batch, column: int, saved: Arrays) -> None:
    """Onto another mesh or soil. What stood in macropores joins the soil beside them."""
    rows = batch.nodes_of(np.array([column]))
    memory, old, nodes = batch.state.memory, saved["nodes"], batch.state.nodes[rows[0] : rows[-1] + 1]
    fresh = memory[_LAID_OUT][column].item()
    restore(batch, np.array([column]), {kind: saved[kind] for kind in ("memory", "stands")})
    memory[_LAID_OUT][column] = fresh
    water, salt = old["storage"].copy(), old["salt"].copy()
    if "pores" in saved:
        water, salt = water + saved["pores"]["water"], salt + saved["pores"]["salt"]
        memory[_IN_PORES][column] = 0.0
    pond = max(0.0, old["storage"][0] - old["saturated_storage"][0])
    water[0] -= pond
    nodes["storage"] = _within_the_pores(_spread(water, old, nodes), nodes)
    nodes["storage"][0] += pond
    nodes["salt"] = _spread(salt, old, nodes)
    nodes["concentration"] = nodes["salt"] / nodes["storage"]
    for storey in range(2):
        nodes["roots"][:, storey] = _spread(old["roots"][:, storey], old, nodes)
    if "warmth" in saved and batch.optional:
        for name in ("temperature", "ice"):
            values = saved["warmth"][name]
            moved = _spread(values, old, nodes) if name == "ice" else np.interp(nodes["depth"], old["depth"], values)
            batch.optional.warmth[name][rows] = moved
    memory["next_step"][column], memory["last_step"][column] = 0.001, 0.0
    memory["unsettled"][column] = True


def _take_up_salt(batch: Batch, column: int, old: Records) -> None:
    """Format 2's old salt is stagnant salt. Groundwater that was not given is as salty as the subsoil's water."""
    nodes = batch.state.nodes[slice(*batch.state.first_node[column : column + 2])]
    if "old_salt" in (old.dtype.names or ()):
        nodes["stagnant_salt"] = _spread(old["old_salt"], old, nodes)
    deepest = nodes["concentration"][-1] + (nodes["stagnant_salt"] / nodes["storage"]).max()
    batch.state.memory["native_concentration"][column] = deepest


def take_up_older(batch: Batch, saved: Arrays) -> None:
    """Put a snapshot into a batch that has not run."""
    nodes, fresh = batch.state.nodes, batch.state.nodes[_FROM_THE_SOIL].copy()
    for column in batch.everything:
        own = chosen_from(saved, np.array([column]))
        if is_laid_out_as(nodes[batch.nodes_of(np.array([column]))], own["nodes"]):
            restore(batch, np.array([column]), own)
        else:
            _move(batch, int(column), own)
        _take_up_salt(batch, int(column), own["nodes"])
    nodes[_FROM_THE_SOIL] = fresh
    batch.state.memory["inherited"] = True
    _update_plants(batch)


def _update_plants(batch: Batch) -> None:
    """A standing crop goes on from its age in days. Other plants that had a calendar and now grow start full grown."""
    stands, description = batch.state.stands, batch.description
    covers, leaves = description.covers[stands["cover"]], description.sites["leaves"][:, None]
    grows = (stands["cover"] >= 0) & covers["grows"] & np.isin(leaves, (GROWTH, WAVES_GROWTH))
    is_crop = grows & covers["has_stages"] & (stands["growing"] | (stands["days"] > 0))
    age = np.minimum(
        1.0, stands["days"] / np.where(covers["annual"], covers["shortest_season"], covers["season_days"]).clip(1)
    )
    stands["development"][is_crop], stands["age"][is_crop] = age[is_crop], (age * covers["degree_days"])[is_crop]
    stands["leaf"][is_crop] = (stands["leaf_area"] / covers["leaf_area_per_carbon"])[is_crop][:, None]
    stands["fresh_shoot"][is_crop], stands["growing"][is_crop] = stands["shoot"][is_crop], True
    batch.state.memory["cover"][((stands["cover"] >= 0) & (grows != stands["growing"])).any(axis=1)] = -1
