"""Maps of classes, such as soils and land uses, and the matching of codes that are spelt in different ways."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd


def normalise_spelling(value: object) -> str:
    """Return a code as it is written, without stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", str(value)).split())


def class_key(value: object) -> str:
    """Return one spelling for a code, so that 7, 7.0 and "07" match, and so do "Loam" and "loam "."""
    text = unicodedata.normalize("NFKC", str(value)).strip()
    if number := re.fullmatch(r"([-+]?\d+)([.,]0*)?", text):
        return str(int(number[1]))
    return " ".join(text.casefold().split())


def matching_positions(code: object, labels: Sequence[object]) -> list[int]:
    """Return the positions of the labels that match a code.

    An exact spelling wins over any other, so that "01" and "1" can be kept apart.
    """
    exact = [at for at, label in enumerate(labels) if normalise_spelling(label) == normalise_spelling(code)]
    return exact or [at for at, label in enumerate(labels) if class_key(label) == class_key(code)]


def look_up_class(table: Mapping[Any, str], label: object) -> str | None:
    """Return a table's entry for a label, or None if it has none or its spellings disagree."""
    values = list(table.values())
    found = {values[at] for at in matching_positions(label, list(table))}
    return found.pop() if len(found) == 1 else None


def distinct_codes(values: pd.Series) -> set[str]:
    """Return the distinct class keys in a column, leaving out blanks."""
    return set(map(class_key, values.dropna().map(str).unique())) - {""}


@dataclass(frozen=True)
class ClassMap:
    """A map that holds each cell's position in `labels`, or -1 where the cell has no class."""

    positions: np.ndarray
    labels: list[str]  # as the map spells them

    @property
    def keys(self) -> list[str]:
        """Return the class key of each label."""
        return [class_key(label) for label in self.labels]

    def without(self, codes: Iterable[object]) -> "ClassMap":
        """Return the same map with no class in the cells that have these codes."""
        dropped = [position for code in codes for position in matching_positions(code, self.labels)]
        return ClassMap(np.where(np.isin(self.positions, dropped), -1, self.positions), self.labels)
