"""The codes of published land-cover maps, as land uses of the library."""

import tomllib
from functools import cache
from importlib import resources

NO_DATA = "no_data"


def _codes(entry: int | list[int]) -> range:
    first, last = entry if isinstance(entry, list) else (entry, entry)
    return range(first, last + 1)


def is_irrigated(legend: str | None, code: str) -> bool:
    """Whether the publisher says so. ALUM's 460 to 465 were once, but are now degraded, abandoned or idle."""
    return code in {"alum": map(str, range(410, 460)), "corine": ("212", "213", "13", "14")}.get(legend or "", ())


@cache
def legend_classes(legend: str | None) -> dict[str, str]:
    """The land use, or `NO_DATA`, of each code."""
    if legend is None:
        return {}
    groups = tomllib.loads(resources.files(__package__).joinpath("legends.toml").read_text("utf-8"))[legend]
    classes = {code: name for name, entries in groups.items() for entry in entries for code in _codes(entry)}
    if legend == "corine":  # its rasters number the 44 classes in the order of their codes
        codes = sorted(code for code, name in classes.items() if name != NO_DATA)
        classes |= {number: classes[code] for number, code in enumerate(codes, 1)}
    return {str(code): name for code, name in classes.items()}
