"""Translates the codes of published land-cover maps into land uses of the library. `legends.toml` holds the codes."""

from collections.abc import Collection, Iterable
from functools import cache
from importlib import resources
from typing import Any

import numpy as np
import tomlkit

from saltbush.column.errors import Note, WarningNote
from saltbush.grids.classes import ClassMap, class_key
from saltbush.grids.maps.rasters import Raster

NO_DATA = "no_data"
_NOT_LAND_USES = ("irrigated", "attribute")


@cache
def _legends() -> dict[str, dict[str, Any]]:
    """Return the contents of `legends.toml`."""
    return tomlkit.parse(resources.files(__package__).joinpath("legends.toml").read_text("utf-8")).unwrap()


def _codes(entries: Iterable[int | str | list[int]]) -> list[str]:
    """Return the codes that some entries stand for. Each is a code, a class's name, or the ends of a range."""
    groups = (range(entry[0], entry[1] + 1) if isinstance(entry, list) else [entry] for entry in entries)
    return [class_key(code) for group in groups for code in group]


def is_irrigated(legend: str | None, code: str) -> bool:
    """Return whether a legend's publisher describes a class as irrigated."""
    return legend is not None and code in _codes(_legends()[legend].get("irrigated", []))


@cache
def legend_classes(legend: str | None) -> dict[str, str]:
    """Return the land use of each code in a published legend, or `NO_DATA` for a code that marks no data."""
    if legend is None:
        return {}
    groups = {name: entries for name, entries in _legends()[legend].items() if name not in _NOT_LAND_USES}
    classes = {code: name for name, entries in groups.items() for code in _codes(entries)}
    if legend == "corine":  # its rasters number the 44 classes in the order of their codes
        codes = sorted(code for code, name in classes.items() if name != NO_DATA)
        classes |= {str(number): classes[code] for number, code in enumerate(codes, 1)}
    return classes


def group_by_attribute(
    found: ClassMap, raster: Raster, legend: str | None, kept: Collection[object], note: Note
) -> ClassMap:
    """Return a map whose codes are replaced by the groups in its attribute table, if its legend goes by those.

    Codes that the legend lists itself stay as they are, and so do those that are `kept`.
    """
    if legend is None or (attribute := _legends()[legend].get("attribute")) is None:
        return found
    own = legend_classes(legend).keys() | set(map(class_key, kept))
    if raster.attributes is None or (column := raster.attributes.find([attribute])) is None:
        if set(found.labels) - own:
            fault = f"{raster.name}: the {legend} legend needs the column {attribute} of the map's attribute table."
            note(WarningNote(f"{fault} Keep the download's .vat.dbf or .aux.xml file beside the map."))
        return found
    groups = raster.attributes.cells[column]
    names = [code if code in own else groups.get(code) or code for code in found.labels]
    labels, positions = np.unique(names, return_inverse=True)
    return ClassMap(np.append(positions, -1)[found.positions], labels.tolist())
