"""Finds each cell's land use, the year in which it was cleared, and what grew there before."""

import numpy as np
import pandas as pd

from saltbush.column.core.settings import suggestion
from saltbush.column.errors import InputError, Note, WarningNote, counted
from saltbush.column.land_uses.library import cover_names, own_values, resolve_cover
from saltbush.column.land_uses.plans import NEVER_CLEARED
from saltbush.column.land_uses.settings import Cover
from saltbush.grids.classes import class_key, look_up_class, matching_positions
from saltbush.grids.messages import listed
from saltbush.inputs.alignment import CellClasses, Maps, class_map
from saltbush.inputs.cell_values import as_map_entry, open_layer, read_cell_names
from saltbush.inputs.legends import is_irrigated, legend_classes
from saltbush.project.findings import Findings
from saltbush.project.schema import Project


def land_use_key(name: object) -> str:
    """Return the form of a land use's name in which capitals and spaces do not matter."""
    return class_key(name).replace(" ", "_")


def read_land_uses(project: Project, classes: CellClasses | None, note: Note) -> tuple[list[str], np.ndarray]:
    """Return the land uses on the map, and the position among them of each class. With no map there is one class."""
    known = {land_use_key(name): name for name in cover_names(project.covers)}
    section = project.land_use
    given = {f"classes.{code}": name for code, name in section.classes.items()}
    given |= {key: name for key in ("cover", "other_classes") if (name := getattr(section, key)) is not None}
    faults = [
        f'{project.name}, land_use.{key}: there is no land use "{name}". {suggestion(name, known.values())}'
        for key, name in given.items()
        if land_use_key(name) not in known
    ]
    labels = classes.labels if classes else [section.cover or ""]
    legend = legend_classes(section.legend)
    own = [look_up_class(section.classes, label) for label in labels]
    names = [name or legend.get(class_key(label), label) for label, name in zip(labels, own, strict=True)]
    if classes and (idle := [code for code in section.classes if not matching_positions(code, labels)]):
        note(f"land_use.classes: no simulated cell of {classes.name} has {listed(idle, 12)}.")
    keys = [class_key(label) for label, name in zip(labels, own, strict=True) if not name]
    if taken := [f"{key} as {legend[key]}" for key in keys if key in legend]:
        note(
            f"The {section.legend} classes were taken so, none of them irrigated: {', '.join(taken)}. "
            "Change any in land_use.classes."
        )
    if watered := [key for key in keys if is_irrigated(section.legend, key)]:
        fault = f"The {section.legend} legend marks {listed(watered)} as irrigated, but nothing waters that land here."
        note(WarningNote(f"{fault} Give it a land use with irrigation in land_use.classes."))
    absent = [at for at, name in enumerate(names) if land_use_key(name) not in known and name not in given.values()]
    if classes and absent and section.other_classes is not None:
        others = listed([classes.describe(at) for at in absent], 12)
        note(f"{classes.name}: these classes are taken as {section.other_classes} (land_use.other_classes): {others}.")
        for at in absent:
            names[at] = section.other_classes
    elif classes and absent:
        faults.append(
            f"{classes.name}: no land use is given for {listed([classes.describe(at) for at in absent[:50]], 40)}. "
            f"Add them to land_use.classes in {project.name}, give them all one land use with "
            "land_use.other_classes, or leave them out with land_use.exclude = [...]."
        )
    if faults:
        raise InputError("\n".join(faults))
    distinct, positions = np.unique([known[land_use_key(name)] for name in names], return_inverse=True)
    return distinct.tolist(), positions


_EARLIER = "land_use.earlier_cover"
_FIRST_YEAR, _LAST_YEAR = 1000, 3000


def _years(project: Project, maps: Maps | None, findings: Findings) -> np.ndarray:
    """Return the year in which each cell was cleared, or zero where it was not."""
    given, place = project.land_use.cleared, f"{project.name}, land_use.cleared"
    if isinstance(given, float):
        years = np.array([given])
    elif maps is None:
        raise InputError(f"{place}: a site with no map takes one year.")
    else:  # as classes, since the mean of two years is neither
        key = as_map_entry(given).get("key")
        found = class_map(open_layer(given, "land_use.cleared", project, findings), key, maps.grid, findings)
        labels = pd.to_numeric(pd.Series([*found.labels, 0], dtype=object), errors="coerce").to_numpy(float)
        years = labels[found.positions.ravel()[maps.cells]]
    if len(wrong := years[~((years == 0) | ((years >= _FIRST_YEAR) & (years <= _LAST_YEAR)))]):
        raise InputError(f"{place}: it holds {wrong[0]:g}. Give years such as 1920, and 0 where land was not cleared.")
    return years.astype(int)


def _earlier(project: Project, maps: Maps | None, cleared: np.ndarray, findings: Findings) -> np.ndarray:
    """Return each cell's land use before it was `cleared`."""
    given, known = project.land_use.earlier_cover, {land_use_key(name): name for name in cover_names(project.covers)}
    if maps is None and not isinstance(given, str):
        raise InputError(f"{project.name}, {_EARLIER}: a site with no map takes one land use.")
    names = read_cell_names(given, _EARLIER, cleared, project, maps, findings)
    if unknown := [name for name in dict.fromkeys(names[cleared]) if land_use_key(name) not in known]:
        advice = suggestion(unknown[0], known.values()) if isinstance(given, str) else "Give each one in its classes."
        raise InputError(f"{project.name}, {_EARLIER}: there is no land use {listed(unknown, 20)}. {advice}")
    return np.where(cleared, pd.Series(names).map(lambda name: known.get(land_use_key(name), "")), "")


def _is_farmed(project: Project, names: list[str]) -> np.ndarray:
    """Return a mask of the land uses that are not native cover or water."""
    return np.array([own_values(name, project.covers, "land use")[0] not in NEVER_CLEARED for name in names])


def read_clearing(
    project: Project, maps: Maps | None, names: list[str], cover_of_cell: np.ndarray, findings: Findings
) -> dict[str, np.ndarray]:
    """Return the columns' keys for the year in which each was `cleared`, or 0, and for its `earlier` land use."""
    if project.land_use.cleared is None:
        return {}
    years = np.where(_is_farmed(project, names)[cover_of_cell], _years(project, maps, findings), 0)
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


def covers_before_clearing(
    project: Project, maps: Maps | None, now: np.ndarray, earlier: str | None, findings: Findings
) -> tuple[np.ndarray, dict[str, Cover]]:
    """Return the name of each cell's land use before any clearing, and any land uses that must be added for that.

    Cleared land has the `earlier` land use, or by default the project's. Native land goes without its own changes.
    """
    names, positions = np.unique(now, return_inverse=True)
    is_cleared = _is_farmed(project, names.tolist())[positions]
    if project.land_use.cleared is not None:
        is_cleared &= _years(project, maps, findings) > 0
    changing = [name for name in np.unique(now[~is_cleared]) if resolve_cover(name, project.covers, name).changes]
    unchanged = {f"{name} unchanged": Cover(like=name, changes={}) for name in changing}
    kept = np.where(np.isin(now, changing), now + " unchanged", now)
    return np.where(is_cleared, earlier or _earlier(project, maps, is_cleared, findings), kept), unchanged
