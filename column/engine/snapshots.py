"""The state of columns as plain arrays, for checkpoints, saved states and other machines."""

from collections.abc import Mapping

import numpy as np

from saltbush.column.core.arrays import concatenated_ranges
from saltbush.column.core.records import Records
from saltbush.column.engine.batch import Batch

Arrays = dict[str, np.ndarray]
Stored = Mapping[str, np.ndarray]  # perhaps on disk, so to be read one at a time and never changed

BY_COLUMN = ("columns", "stands")
BY_NODE = ("nodes", "pores", "heat", "hysteresis")


def _records(batch: Batch) -> Arrays:
    """Return the arrays of state that a batch uses."""
    every = batch.state._asdict() | (batch.optional._asdict() if batch.optional else {})
    return {kind: every[kind] for kind in (*BY_COLUMN, *BY_NODE) if len(every.get(kind, ()))}


def chosen_from(snapshot: Mapping[str, np.ndarray], columns: np.ndarray) -> Arrays:
    """Return the part of a snapshot that belongs to some of its columns."""
    counts = snapshot["node_count"]
    nodes = concatenated_ranges((np.cumsum(counts) - counts)[columns], counts[columns])
    kinds = snapshot.keys() & {"node_count", *BY_COLUMN, *BY_NODE}
    return {kind: snapshot[kind][nodes if kind in BY_NODE else columns] for kind in kinds}


def is_laid_out_as(nodes: Records, others: Records) -> bool:
    """Return whether two sets of nodes have the same depths and soils."""
    names = ("depth", "saturated_storage", "driest_storage")
    return len(nodes) == len(others) and all(np.allclose(nodes[name], others[name]) for name in names)


def snapshot_of(batch: Batch) -> Arrays:
    """Return the state of a batch as named arrays, which are its own and not copies."""
    return _records(batch) | {"node_count": np.diff(batch.state.first_node)}


def restore(batch: Batch, columns: np.ndarray, snapshot: Mapping[str, np.ndarray]) -> None:
    """Copy a snapshot into some columns. Fields go by name, so a stored state outlives a change of their order."""
    nodes = batch.nodes_of(columns)
    for kind, records in _records(batch).items():
        if kind in snapshot:
            for name in set(records.dtype.names or ()) & set(snapshot[kind].dtype.names or ()):
                records[name][nodes if kind in BY_NODE else columns] = snapshot[kind][name]
