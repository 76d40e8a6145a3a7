"""What a process declares beside its equations: how its settings fill the records, and the maps that it gives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from saltbush.column.core.methods import Setup
from saltbush.column.core.records import Records

KG_HA_PER_G_M2 = T_HA_PER_KG_M2 = 10.0
T_HA_PER_G_M2 = 0.01


@dataclass(frozen=True)
class Output:
    """One map that a process gives, with its unit, its definition and its colours."""

    title: str
    unit: str
    definition: str
    colours: str = "Blues"  # of Matplotlib's; all run from light to dark, so they suit colour-blind readers
    resolution: float = 0.1  # the least difference worth a colour
    breaks: tuple[float, ...] = ()  # where classes have a meaning of their own
    each_year: str = ""  # the definition of one year's band, where that is not simply the year's total
    # Each period has a total, a peak or a mean. The map is the yearly mean of those, or the last whole year's mean.
    kind: Literal["total", "peak", "mean", "last"] = "total"
    value: Callable[[Records], np.ndarray] | None = None  # from ledgers of any periods; None if it comes from elsewhere
    when: Callable[[Setup], object] = lambda _: True  # whether a run has it
    shown_with: str = ""  # another map, which must somewhere be above zero


def term(name: str, factor: float = 1.0) -> Callable[[Records], np.ndarray]:
    """Return a function that reads a term of the ledgers, times a factor."""
    return lambda ledgers: factor * ledgers[name]


def daily_mean(name: str, factor: float = 1.0) -> Callable[[Records], np.ndarray]:
    """Return a function that gives the daily mean of a term that sums each day's value, times a factor."""
    return lambda ledgers: factor * ledgers[name] / ledgers["days"]


@dataclass(frozen=True)
class Process:
    """One process's stores, maps and set-up, which `processes.py` gathers."""

    water_stores: tuple[str, ...] = ()  # those fields of its state that the balances count
    salt_stores: tuple[str, ...] = ()
    # These fill in its fields of the sites, from the table of `engine.parameters.describe`, and adjust the covers'.
    describe: Callable[[Records, pd.DataFrame, Setup], None] = lambda *_: None
    adjust_covers: Callable[[Records, Setup], None] = lambda *_: None
    is_optional: Callable[[Records], np.ndarray] | None = None  # which sites need the day's form with `Options`
    outputs: Mapping[str, Output] = field(default_factory=dict)
    remarks: Mapping[str, str] = field(default_factory=dict)  # what is said of a place where some term is above zero
