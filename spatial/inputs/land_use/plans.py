"""Gives each column the plans of its land use, in its climate."""

import numpy as np
import pandas as pd

from saltbush.column.land_uses.plans import LandUses
from saltbush.column.land_uses.seasons import Climate
from saltbush.project.model import Project


def with_plans(
    columns: pd.DataFrame, names: list[str], land_uses: LandUses, climates: list[Climate], project: Project
) -> pd.DataFrame:
    """A column has several `phases` if its rotation is averaged or only a share is watered. Watered ones come first."""
    histories = {"earlier": columns.get("earlier", ""), "cleared": columns.get("cleared", 0)}
    kinds = columns[["cover", "climate"]].assign(wet=columns.watered > 0, dry=columns.watered < 1, **histories)
    equal, rows = kinds.groupby(list(kinds)), []
    for cover, climate, has_wet, has_dry, earlier, year in equal.size().index:
        place = climates[climate], (earlier, year) if year else None
        wet = land_uses.plans_of(project.irrigation.cover or names[cover], *place) if has_wet else []
        dry = land_uses.plans_of(names[cover], *place, watered=False) if has_dry else []
        rows.append((land_uses.number(wet + dry)[0], len(wet + dry), len(wet)))
    first, phases, watered_phases = np.array(rows)[equal.ngroup()].T
    return columns.assign(plan=first, phases=phases, watered_phases=watered_phases)


def first_phases(columns: pd.DataFrame) -> np.ndarray:
    """Where each column begins in a batch that has all their phases."""
    phases = columns.phases.to_numpy()
    return np.cumsum(phases) - phases


def phase_weights(columns: pd.DataFrame) -> np.ndarray:
    """The share of its column's ground that each phase stands for."""
    phases, wet, share = (columns[key].to_numpy() for key in ("phases", "watered_phases", "watered"))
    counts = np.column_stack([wet, phases - wet])
    return np.repeat(np.column_stack([share, 1 - share]) / np.maximum(counts, 1), counts.ravel())
