"""An aquifer's properties from the kind of its rock."""

import tomllib
from importlib import resources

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


def rock_table() -> pd.DataFrame:
    text = resources.files(__package__).joinpath("rocks.toml").read_text("utf-8")
    return pd.DataFrame.from_dict(tomllib.loads(text), orient="index").astype(float)


def read_rocks(project: Project, maps: Maps, findings: Findings) -> pd.DataFrame:
    """A row for each cell."""
    rocks, everywhere = rock_table(), np.ones(len(maps.cells), bool)
    known = {spelling(name): name for name in rocks.index}
    names = names_of_cells(project.groundwater.rock, _SETTING, everywhere, project, maps, findings)
    found = {name: known.get(spelling(name)) for name in dict.fromkeys(names)}
    if unknown := [name for name in found if found[name] is None]:
        advice = suggestion(unknown[0], rocks.index)
        advice += "" if isinstance(project.groundwater.rock, str) else " Give each one in its classes."
        raise InputError(f"{project.name}, {_SETTING}: there is no rock {listed(unknown, 20)}. {advice}")
    for name, rock in rocks.loc[sorted(set(filter(None, found.values())))].iterrows():
        findings.note(
            f"Unless you give them, {name} has a conductivity of {rock.conductivity_m_day:g} m/day, a specific yield "
            f"of {rock.specific_yield:g} and a base {rock.base_depth_m:g} m down. The first may be out thirtyfold."
        )
    return rocks.loc[pd.Series(names).map(found)].reset_index(drop=True)
