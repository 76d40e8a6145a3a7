"""Maps of classes, and the spelling of their codes."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd


def class_key(value: object) -> str:
    """One spelling for a code, so that 7, 7.0 and "07" join, and so do "Loam" and "loam "."""
    text = unicodedata.normalize("NFKC", str(value)).strip()
    if number := re.fullmatch(r"([-+]?\d+)([.,]0*)?", text):
        return str(int(number[1]))
    return " ".join(text.casefold().split())


def codes_among(values: pd.Series) -> set[str]:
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
        unwanted = set(map(class_key, codes))
        dropped = [position for position, key in enumerate(self.keys) if key in unwanted]
        return ClassMap(np.where(np.isin(self.positions, dropped), -1, self.positions), self.labels)
