"""Gives the chosen pedotransfer function its inputs, with defaults for those that a horizon lacks."""

import numpy as np
import pandas as pd

from saltbush.column.errors import Note, counted
from saltbush.column.horizons.pedotransfer import classes, evans, rosetta, saxton_rawls, wosten
from saltbush.column.horizons.pedotransfer.rosetta import with_matching_point
from saltbush.column.horizons.swelling_clays import swollen
from saltbush.column.settings.model import ColumnSettings

# Each takes the table of `pedotransfer_inputs`, and gives van Genuchten's parameters and `extrapolated`.
PEDOTRANSFER_FUNCTIONS = {
    "rosetta": rosetta.estimate,
    "evans": evans.estimate,
    "wosten": wosten.estimate,
    "saxton_rawls": saxton_rawls.estimate,
    "class": classes.estimate,
}
_USE_ORGANIC_MATTER = ("wosten", "saxton_rawls")
_TOPSOIL_CM = 30.0
_TOPSOIL_ORGANIC_MATTER, _SUBSOIL_ORGANIC_MATTER = 2.0, 0.5  # per cent: UNSODA's medians, rounded


def pedotransfer_inputs(horizons: pd.DataFrame) -> pd.DataFrame:
    """Return fractions and organic matter in per cent, density in g/cm3 or NaN, and `topsoil` as 1 or 0."""
    topsoil = (horizons.top_cm + horizons.bottom_cm) / 2 < _TOPSOIL_CM
    usual = pd.Series(np.where(topsoil, _TOPSOIL_ORGANIC_MATTER, _SUBSOIL_ORGANIC_MATTER), horizons.index)
    return horizons[["sand", "clay", "bulk_density"]].assign(
        silt=np.maximum(0.0, 100.0 - horizons.sand - horizons.clay),
        organic_matter=horizons.organic_matter.fillna(usual),
        topsoil=1.0 * topsoil,
    )


def estimate_curves(horizons: pd.DataFrame, settings: ColumnSettings, source: str, note: Note) -> pd.DataFrame:
    """Return van Genuchten-Mualem parameters of the fine earth, and 1 in `extrapolated` beyond the function's range."""
    regression = settings.soil.regression
    if regression != "class" and (unknown := int(horizons.bulk_density.isna().sum())):
        note(
            f"{source}: for {counted(unknown, 'horizon')} with no bulk density, the curves come from texture alone. "
            "Give bulk_density if you have it."
        )
    if regression in _USE_ORGANIC_MATTER and (unknown := int(horizons.organic_matter.isna().sum())):
        note(
            f"{source}: for {counted(unknown, 'horizon')} with no organic_matter, it was taken as "
            f"{_TOPSOIL_ORGANIC_MATTER:g} % "
            f"in those centred above {_TOPSOIL_CM:g} cm, and {_SUBSOIL_ORGANIC_MATTER:g} % in the rest."
        )
    estimates = with_matching_point(PEDOTRANSFER_FUNCTIONS[regression](pedotransfer_inputs(horizons))).astype(float)
    return swollen(estimates, horizons, settings) if regression == "rosetta" else estimates
