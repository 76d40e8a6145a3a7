"""Joins the land-use map to the library."""

import numpy as np

from saltbush.column.basis.validation import suggestion
from saltbush.column.errors import InputError, Note, WarningNote
from saltbush.column.land_uses.library import cover_names
from saltbush.grids.classes import class_key, looked_up, matching
from saltbush.grids.messages import listed
from saltbush.inputs.maps.aligning import CellClasses
from saltbush.inputs.maps.legends import is_irrigated, legend_classes
from saltbush.project.model import Project


def spelling(name: object) -> str:
    return class_key(name).replace(" ", "_")


def read_land_uses(project: Project, classes: CellClasses | None, note: Note) -> tuple[list[str], np.ndarray]:
    """The land uses on the map, and the position among them of each class. With no map there is one class."""
    known = {spelling(name): name for name in cover_names(project.covers)}
    section = project.land_use
    given = {f"classes.{code}": name for code, name in section.classes.items()}
    given |= {"cover": section.cover} if section.cover is not None else {}
    faults = [
        f'{project.name}, land_use.{key}: there is no land use "{name}". {suggestion(name, known.values())}'
        for key, name in given.items()
        if spelling(name) not in known
    ]
    labels = classes.labels if classes else [section.cover or ""]
    legend = legend_classes(section.legend)
    own = [looked_up(section.classes, label) for label in labels]
    names = [name or legend.get(class_key(label), label) for label, name in zip(labels, own, strict=True)]
    if classes and (idle := [code for code in section.classes if not matching(code, labels)]):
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
    absent = [at for at, name in enumerate(names) if spelling(name) not in known and name not in given.values()]
    if classes and absent:
        faults.append(
            f"{classes.name}: no land use is given for {listed([classes.describe(at) for at in absent[:50]], 40)}. "
            f"Add them to land_use.classes in {project.name}, or leave them out with land_use.exclude = [...]."
        )
    if faults:
        raise InputError("\n".join(faults))
    distinct, positions = np.unique([known[spelling(name)] for name in names], return_inverse=True)
    return distinct.tolist(), positions
