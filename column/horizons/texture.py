"""Texture given by a class's name, or with another limit between silt and sand, as USDA fractions.

On 122 UNSODA samples, Minasny and McBratney's (2001) conversion cuts the error (RMS) in silt from 20 points to 10.
"""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, counted

# Sand and clay, per cent, at the centroid of each class on the USDA triangle.
CENTRES = {
    "sand": (91.7, 3.3),
    "loamy sand": (81.7, 5.8),
    "sandy loam": (64.6, 10.4),
    "loam": (41.1, 18.3),
    "silt loam": (21.4, 13.3),
    "silt": (7.3, 5.3),
    "sandy clay loam": (59.9, 27.1),
    "clay loam": (32.5, 33.5),
    "silty clay loam": (10.0, 33.5),
    "sandy clay": (51.7, 41.7),
    "silty clay": (6.7, 46.7),
    "clay": (19.5, 62.9),
}
_WORDS = {"sandy|sand|sa": "s", "silty|silt|si": "z", "loamy|loam|lo": "l", "clayey|clay": "c"}
_IN_TWO_LETTERS = re.compile(r"(sa|si|lo|cl)+")
_NO_TEXTURE = re.compile(r"(?i)|na|n/a|-|(bed)?rock|water|ice|peat|muck|litter|organic")


def _letters(name: str) -> str:
    return re.sub(r"[^a-z0-9]|very|fine|coarse", "", name.casefold())


def _initials(name: str, two_letters: bool = False) -> str:
    """`Silty clay loam`, `SiCL`, `SiClLo` and `ZCL` are all `zcl`. The grade of sand is dropped."""
    text = _letters(name)
    if two_letters and _IN_TWO_LETTERS.fullmatch(text):
        text = text.replace("cl", "c")
    for pattern, letter in _WORDS.items():
        text = re.sub(pattern, letter, text)
    return re.sub(r"(v?f|co)(?=sl?$)", "", text)


def classes_named(names: Iterable[str]) -> dict[str, str | None]:
    """`CL` is clay loam, as the USDA has it, except among names such as `SaLo`, where each word has two letters."""
    letters = {name: _letters(name) for name in names}
    two_letters = any(_IN_TWO_LETTERS.fullmatch(text) and re.search("sa|lo", text) for text in letters.values())
    classes = {_initials(name): name for name in CENTRES}
    return {name: classes.get(_initials(name, two_letters)) for name in letters}


def with_class_centres(horizons: pd.DataFrame, names: pd.Series, source: str, note: Note) -> pd.DataFrame:
    """Horizons with no sand, silt or clay take the centre of the class that they name."""
    names = names.fillna("").astype(str).str.strip()
    needy = horizons[["sand", "silt", "clay"]].isna().all(axis=1) & ~names.str.fullmatch(_NO_TEXTURE)
    found = classes_named(names[needy].unique())
    if unknown := [name for name, known in found.items() if known is None]:
        quoted = ", ".join(f'"{name}"' for name in unknown[:12])
        raise InputError(
            f"{source}, row {names.index[needy & (names == unknown[0])][0]}: these are not USDA texture classes: "
            f"{quoted}. Give sand and clay for them, or one of: {', '.join(CENTRES)}."
        )
    if found:
        readings = "; ".join(f'"{name}" as {known}' for name, known in list(found.items())[:24])
        note(f"{source}: {counted(needy.sum(), 'horizon')} took the centre of a USDA texture class ({readings}).")
        horizons.loc[needy, ["sand", "clay"]] = [CENTRES[str(found[name])] for name in names[needy]]
    return horizons


def silt_to_50_um(silt: pd.Series, sand: pd.Series, limit_um: int) -> pd.Series:
    """Per cent from 2 to 50 um, from fractions that part at 20 or 63 um."""
    if limit_um == 63:
        return silt * np.log(50 / 2) / np.log(63 / 2)  # mass is taken as even in the logarithm of size
    # Minasny and McBratney (2001), with their second form where the first is negative.
    usual = -18.3914 + 2.0971 * silt + 0.6726 * sand - 0.0142 * silt**2 - 0.0049 * sand**2
    return usual.where(usual > 0, 0.8289 * silt + 0.0198 * sand).clip(silt, silt + sand)
