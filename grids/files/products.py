"""Recognises the layers of published data products, and unpacks their stored values.

`products.toml` lists the products and explains the fields. Valid ranges follow the CF conventions, section 2.5.1.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import numpy as np
import tomlkit
from numpy.typing import DTypeLike


@dataclass(frozen=True)
class ProductLayer:
    """What is known of one layer of a published product. It is false if the product is unknown."""

    product: str = ""
    sign: str = ""
    names: Sequence[str] = ()
    holds: str | None = None
    unit: str | None = None
    usual_unit: str | None = None  # for values that leave their unit open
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
        """Return whether a file and its variable are this layer.

        A raster has no variable, so its file's name serves.
        """
        if not re.search(self.sign, context, re.IGNORECASE):
            return False
        if name or not self.names or "" in self.names:
            return not self.names or name in self.names
        return any(re.search(rf"(?i)(?<![a-z]){one}(?![a-z])", context) for one in self.names)


UNKNOWN = ProductLayer()


@cache
def product_catalogue() -> dict[str, Any]:
    """Return the contents of `products.toml`."""
    return tomlkit.parse(resources.files(__package__).joinpath("products.toml").read_text("utf-8")).unwrap()


@cache
def _known_layers() -> list[ProductLayer]:
    """Return every layer in the catalogue."""
    grouped = [
        ProductLayer(product=product["name"], sign=product["sign"], names=[name], **product.get("all", {}), **facts)
        for product in product_catalogue()["product"]
        for name, facts in product["layers"].items()
    ]
    return [*grouped, *(ProductLayer(**entry) for entry in product_catalogue()["layer"])]


def _without_unit(name: str) -> str:
    """Return a name in lower case, without anything in brackets."""
    return re.sub(r"\s*[(\[].*", "", name).lower()


def recognise_layer(context: str, name: str = "") -> ProductLayer:
    """Return the product layer that a file holds, or `UNKNOWN`.

    `context` is a file's name with whatever it says of itself, and `name` that of its variable or column.
    """
    return next((one for one in _known_layers() if one.fits(context, _without_unit(name))), UNKNOWN)


def recognise_column(context: str, column: str) -> ProductLayer:
    """Return the product layer that a table's column holds, or `UNKNOWN`.

    A table holds many things, so what a product's sign says of a whole file is not said of each column.
    """
    name = _without_unit(column)
    layers = (one for one in _known_layers() if one.names or not (one.holds or one.caution))
    return next((one for one in layers if one.fits(context, name)), UNKNOWN)


def means_failure(words: str) -> bool:
    """Return whether a quality flag that is written out in words rejects its value."""
    return re.search(product_catalogue()["failure_words"], words.replace("_", " "), re.IGNORECASE) is not None


_NO_DATA_VALUES = (-999, -9999, -32767, -32768)  # which files often leave untagged
_VALID_RANGE_KEYS = ("valid_range", "valid_min", "valid_max")


def _attribute_numbers(value: Any) -> list[float]:
    """Return the numbers in an attribute, which GDAL keeps as text such as `{0,100}`."""
    if isinstance(value, str):
        return list(map(float, re.findall(r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?", value)))
    return [] if value is None else np.ravel(value).astype(float).tolist()


def valid_range(attributes: Mapping[str, Any]) -> tuple[float, float]:
    """Return the least and greatest valid value, as they are stored."""
    both, least, most = (_attribute_numbers(attributes.get(key)) for key in _VALID_RANGE_KEYS)
    low, high = both if len(both) == 2 else ((least or [-np.inf])[0], (most or [np.inf])[0])
    return (low, high) if low < high else (-np.inf, np.inf)


@dataclass(frozen=True)
class Unpacking:
    """Masks the codes for no data in values to which a file's own scale and offset have been applied.

    Whole numbers that state no scale are given that of their product.
    """

    product_layer: ProductLayer
    scale: float
    offset: float
    stored_as: DTypeLike
    attributes: Mapping[str, Any] | None = None  # whose valid range has not been applied

    def _stated_range(self) -> tuple[float, float]:
        """Return the valid range in the final unit.

        Packed files should state it as it is stored, but some give fractions in the final unit.
        """
        attributes = self.attributes or {}
        limits = np.array(valid_range(attributes))
        is_final = any(np.asarray(attributes[key]).dtype.kind == "f" for key in _VALID_RANGE_KEYS if key in attributes)
        if np.dtype(self.stored_as).kind == "f" or not (is_final and np.abs(limits).max() < 1000):
            limits = np.sort(limits * self.scale + self.offset)
        slack = 1e-6 * np.abs(limits)
        return limits[0] - slack[0], limits[1] + slack[1]

    def __call__(self, values: np.ndarray) -> np.ndarray:
        (low, high), (least, most) = self._stated_range(), self.product_layer.valid
        counts = (values - self.offset) / self.scale
        is_code = (values < low) | (values > high) | (counts < least - 1e-3) | (counts > most + 1e-3)
        values = np.where(is_code | np.isin(values, _NO_DATA_VALUES) | (np.abs(values) > 1e19), np.nan, values)
        is_unscaled = self.scale == 1 and np.dtype(self.stored_as).kind in "iu"
        return values * self.product_layer.scale if is_unscaled else values
