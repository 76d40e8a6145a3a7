"""Recognises the layers of published data products, from `products.toml`, which explains the fields."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Published:
    product: str = ""
    sign: str = ""
    names: Sequence[str] = ()
    holds: str | None = None
    unit: str | None = None
    caution: str | None = None
    unit_by_decimals: Sequence[str] = ()
    height_m: float | None = None  # of wind
    is_daylight_mean: bool = False
    is_running_total: bool = False  # through each day, in its hourly files
    lacks_day_366: bool = False
    valid: Sequence[float] = (-np.inf, np.inf)  # as stored
    scale: float = 1.0  # of whole numbers that state none
    silt_limit_um: int | None = None

    def __bool__(self) -> bool:
        return bool(self.product)

    def fits(self, context: str, name: str) -> bool:
        """A raster has no name for its layer, so its file's name stands in."""
        if not re.search(self.sign, context, re.IGNORECASE):
            return False
        if name or not self.names or "" in self.names:
            return not self.names or name in self.names
        return any(re.search(rf"(?i)(?<![a-z]){one}(?![a-z])", context) for one in self.names)


UNKNOWN = Published()


@cache
def facts() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("products.toml").read_text("utf-8"))


@cache
def _layers() -> list[Published]:
    return [Published(**entry) for entry in facts()["layer"]]


def _bare(name: str) -> str:
    return re.sub(r"\s*[(\[].*", "", name).lower()


def recognised(context: str, name: str = "") -> Published:
    """`context` is a file's name with whatever it says of itself, and `name` that of its variable or column."""
    return next((one for one in _layers() if one.fits(context, _bare(name))), UNKNOWN)


def recognised_column(context: str, column: str) -> Published:
    """A table holds many things, so what a product's sign says of a whole file is not said of each column."""
    name = _bare(column)
    layers = (one for one in _layers() if one.names or not (one.holds or one.caution))
    return next((one for one in layers if one.fits(context, name)), UNKNOWN)


def means_failure(words: str) -> bool:
    """Return whether a quality flag that is written out in words rejects its value."""
    return re.search(facts()["failure_words"], words.replace("_", " "), re.IGNORECASE) is not None
