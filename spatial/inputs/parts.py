"""Divides cells into parts, each of which is one soil column with a share of its cell's area.

A cell is first made of pieces: today's land, and the land of each conversion. A piece is divided into watered and dry
ground, and each of those into the phases of its rotation. Parts that agree in everything share one distinct column.

A table of pieces or parts is in order of `cell`, and then of `conversion`, which is `TODAY` for unconverted land.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from saltbush.column.land_uses.plans import LandUses
from saltbush.column.land_uses.seasons import Climate
from saltbush.inputs.alignment import Maps
from saltbush.inputs.irrigation import irrigated_cells, is_watered
from saltbush.project.findings import Findings
from saltbush.project.schema import Project

TODAY = -1
# The keys in which the parts of one cell may differ, or which follow from them.
PART_KEYS = ("land_use", "watered", "irrigation_salinity", "phase", "plan", "supply", "start")
_PLAN_KEYS = ["land_use", "climate", "watered", "earlier", "cleared"]


def whole_cells(cover_of_cell: np.ndarray, project: Project) -> pd.DataFrame:
    """Return a piece for each cell, given the name of its land use.

    A piece has a `share` of its cell, a `cover`, and a `watered_cover` for any of its ground that is irrigated.
    """
    pieces = pd.DataFrame({"cell": np.arange(len(cover_of_cell)), "conversion": TODAY, "share": 1.0})
    return pieces.assign(cover=cover_of_cell, watered_cover=project.irrigation.cover or cover_of_cell)


def repeated_rows(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's number as many times as its count, and the number of each repeat from zero."""
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]


def split_by_irrigation(pieces: pd.DataFrame, project: Project, maps: Maps | None, findings: Findings) -> pd.DataFrame:
    """Divide pieces into `watered` ground and then dry, each with its `land_use` and its `weight` in the piece."""
    number, names = pd.factorize(pieces.watered_cover)
    is_irrigable = np.array([is_watered(name, project.covers) for name in names])[number]
    cell = pieces.cell.to_numpy()
    of_cells = irrigated_cells(project, maps, np.bincount(cell, is_irrigable) > 0, findings)
    wet_share = np.where(is_irrigable, of_cells.pop("watered")[cell], 0.0)
    weights = np.column_stack([wet_share, 1 - wet_share])
    row, side = np.nonzero(weights)
    parts = pieces.iloc[row].reset_index(drop=True).assign(weight=weights[row, side], watered=side == 0)
    parts["land_use"] = parts.pop("watered_cover").where(parts.watered, parts.cover)
    return parts.assign(**{key: np.where(side == 0, values[cell[row]], np.nan) for key, values in of_cells.items()})


def _plans(keys: pd.DataFrame, land_uses: LandUses, climates: list[Climate]) -> tuple[np.ndarray, np.ndarray]:
    """Return the number of each row's first land-use plan, and its count of phases, whose plans follow one another."""
    kinds = keys.assign(earlier=keys.get("earlier", ""), cleared=keys.get("cleared", 0)).groupby(_PLAN_KEYS)
    numbers = [
        land_uses.number(land_uses.plans_of(name, climates[climate], (earlier, year) if year else None, bool(watered)))
        for name, climate, watered, earlier, year in kinds.size().index
    ]
    first, phases = np.array([(plans.start, len(plans)) for plans in numbers])[kinds.ngroup()].T
    return first, phases


def with_plans(columns: pd.DataFrame, land_uses: LandUses, climates: list[Climate]) -> pd.DataFrame:
    """Return distinct columns with their plans numbered among other `land_uses`, whose rotations must be the same."""
    return columns.assign(plan=_plans(columns, land_uses, climates)[0] + columns.phase)


def split_by_phase(
    parts: pd.DataFrame, cells: pd.DataFrame, land_uses: LandUses, climates: list[Climate], is_connected: bool
) -> pd.DataFrame:
    """Divide parts equally among the phases of their rotations, and give each its `phase` and its `plan`.

    Connected cells are each solved apart, so there neighbours take one phase each in turn, as real paddocks do.
    """
    of_cells = cells.filter(_PLAN_KEYS).iloc[parts.cell].reset_index(drop=True)
    first, phases = _plans(of_cells.assign(land_use=parts.land_use, watered=parts.watered), land_uses, climates)
    if is_connected:
        phase = parts.cell.to_numpy() % phases
        return parts.assign(phase=phase, plan=first + phase)
    row, phase = repeated_rows(phases)
    parts = parts.assign(weight=parts.weight / phases).iloc[row].reset_index(drop=True)
    return parts.assign(phase=phase, plan=first[row] + phase)


def places_in_pieces(parts: pd.DataFrame) -> np.ndarray:
    """Return the number of each part among those of its piece, from zero."""
    return parts.groupby(["cell", "conversion"]).cumcount().to_numpy()


def distinct_columns(parts: pd.DataFrame, cells: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the distinct columns of some parts, in the order of the keys of `cells`, and the final table of parts.

    A column has its count of `cells`. A part has its `column`, its `share` of the cell, and its `weight` in its piece.
    """
    own = parts.filter(["cover", *PART_KEYS])
    site = cells.groupby(list(cells), dropna=False).ngroup().to_numpy()[parts.cell]
    column = own.assign(site=site).groupby(["site", *own], dropna=False).ngroup().to_numpy()
    first = np.unique(column, return_index=True)[1]
    columns = cells.iloc[parts.cell.to_numpy()[first]].reset_index(drop=True)
    columns = columns.assign(**own.iloc[first].reset_index(drop=True), cells=np.bincount(column, parts.weight))
    return columns, parts[["cell", "conversion", "weight"]].assign(column=column, share=parts.share * parts.weight)


def main_columns(parts: pd.DataFrame) -> np.ndarray:
    """Return the column that stands for each cell where one must. It is the first of the cell's largest piece."""
    piece_share = parts.groupby(["cell", "conversion"]).share.transform("sum")
    return parts.column.to_numpy()[piece_share.groupby(parts.cell).idxmax()]


def one_part_each(count: int) -> pd.DataFrame:
    """Return the parts of so many cells, each of which is the whole of the column of its own number."""
    numbers = np.arange(count)
    return pd.DataFrame({"cell": numbers, "conversion": TODAY, "weight": 1.0, "column": numbers, "share": 1.0})


def share_matrix(parts: pd.DataFrame, columns: int) -> sparse.csr_array:
    """Return the share of each cell that each column holds, shaped (cell, column).

    A row keeps the order of its cell's parts, so that its sums do not depend on how the columns are numbered.
    """
    parts = parts[parts.share > 0]
    starts = np.append(0, np.cumsum(np.bincount(parts.cell)))
    return sparse.csr_array((parts.share.to_numpy(), parts.column.to_numpy(), starts), (len(starts) - 1, columns))


def distinct_mixes(shares: sparse.csr_array) -> tuple[sparse.csr_array, np.ndarray]:
    """Return the distinct rows of a matrix of shares, and the number of each cell's row among them."""
    entries = pd.DataFrame({"column": shares.indices, "share": shares.data})
    digests = np.add.reduceat(pd.util.hash_pandas_object(entries, index=False).to_numpy(), shares.indptr[:-1])
    _, first, mix_of_cell = np.unique(digests, return_index=True, return_inverse=True)
    return shares[first], mix_of_cell
