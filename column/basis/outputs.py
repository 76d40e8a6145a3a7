"""How a process describes a map."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from saltbush.column.basis.compiling import Records
from saltbush.column.basis.methods import Setup

KG_HA_PER_G_M2 = T_HA_PER_KG_M2 = 10.0
T_HA_PER_G_M2 = 0.01


@dataclass(frozen=True)
class Output:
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
    return lambda ledgers: factor * ledgers[name]


def daily_mean(name: str, factor: float = 1.0) -> Callable[[Records], np.ndarray]:
    """Of a term that sums each day's value."""
    return lambda ledgers: factor * ledgers[name] / ledgers["days"]
