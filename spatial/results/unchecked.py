"""Where a map lies outside what has been set beside measurements."""

import numpy as np

from saltbush.column.land_uses.library import named_in, own_values
from saltbush.column.machinery.snapshots import Arrays
from saltbush.inputs.study import Study

# Of the basins, towers, bores and plots in docs/verification.md.
CHECKED_RAIN = (280, 2600)  # mm a year
MOST_SNOW = 0.2  # of the rain
_CHECKED_COVERS = {"wheat", "maize", "fallow", "annual_pasture", "perennial_pasture", "lucerne"}
_CHECKED_COVERS |= {"woodland", "mallee", "saltbush", "broadleaf_forest", "conifer_forest"}
OTHER_CLIMATE, OTHER_COVER = 1, 2


def _is_checked(name: str, study: Study) -> bool:
    """A land use is if all that it leads to are, by its rotation and its changes. Those may lead back to it."""
    covers, names = study.project.covers, [name]
    for one in names:
        ancestor, own = own_values(one, covers, "land use")
        if not own.get("rotation") and ancestor not in _CHECKED_COVERS:
            return False
        names += [other for other in dict.fromkeys(named_in(one, covers)) if other not in names]
    return True


def unchecked_codes(study: Study, means: Arrays) -> np.ndarray:
    """For each cell. Irrigation counts as another land use."""
    rain = means["rain"]
    climate = (rain < CHECKED_RAIN[0]) | (rain > CHECKED_RAIN[1]) | (means.get("snowfall", 0.0) > MOST_SNOW * rain)
    cover = ~np.array([_is_checked(name, study) for name in study.cover_names])[study.cells("cover")]
    return OTHER_CLIMATE * climate + OTHER_COVER * (cover | (means["irrigation"] > 0))
