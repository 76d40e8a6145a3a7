"""The user's samples of chloride in groundwater."""

import pandas as pd

from saltbush.grids.tables.table import read_table
from saltbush.grids.tables.units import CHLORIDE_MG_L, required_values
from saltbush.inputs.maps.aligning import Maps
from saltbush.inputs.maps.points import located, refuse_rows
from saltbush.project.findings import Findings
from saltbush.project.model import Project

_MOST_CHLORIDE = 250_000.0  # mg/L, in brine


def read_bores(project: Project, maps: Maps, findings: Findings) -> pd.DataFrame:
    """`name`, `x`, `y`, `chloride_mg_l`, and the position of each one's `cell`, or -1."""
    table = read_table(*findings.source(project.groundwater.bores, project.folder, "groundwater.bores"), findings.note)
    chloride = required_values(table, ["chloride_mg_l", "chloride", "cl_mg_l", "cl"], CHLORIDE_MG_L)[1]
    name, points = table.find(["name", "bore", "id"]), located(table, table.cells.index, maps)
    refuse_rows(~chloride.between(0.01, _MOST_CHLORIDE), table, "a bore needs chloride above zero, in mg/L.")
    table.note_unused(findings.note)
    names = table.cells[name] if name else table.cells.index
    bores = pd.DataFrame({"name": names, "x": points.x, "y": points.y, "chloride_mg_l": chloride, "cell": points.cell})
    if off := int((bores.cell < 0).sum()):
        findings.note(f"{table.name}: {off} bores lie off the map, and serve only for the map of chloride recharge.")
    if project.groundwater.rain_chloride_mg_l is None:
        findings.note(
            "The bores are compared with the chloride in the salt of [salt]: or set groundwater.rain_chloride_mg_l."
        )
    return bores
