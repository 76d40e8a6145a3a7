"""When each cell's farmland was cleared, and of what."""

import numpy as np
import pandas as pd

from saltbush.column.basis.validation import suggestion
from saltbush.column.errors import InputError, counted
from saltbush.column.land_uses.farmland import NEVER_CLEARED
from saltbush.column.land_uses.library import cover_names, own_values
from saltbush.grids.messages import listed
from saltbush.inputs.land_use.joining import spelling
from saltbush.inputs.maps.aligning import Maps, class_map
from saltbush.inputs.maps.varying import as_entry, names_of_cells, open_layer
from saltbush.project.findings import Findings
from saltbush.project.model import Project

_EARLIER = "land_use.earlier_cover"
_FIRST_YEAR, _LAST_YEAR = 1000, 3000


def _years(project: Project, maps: Maps | None, findings: Findings) -> np.ndarray:
    """Zero where it was not cleared."""
    given, place = project.land_use.cleared, f"{project.name}, land_use.cleared"
    if isinstance(given, float):
        years = np.array([given])
    elif maps is None:
        raise InputError(f"{place}: a site with no map takes one year.")
    else:  # as classes, since the mean of two years is neither
        key = as_entry(given).get("key")
        found = class_map(open_layer(given, "land_use.cleared", project, findings), key, maps.grid, findings)
        labels = pd.to_numeric(pd.Series([*found.labels, 0], dtype=object), errors="coerce").to_numpy(float)
        years = labels[found.positions.ravel()[maps.cells]]
    if len(wrong := years[~((years == 0) | ((years >= _FIRST_YEAR) & (years <= _LAST_YEAR)))]):
        raise InputError(f"{place}: it holds {wrong[0]:g}. Give years such as 1920, and 0 where land was not cleared.")
    return years.astype(int)


def _earlier(project: Project, maps: Maps | None, cleared: np.ndarray, findings: Findings) -> np.ndarray:
    """Each cell's land use before it was `cleared`."""
    given, known = project.land_use.earlier_cover, {spelling(name): name for name in cover_names(project.covers)}
    if maps is None and not isinstance(given, str):
        raise InputError(f"{project.name}, {_EARLIER}: a site with no map takes one land use.")
    names = names_of_cells(given, _EARLIER, cleared, project, maps, findings)
    if unknown := [name for name in dict.fromkeys(names[cleared]) if spelling(name) not in known]:
        advice = suggestion(unknown[0], known.values()) if isinstance(given, str) else "Give each one in its classes."
        raise InputError(f"{project.name}, {_EARLIER}: there is no land use {listed(unknown, 20)}. {advice}")
    return np.where(cleared, pd.Series(names).map(lambda name: known.get(spelling(name), "")), "")


def read_clearing(
    project: Project, maps: Maps | None, names: list[str], cover_of_cell: np.ndarray, findings: Findings
) -> dict[str, np.ndarray]:
    """Columns' keys: the year in which each was `cleared` or 0, and its `earlier` land use."""
    if project.land_use.cleared is None:
        return {}
    farmed = np.array([own_values(name, project.covers, "land use")[0] not in NEVER_CLEARED for name in names])
    years = _years(project, maps, findings) * farmed[cover_of_cell]
    if not (cleared := years > 0).any():
        findings.note("land_use.cleared does nothing: no farmland has a year in it.")
        return {}
    span = " to ".join(dict.fromkeys(map(str, (years[cleared].min(), years[cleared].max()))))
    findings.note(
        f"Farmland in {counted(cleared.sum(), 'cell')} was cleared in {span}. It starts with the water and salt of its "
        "earlier cover. Recharge is counted below that cover's roots, so it may rise only decades after clearing. "
        "Native land uses are taken as never cleared."
    )
    return {"cleared": years, "earlier": _earlier(project, maps, cleared, findings)}
