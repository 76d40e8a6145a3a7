"""Builds a map's soils a block at a time, since every cell may have its own."""

import math
import re

import numpy as np
import pandas as pd

from saltbush.column.errors import Note
from saltbush.column.horizons.profiles import Profiles, build_profiles
from saltbush.column.settings.model import ColumnSettings
from saltbush.grids.files.shelves import Shelf

BLOCK_HORIZONS = 120_000
_FIGURES = re.compile(r"[-+]?\d[\d,.]*")


def profiles_in_blocks(horizons: pd.DataFrame, settings: ColumnSettings, source: str, note: Note) -> Profiles:
    """Each block is an even sample of the soils, so what is noted of the first speaks for all."""
    if (blocks := math.ceil(len(horizons) / BLOCK_HORIZONS)) <= 1:
        return build_profiles(horizons, settings, source, note)
    said = set[str]()

    def note_once(text: str) -> None:
        if (gist := _FIGURES.sub("", text)) not in said:
            said.add(gist)
            note(f"{text} (Any count is of one soil in {blocks}.)")

    block_of_row = (pd.factorize(horizons.unit)[0] % blocks).astype(np.int16)
    tables, points, layers = [], list[np.ndarray](), None
    for block in np.unique(block_of_row):
        part = build_profiles(horizons[block_of_row == block], settings, source, note_once)
        layers = Shelf(part.layers) if layers is None else layers
        part.layers["first_point"] += sum(map(len, points))
        tables.append(part.table.assign(first_layer=part.table.first_layer + len(layers)))
        layers.append(part.layers)
        points.append(part.points)
    return Profiles(layers, np.concatenate(points), pd.concat(tables).sort_index())
