"""Maps of classes, and the spelling of their codes."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd


def normalise_spelling(value: object) -> str:
    """A code as it is written, but for stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", str(value)).split())


def class_key(value: object) -> str:
    """One spelling for a code, so that 7, 7.0 and "07" join, and so do "Loam" and "loam "."""
    text = unicodedata.normalize("NFKC", str(value)).strip()
    if number := re.fullmatch(r"([-+]?\d+)([.,]0*)?", text):
        return str(int(number[1]))
    return " ".join(text.casefold().split())


def matching_positions(code: object, labels: Sequence[object]) -> list[int]:
    """The positions of a code's own spelling, or failing that, of any other. So "01" and "1" can be kept apart."""
    exact = [at for at, label in enumerate(labels) if normalise_spelling(label) == normalise_spelling(code)]
    return exact or [at for at, label in enumerate(labels) if class_key(label) == class_key(code)]


def look_up_class(table: Mapping[Any, str], label: object) -> str | None:
    """What a table of classes gives a label, unless it gives two things under other spellings."""
    values = list(table.values())
    found = {values[at] for at in matching_positions(label, list(table))}
    return found.pop() if len(found) == 1 else None


def distinct_codes(values: pd.Series) -> set[str]:
    """The distinct keys of a column, without its blanks."""
    return set(map(class_key, values.dropna().map(str).unique())) - {""}


@dataclass(frozen=True)
class ClassMap:
    """Each cell's position in `labels`, or -1 where it has no class."""

    positions: np.ndarray
    labels: list[str]  # as the map spells them

    @property
    def keys(self) -> list[str]:
        return [class_key(label) for label in self.labels]

    def without(self, codes: Iterable[object]) -> "ClassMap":
        dropped = [position for code in codes for position in matching_positions(code, self.labels)]
        return ClassMap(np.where(np.isin(self.positions, dropped), -1, self.positions), self.labels)
