"""Writes ESA WorldCover for an area, and chooses the kinds of tree and crop that suit its climate."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError
from saltbush.commands.fetch.area import Area
from saltbush.commands.fetch.downloads import Piece
from saltbush.commands.fetch.windows import join_pieces, save_window
from saltbush.inputs.legends import legend_classes

LEGEND, NO_DATA = "worldcover", 0
_TREES, _CROPLAND = "10", "40"
_MOST_UNMAPPED = 0.05  # of the land, since two maps never agree on a coast


def write_land_cover(pieces: Sequence[Piece], area: Area, is_land: np.ndarray, path: Path) -> None:
    """Write the map of land cover, unless it has gaps on the area's land or codes that are not WorldCover's."""
    codes, transform = join_pieces(pieces)
    on_land = area.values_at_points(codes, transform, NO_DATA)[is_land]
    is_mapped = np.isin(on_land, [int(code) for code in legend_classes(LEGEND)]) & (on_land != NO_DATA)
    if (unmapped := 1 - is_mapped.mean()) > _MOST_UNMAPPED:
        raise InputError(
            f"{pieces[0].source.name} has no class for {unmapped:.0%} of the area's land. "
            "Put a land-use map of your own in the folder."
        )
    save_window(path, codes, transform, NO_DATA)


def covers_for_climate(days: pd.DataFrame, latitude: float) -> dict[str, tuple[str, str]]:
    """Return a land use and its reason for WorldCover's trees and cropland, from daily `rain`, `tmax` and `tmin`.

    WorldCover has one class for all trees and one for all crops. The limits of dry, boreal and tropical climates are
    Köppen's, and the choice of a land use for each is model-labelled.
    """
    months = ((days.tmax + days.tmin) / 2).groupby(days.index.month).mean()
    if 365.25 * days.rain.mean() < 20 * (months.mean() + 14):
        trees = "woodland", "trees, in a dry climate"
    elif (months > 10).sum() < 4:
        trees = "conifer_forest", "trees, in a cold climate"
    elif months.min() >= 10 or latitude < 0:  # few trees of the southern hemisphere shed their leaves
        trees = "evergreen_broadleaf_forest", "trees, in a moist climate with mild winters"
    else:
        trees = "broadleaf_forest", "trees, in a moist climate with cold winters"
    crop = ("maize", "cropland, in the tropics") if months.min() >= 18 else ("wheat", "cropland, outside the tropics")
    return {_TREES: trees, _CROPLAND: crop}
