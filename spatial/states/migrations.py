"""Migrations of the saved states of earlier formats. No other module knows how those differ from today's.

Format 1 is that of release 1.0, and format 2 that of release 1.1. Everything here is keyed on the format's version, and
never on the release's. Stored names are changed to today's as the file is read, by the two tables below, so the rest of
this module uses today's names.

The soils, meshes and plants of the columns have been corrected since. Their water and salt therefore stay at their
depths in today's columns, and each column keeps all of both.
"""

from typing import Any

import numpy as np

from saltbush.column.core.methods import GROWTH, WAVES_GROWTH
from saltbush.column.core.records import Records
from saltbush.column.engine.batch import Batch
from saltbush.column.engine.snapshots import Arrays, Stored, chosen_from, is_laid_out_as, restore
from saltbush.groundwater.inputs import AquiferInputs
from saltbush.groundwater.model import GroundwaterModel
from saltbush.inputs.parts import repeated_rows
from saltbush.project.schema import Project

STATE_VERSION = 3

_RENAMED_SINCE_FORMAT_2 = {
    "memory": "columns",
    "warmth": "heat",
    "loops": "hysteresis",
    "head": "aquifer_head",
    "stored": "aquifer_storage",
    "stages": "unsaturated_storage",
    "salt": "aquifer_salt",
    "aquifer_drift": "aquifer_net_inflow",
    "owed": "lake_inflow",
    "travelling": "channel_storage",
    "dry_salinity": "background_salinity",
}
# For each earlier format, the name of an array in its files and that array's name today.
RENAMED_ARRAYS: dict[int, dict[str, str]] = {1: _RENAMED_SINCE_FORMAT_2, 2: _RENAMED_SINCE_FORMAT_2}

_FIELDS_RENAMED_SINCE_FORMAT_2 = {
    "memory": {
        "withheld": "transpiration_lost_to_salt",
        "twin_debt": "salt_free_debt",
        "seeped": "irrigation_seepage",
        "begun": "options_ready",
        "base_limit": "water_table_gap",
        "aquifer_room": "aquifer_deficit",
        "sheet": "recent_sheet_depth",
        "recent_warmth": "recent_temperature",
        "perched": "perched_water",
        "base_flow": "bottom_flux",
        "inherited": "is_inherited",
        "unsettled": "needs_levels",
    },
    "stands": {
        "warmth": "temperature_factor",
        "availability": "water_availability",
        "held_water": "canopy_storage",
        "crown": "crown_potential",
        "staged": "follows_stages",
    },
    "nodes": {
        "passed": "downward_flux",
        "stirred": "absolute_flux",
        "shed": "lateral_flux",
        "drained": "drain_flux",
        "comfort": "stress_factor",
        "capacity": "field_capacity_storage",
        "wilted": "wilting_storage",
        "cycle_shed": "cycle_lateral",
        "root_room": "root_thickness",
        "old_salt": "stagnant_salt",
    },
    "pores": {
        "pull": "current_sorptivity",
        "thirst": "potential_sorption",
        "room": "matrix_deficit",
        "clock": "wet_time",
        "idle": "idle_time",
        "full": "full_water",
        "swollen": "swollen_water",
        "wilted": "wilting_water",
        "taken": "salt_uptake",
        "given": "salt_return",
        "passed": "downward_flux",
        "drained": "drain_flux",
        "seeped": "lateral_flux",
        "stable": "stable_porosity",
    },
    "warmth": {"capacity": "heat_capacity"},
}
# For each earlier format and each array of records, by its name in that format's files, a field's name there and today.
RENAMED_FIELDS = {1: _FIELDS_RENAMED_SINCE_FORMAT_2, 2: _FIELDS_RENAMED_SINCE_FORMAT_2}

_CHANGED_DEFAULTS = ("demand", "leaves", "uptake", "infiltration", "evaporation")  # of `[processes]`
_OLDER_NOTE = (
    "An earlier release saved {}. Its water and salt are kept at their depths in this release's soils, "
    "and will take some years to settle. Plants that had a calendar and now grow start afresh."
)

_FROM_THE_SOIL = ["field_capacity_storage", "shrinkage"]  # of a node, which this release works out its own way
_FROM_THE_MESH = ["base_conductance", "pore_count", "options_ready"]  # of a column's state
_IN_MACROPORES = ["crack_water", "crack_salt", "perched_water"]


# The file


def is_older(version: int) -> bool:
    """Return whether a format is an earlier one, whose map may have had other rims and its columns other soils."""
    return version < STATE_VERSION


def upgrade_names(version: int, name: str, dtype: np.dtype) -> tuple[str, np.dtype]:
    """Return today's name for a stored array, and its type with today's names for the fields."""
    if dtype.fields and (renamed := RENAMED_FIELDS.get(version, {}).get(name)):
        layout = {renamed.get(field, field): place for field, place in dtype.fields.items()}
        formats, offsets = [place[0] for place in layout.values()], [place[1] for place in layout.values()]
        dtype = np.dtype({"names": list(layout), "formats": formats, "offsets": offsets, "itemsize": dtype.itemsize})
    return RENAMED_ARRAYS.get(version, {}).get(name, name), dtype


def upgrade_header(header: dict[str, Any], project: Project) -> dict[str, Any]:
    """Return a file's header as today's format has it, without the settings that need no longer match the project's.

    Those are the processes whose default has changed, unless the project itself chooses them.
    """
    if not is_older(header["format_version"]):
        return header
    free = {f"processes.{name}" for name in _CHANGED_DEFAULTS if name not in project.processes.model_fields_set}
    if project.processes.demand == "waves":
        free.add("processes.demand")
    settings = {key: value for key, value in header["setting"].items() if key not in free}
    covers = [label.removesuffix(" (south)") for label in header["covers"]]  # as 1.0 named a second of one label
    return header | {"setting": settings, "covers": covers}


def upgrade_notes(version: int, name: str) -> list[str]:
    """Return what the user must be told of the migration of a named file."""
    return [_OLDER_NOTE.format(name)] if is_older(version) else []


# The catchment and its aquifer


def saved_aquifer_floor(version: int, saved: Stored, inputs: AquiferInputs) -> np.ndarray:
    """Return the height of the floor above which the saved water was counted. It once followed the ground."""
    if is_older(version):
        return inputs.squares.ground - inputs.on_squares("base_depth_m")
    return np.array(saved["aquifer_floor"])


def upgrade_parts(version: int, saved: Stored, is_connected: bool) -> Arrays:
    """Return the arrays that list the saved parts of each cell or tile, for a format that lacks them.

    An independent cell had a row for each of its phases, one after another. A connected tile had one row.
    """
    if not is_older(version):
        return {}
    if is_connected:
        return {"part_counts": np.ones(len(saved["drift"]), int), "row_of_part": np.arange(len(saved["drift"]))}
    cell, phase = repeated_rows(counts := np.array(saved["phases"]))
    return {"part_counts": counts, "row_of_part": saved["row_of_cell"][cell] + phase}


def records_parts(version: int, is_connected: bool) -> bool:
    """Return whether a format keeps each part of a cell. In the earlier ones a connected cell was wholly wet or dry."""
    return not (is_older(version) and is_connected)


def saved_tiles(version: int, cell_of_tile: np.ndarray) -> np.ndarray:
    """Return the saved tile from which each tile starts. Format 1 had one for a cell, which all of its tiles share."""
    return cell_of_tile if version == 1 else np.arange(len(cell_of_tile))


def _aquifer_on_squares(saved: Stored, model: GroundwaterModel) -> Arrays:
    """Give each square its cell's water and salt, of which format 1 has one value and one store for a cell."""
    aquifer, tiles = model.aquifer, model.tiles
    cell = tiles.cell[tiles.column]
    storage, unsaturated = saved["aquifer_storage"][cell], saved["unsaturated_storage"][:, tiles.cell]
    in_soil = np.maximum(0.0, storage - aquifer.storage_at(aquifer.soil_base))
    head = aquifer.floor + (storage - in_soil) / aquifer.specific_yield + in_soil / aquifer.upper_yield
    head = np.clip(head, aquifer.floor, aquifer.ground)
    volumes = np.array(model.salt.water_volumes(head, unsaturated.sum(axis=0)[tiles.column]))
    in_aquifer, in_regolith = saved["aquifer_salt"][cell] * volumes / volumes.sum(axis=0)
    return {
        "aquifer_head": head,
        "aquifer_storage": storage,
        "aquifer_net_inflow": saved["aquifer_gain"][cell] / 1000,
        "unsaturated_storage": unsaturated,
        "aquifer_salt": in_aquifer,
        "regolith_salt": in_regolith,
    }


def upgrade_catchment(version: int, saved: Arrays, fresh: Arrays, model: GroundwaterModel | None) -> Arrays:
    """Return a catchment's saved arrays in today's format. Those that it lacks are taken from a `fresh` snapshot."""
    if not is_older(version):
        return saved
    arrays = fresh | saved
    if model is not None:
        if version == 1:
            arrays |= _aquifer_on_squares(saved, model)
        # The salinity of inflow was not kept, so it becomes that of the saved groundwater.
        volume = model.salt.water_volumes(arrays["aquifer_head"], np.zeros(len(model.squares)))[0]
        arrays["inflow_salinity"] = np.maximum(0.0, arrays["aquifer_salt"]) / volume
    return arrays


# The columns


def _remap(amounts: np.ndarray, old: Records, new: Records) -> np.ndarray:
    """Return the `amounts` of the old nodes, shared among the new by depth. A column of another depth is stretched."""
    edges, wanted = (np.append(0, np.cumsum(nodes["thickness"])) for nodes in (old, new))
    return np.diff(np.interp(wanted / wanted[-1], edges / edges[-1], np.append(0, np.cumsum(amounts))))


def _fit_to_pore_space(water: np.ndarray, nodes: Records) -> np.ndarray:
    """Return the nodes' water with each between air-dry and saturated, and the total unchanged.

    What one node cannot hold goes to the others, and any more than fills them all ponds on the surface.
    """
    least, most = 1.001 * nodes["driest_storage"], nodes["saturated_storage"]
    held = np.clip(water, least, most)
    spare = water.sum() - held.sum()
    room = most - held if spare > 0 else least - held
    if spare and room.any():
        held += room * min(1.0, spare / room.sum())
    held[0] += max(0.0, water.sum() - held.sum())
    return held


def _remesh_column(batch: Batch, column: int, saved: Arrays) -> None:
    """Put a saved column onto another mesh or soil. Water and salt in macropores join the soil beside them."""
    rows = batch.nodes_of(np.array([column]))
    state, old, nodes = batch.state.columns, saved["nodes"], batch.state.nodes[rows[0] : rows[-1] + 1]
    fresh = state[_FROM_THE_MESH][column].item()
    restore(batch, np.array([column]), {kind: saved[kind] for kind in ("columns", "stands")})
    state[_FROM_THE_MESH][column] = fresh
    water, salt = old["storage"].copy(), old["salt"].copy()
    if "pores" in saved:
        water, salt = water + saved["pores"]["water"], salt + saved["pores"]["salt"]
        state[_IN_MACROPORES][column] = 0.0
    pond = max(0.0, old["storage"][0] - old["saturated_storage"][0])
    water[0] -= pond
    nodes["storage"] = _fit_to_pore_space(_remap(water, old, nodes), nodes)
    nodes["storage"][0] += pond
    nodes["salt"] = _remap(salt, old, nodes)
    nodes["concentration"] = nodes["salt"] / nodes["storage"]
    for storey in range(2):
        nodes["roots"][:, storey] = _remap(old["roots"][:, storey], old, nodes)
    if "heat" in saved and batch.optional:
        for name in ("temperature", "ice"):
            values = saved["heat"][name]
            moved = _remap(values, old, nodes) if name == "ice" else np.interp(nodes["depth"], old["depth"], values)
            batch.optional.heat[name][rows] = moved
    state["next_step"][column], state["last_step"][column] = 0.001, 0.0
    state["needs_levels"][column] = True


def _upgrade_salt(batch: Batch, column: int, old: Records) -> None:
    """Remap any stagnant salt, and make groundwater that was not given as salty as the subsoil's water."""
    nodes = batch.state.nodes[slice(*batch.state.first_node[column : column + 2])]
    if "stagnant_salt" in (old.dtype.names or ()):
        nodes["stagnant_salt"] = _remap(old["stagnant_salt"], old, nodes)
    deepest = nodes["concentration"][-1] + (nodes["stagnant_salt"] / nodes["storage"]).max()
    batch.state.columns["native_concentration"][column] = deepest


def restore_older_columns(batch: Batch, saved: Arrays) -> None:
    """Put a snapshot of format 1 or 2 into a batch that has not run."""
    nodes, fresh = batch.state.nodes, batch.state.nodes[_FROM_THE_SOIL].copy()
    for column in batch.everything:
        snapshot = chosen_from(saved, np.array([column]))
        if is_laid_out_as(nodes[batch.nodes_of(np.array([column]))], snapshot["nodes"]):
            restore(batch, np.array([column]), snapshot)
        else:
            _remesh_column(batch, int(column), snapshot)
        _upgrade_salt(batch, int(column), snapshot["nodes"])
    nodes[_FROM_THE_SOIL] = fresh
    batch.state.columns["is_inherited"] = True
    _upgrade_plants(batch)


def _upgrade_plants(batch: Batch) -> None:
    """Give the plants the state that today's growth needs.

    A standing crop goes on from its age in days. Other plants that had a calendar and now grow start full grown.
    """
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
    batch.state.columns["cover"][((stands["cover"] >= 0) & (grows != stands["growing"])).any(axis=1)] = -1
