"""An aquifer's properties from the kind of its rock."""

import re
import tomllib
from collections.abc import Iterable
from importlib import resources
from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.basis.validation import suggestion
from saltbush.column.errors import InputError
from saltbush.grids.messages import listed
from saltbush.inputs.land_use.joining import spelling
from saltbush.inputs.maps.aligning import Maps
from saltbush.inputs.maps.varying import names_of_cells
from saltbush.project.findings import Findings
from saltbush.project.model import Project

_SETTING = "groundwater.rock"


def _library() -> dict[str, dict[str, Any]]:
    return tomllib.loads(resources.files(__package__).joinpath("rocks.toml").read_text("utf-8"))


def rock_table() -> pd.DataFrame:
    return pd.DataFrame.from_dict(_library(), orient="index").drop(columns="words").astype(float)


def _kinds_of(units: Iterable[str]) -> dict[str, str | None]:
    """Return the kind of rock of each geological unit. Geologists name the main rock first, so that word decides."""
    library = _library()
    by_name = {spelling(name): name for name in library}
    by_word = {word: name for name, rock in library.items() for word in rock["words"].split()}

    def first_named(unit: str) -> str | None:
        words = (form for word in re.findall("[a-z]+", unit.lower()) for form in (word, word.removesuffix("s")))
        return next((by_word[word] for word in words if word in by_word), None)

    return {unit: by_name.get(spelling(unit)) or first_named(str(unit)) for unit in units}


def read_rocks(project: Project, maps: Maps, findings: Findings) -> pd.DataFrame:
    """Return the aquifer's properties, with a row for each cell."""
    rocks, everywhere = rock_table(), np.ones(len(maps.cells), bool)
    names = names_of_cells(project.groundwater.rock, _SETTING, everywhere, project, maps, findings)
    found = _kinds_of(dict.fromkeys(names))
    if unknown := [name for name in found if found[name] is None]:
        advice = suggestion(unknown[0], rocks.index)
        advice += "" if isinstance(project.groundwater.rock, str) else " Give each one in its classes."
        raise InputError(f"{project.name}, {_SETTING}: there is no rock {listed(unknown, 20)}. {advice}")
    if read := [f"{unit} as {kind}" for unit, kind in found.items() if spelling(unit) != spelling(str(kind))]:
        findings.note(f"Geological units are read by the first rock that they name: {listed(read, 20)}.")
    for name, rock in rocks.loc[sorted(set(filter(None, found.values())))].iterrows():
        findings.note(
            f"Unless you give them, {name} has a conductivity of {rock.conductivity_m_day:g} m/day, a specific yield "
            f"of {rock.specific_yield:g} and a base {rock.base_depth_m:g} m below the valleys. The first may be out "
            "thirtyfold."
        )
    return rocks.loc[pd.Series(names).map(found)].reset_index(drop=True)
