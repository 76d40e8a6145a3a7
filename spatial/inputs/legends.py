"""The codes of published land-cover maps, as land uses of the library."""

from functools import cache
from importlib import resources

import tomlkit

NO_DATA = "no_data"


def _codes(entry: int | list[int]) -> range:
    """Return the codes that an entry stands for. It is one code, or the first and last of a range."""
    first, last = entry if isinstance(entry, list) else (entry, entry)
    return range(first, last + 1)


def is_irrigated(legend: str | None, code: str) -> bool:
    """Return whether a legend's publisher describes a class as irrigated.

    ALUM's 460 to 465 were once irrigated, but are now degraded, abandoned or idle.
    """
    return code in {"alum": map(str, range(410, 460)), "corine": ("212", "213", "13", "14")}.get(legend or "", ())


@cache
def legend_classes(legend: str | None) -> dict[str, str]:
    """Return the land use of each code in a published legend, or `NO_DATA` for a code that marks no data."""
    if legend is None:
        return {}
    groups = tomlkit.parse(resources.files(__package__).joinpath("legends.toml").read_text("utf-8")).unwrap()[legend]
    classes = {code: name for name, entries in groups.items() for entry in entries for code in _codes(entry)}
    if legend == "corine":  # its rasters number the 44 classes in the order of their codes
        codes = sorted(code for code, name in classes.items() if name != NO_DATA)
        classes |= {number: classes[code] for number, code in enumerate(codes, 1)}
    return {str(code): name for code, name in classes.items()}
