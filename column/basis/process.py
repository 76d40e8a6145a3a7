"""All that a process adds to a column, beside its equations. Each folder has one in its `process.py`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records, record
from saltbush.column.basis.methods import Setup
from saltbush.column.basis.outputs import Output

_NOTHING = record()


@dataclass(frozen=True)
class Process:
    # Its parameters, of each layer of soil, of each land use and of each column.
    layer: np.dtype = _NOTHING
    cover: np.dtype = _NOTHING
    site: np.dtype = _NOTHING
    # Its state, of each storey of plants, of each node and of each column. Saved states hold these by name.
    stand: np.dtype = _NOTHING
    node: np.dtype = _NOTHING
    memory: np.dtype = _NOTHING
    water_stores: tuple[str, ...] = ()  # those fields of its memory that the balances count
    salt_stores: tuple[str, ...] = ()
    # Its terms in the ledger: sums of which a partly sealed cell has less, other sums, and greatest values.
    soil_terms: tuple[str, ...] = ()
    cell_terms: tuple[str, ...] = ()
    peaks: tuple[str, ...] = ()
    # These fill in its fields of the sites, from the table that `describe` explains, and adjust those of the covers.
    describe: Callable[[Records, pd.DataFrame, Setup], None] = lambda *_: None
    adjust_covers: Callable[[Records, Setup], None] = lambda *_: None
    is_optional: Callable[[Records], np.ndarray] | None = None  # which sites need the day's form with `Options`
    outputs: Mapping[str, Output] = field(default_factory=dict)
    remarks: Mapping[str, str] = field(default_factory=dict)  # what is said of a place where some term is above zero


def joined(parts: Iterable[np.dtype]) -> np.dtype:
    """One record with all of their fields. The widest go first, so that none needs padding."""
    fields = [(name, part[name]) for part in parts for name in part.names or ()]
    return np.dtype(sorted(fields, key=lambda one: -one[1].alignment), align=True)
