"""Checks a table of soil horizons row by row, and brings its depths, textures and salinities to standard units."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, counted
from saltbush.column.horizons.tabled_curves import has_table, is_point_column, table_fault
from saltbush.column.salt.solution import CHLORIDE_SHARE, GRAMS_PER_LITRE_PER_DS_M
from saltbush.column.soil.settings import SoilSettings

_MG_L_PER_DS_M = 1000 * GRAMS_PER_LITRE_PER_DS_M
_SOIL_WATER_OVER_PASTE = 2.0  # a paste holds about twice the water of field capacity (Richards 1954)
# ECe over EC 1:5 is 2.46 + 3.03 / the paste's water in kg/kg (Slavich and Petterson 1993).
# That water is estimated from per cent of clay, with values typical of sand, sandy loam, loam and three clays.
_CLAY, _PASTE_WATER = (5, 15, 25, 35, 50, 65), (0.15, 0.27, 0.41, 0.49, 0.60, 0.90)

# dS/m of EC 1:5 from salts other than the chloride's own: with no chloride, and for the root of its mg/kg. They are
# fitted to Australian cropping soils by benchmarks/salt_conversions.py.
OTHER_SALTS = (0.074, 0.0174)

NEED_CLAY = ["ec_1_5_ds_m", "chloride_mg_kg"]
_TO_SOIL_WATER_EC = {
    "water_ec_ds_m": 1.0,
    "water_salt_mg_l": 1 / _MG_L_PER_DS_M,
    "water_chloride_mg_l": 1 / (CHLORIDE_SHARE * _MG_L_PER_DS_M),
}
MEASURES = [*NEED_CLAY, *_TO_SOIL_WATER_EC]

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
_TEXTURE_INITIALS = {"sandy|sand|sa": "s", "silty|silt|si": "z", "loamy|loam|lo": "l", "clayey|clay": "c"}
_IN_TWO_LETTERS = re.compile(r"(sa|si|lo|cl)+")
_NO_TEXTURE = re.compile(r"(?i)|na|n/a|-|(bed)?rock|water|ice|peat|muck|litter|organic")

MOST_HORIZONS = 200  # in one soil
MOST_ROWS = 3_000_000  # in all soils
DEPTHS = ["top_cm", "bottom_cm", "bedrock_cm"]
FRACTIONS = ["sand", "silt", "clay", "gravel"]
CURVE = ["theta_r", "theta_s", "alpha_per_cm", "n", "ks_cm_day"]
BROADBRIDGE_WHITE = ["capillary_length_m", "shape_c", "theta_r", "theta_s", "ks_cm_day"]
LIMITS = ["field_capacity", "wilting_point"]
COLUMNS = [
    *DEPTHS,
    *FRACTIONS,
    "bulk_density",
    *CURVE,
    "k0_cm_day",
    "l",
    "air_entry_cm",
    *BROADBRIDGE_WHITE[:2],
    *LIMITS,
]
CAMPBELL = ["campbell_b", "air_entry_cm", "theta_s", "ks_cm_day"]
CRACKS = ["shrinkage", "crack_spacing_cm", "stable_cracks", "crack_ks_cm_day", "matrix_ks_cm_day", "sorptivity"]

COLUMNS += ["campbell_b", "start_water", "ece_ds_m", *MEASURES, "organic_matter", *CRACKS, "bedrock_ks_cm_day"]
# The factors to cm, per cent and g/cm3.
SCALES = {"cm": 1, "mm": 0.1, "m": 100, "%": 1, "fraction": 100, "g/kg": 0.1}
SCALES |= {"g/cm3": 1, "kg/m3": 0.001, "cg/cm3": 0.01}
_FRACTION_ADVICE = "If the table is not in per cent, set soil.fraction_unit."
_RANGES = {
    **dict.fromkeys(["sand", "silt", "clay"], (0, 100, _FRACTION_ADVICE)),
    "gravel": (0, 95, "For solid rock give bedrock_cm."),
    "bulk_density": (0.02, 2.7, "If the table is not in g/cm3, set soil.density_unit."),
    "organic_matter": (0, 100, "Its unit is per cent of the mass."),
    "bedrock_cm": (5, 1e5, "Leave it empty where there is no bedrock."),
    "bedrock_ks_cm_day": (0, 1e5, "Its unit is cm a day."),
    "theta_r": (0, 0.6, "It is a share of the volume, not per cent."),
    "theta_s": (0.02, 0.98, "It is a share of the volume, not per cent."),
    **dict.fromkeys([*LIMITS, "start_water"], (0.001, 0.95, "It is a share of the volume, not per cent.")),
    "capillary_length_m": (0.005, 20, "Its unit is metres."),
    "shape_c": (1.001, 10, "It is Broadbridge and White's C."),
    "alpha_per_cm": (1e-4, 1, "Its unit is 1/cm."),
    "n": (1.01, 10, "It is van Genuchten's n."),
    "ks_cm_day": (1e-4, 1e5, "Its unit is cm a day."),
    "k0_cm_day": (1e-5, 1e5, "Its unit is cm a day."),
    "l": (-6, 10, "It is Mualem's exponent, usually 0.5."),
    "air_entry_cm": (-200, 0, "It is a pressure head, so zero or negative."),
    "campbell_b": (0.5, 40, "It is the exponent of Campbell's retention curve."),
    "shrinkage": (0, 1, "It is the volume that aggregates lose for each volume of water."),
    "crack_spacing_cm": (0.5, 200, "It is the width of an aggregate, in cm."),
    "stable_cracks": (1e-4, 0.2, "It is a share of the volume, not per cent."),
    "crack_ks_cm_day": (0, 1e5, "Its unit is cm a day."),
    "matrix_ks_cm_day": (1e-4, 1000, "Its unit is cm a day."),
    "sorptivity": (0.01, 200, "Its unit is mm for the square root of an hour."),
    "ece_ds_m": (0, 500, "Its unit is dS/m in the saturation extract."),
    "ec_1_5_ds_m": (0, 50, "Its unit is dS/m, which is 1,000 uS/cm."),
    "water_ec_ds_m": (0, 500, "Its unit is dS/m, which is 1,000 uS/cm."),
    **dict.fromkeys(["chloride_mg_kg", "water_salt_mg_l", "water_chloride_mg_l"], (0, 360_000, "")),
}
_SUM_TOLERANCE = 10.0  # per cent
_MOST_FAULTS = 12


def ec_1_5_from_chloride(chloride_mg_kg: pd.Series, other_salts: tuple[float, float] = OTHER_SALTS) -> pd.Series:
    """Return the dS/m of a 1:5 extract, from the soil's chloride and the other salts that go with it."""
    as_sea_salt = chloride_mg_kg / (CHLORIDE_SHARE * 5 * _MG_L_PER_DS_M)
    return as_sea_salt + other_salts[0] + other_salts[1] * chloride_mg_kg**0.5


def _ece_from(measure: str, horizons: pd.DataFrame) -> pd.Series:
    values = horizons[measure]
    if measure not in NEED_CLAY:
        return values * _TO_SOIL_WATER_EC[measure] / _SOIL_WATER_OVER_PASTE
    extract = ec_1_5_from_chloride(values) if measure == "chloride_mg_kg" else values
    return extract * (2.46 + 3.03 / np.interp(horizons.clay, _CLAY, _PASTE_WATER))


def as_ece(horizons: pd.DataFrame, source: str, note: Note) -> pd.Series:
    """Return each horizon's ECe in dS/m, or else that of the first of `MEASURES` that it has, or else NaN."""
    ece = horizons.ece_ds_m
    for measure in MEASURES:
        if len(found := _ece_from(measure, horizons)[ece.isna()].dropna()):
            span = " to ".join(dict.fromkeys(f"{value:.3g}" for value in (found.min(), found.max())))
            others = ", with the other salts that such soils have" if measure == "chloride_mg_kg" else ""
            note(f"{source}: in {counted(len(found), 'horizon')}, {measure} gave an ECe of {span} dS/m{others}.")
            ece = ece.fillna(found)
    return ece


def _letters(name: str) -> str:
    return re.sub(r"[^a-z0-9]|very|fine|coarse", "", name.casefold())


def _initials(name: str, two_letters: bool = False) -> str:
    """Return a class's initials, so that `Silty clay loam`, `SiCL`, `SiClLo` and `ZCL` are all `zcl`."""
    text = _letters(name)
    if two_letters and _IN_TWO_LETTERS.fullmatch(text):
        text = text.replace("cl", "c")
    for pattern, letter in _TEXTURE_INITIALS.items():
        text = re.sub(pattern, letter, text)
    return re.sub(r"(v?f|co)(?=sl?$)", "", text)


def classes_named(names: Iterable[str]) -> dict[str, str | None]:
    """Return the USDA class of each name.

    `CL` is clay loam, except among names such as `SaLo` with two letters a word.
    """
    letters = {name: _letters(name) for name in names}
    two_letters = any(_IN_TWO_LETTERS.fullmatch(text) and re.search("sa|lo", text) for text in letters.values())
    classes = {_initials(name): name for name in CENTRES}
    return {name: classes.get(_initials(name, two_letters)) for name in letters}


def with_class_centres(horizons: pd.DataFrame, names: pd.Series, source: str, note: Note) -> pd.DataFrame:
    """Give horizons with no sand, silt or clay the centre of the class that they name."""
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
    """Return the per cent from 2 to 50 um, from fractions that part at 20 or 63 um.

    On 122 UNSODA samples, Minasny and McBratney's (2001) conversion cuts the error (RMS) in silt from 20 points to 10.
    """
    if limit_um == 63:
        return silt * np.log(50 / 2) / np.log(63 / 2)  # mass is taken as even in the logarithm of size
    # Minasny and McBratney (2001), with their second form where the first is negative.
    usual = -18.3914 + 2.0971 * silt + 0.6726 * sand - 0.0142 * silt**2 - 0.0049 * sand**2
    return usual.where(usual > 0, 0.8289 * silt + 0.0198 * sand).clip(silt, silt + sand)


def refuse_rows(table: pd.DataFrame, faults: list[tuple[object, str]], source: str) -> None:
    """Raise one error for faults given as (row label, what is wrong and how to mend it)."""
    lines = []
    for label, fault in faults[:_MOST_FAULTS]:
        row = table.loc[label]
        unit = f'unit "{row.unit}", ' if row.unit != "" else ""
        lines.append(f"{source}, row {label} ({unit}{row.top_cm:g}-{row.bottom_cm:g} cm): {fault}")
    if len(faults) > _MOST_FAULTS:
        lines.append(f"{source}: it has {len(faults)} such faults in all.")
    if lines:
        raise InputError("\n".join(lines))


def _in_standard_units(table: pd.DataFrame, settings: SoilSettings, source: str) -> pd.DataFrame:
    """Return the known columns as numbers in cm, per cent and g/cm3."""
    for name in ("top_cm", "bottom_cm"):
        if name not in table:
            raise InputError(f'{source}: there is no column "{name}". Each horizon needs its top and bottom.')
    try:
        result = table.reindex(columns=[*COLUMNS, *filter(is_point_column, table)]).astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{source}: every property must be a number ({error}).") from None
    result[DEPTHS] *= SCALES[settings.depth_unit]
    result[FRACTIONS] *= SCALES[settings.fraction_unit]
    result["bulk_density"] *= SCALES[settings.density_unit]
    # Rounded, so that one table in two units gives the same soil.
    return result.round(dict.fromkeys(COLUMNS, 9)).assign(unit=table.get("unit", ""))


def _check_size(table: pd.DataFrame, source: str) -> None:
    """Refuse a table that is empty or past the limits."""
    if table.empty:
        raise InputError(f"{source}: it has no horizons. Add a row for each.")
    if len(table) > MOST_ROWS:
        raise InputError(
            f"{source}: its soils have {len(table):,} horizons, and the limit is {MOST_ROWS:,}. "
            "Raise grid.cell_size_m, set a grid.boundary, or give fewer layers."
        )
    counts = table["unit"].value_counts() if "unit" in table else pd.Series({"": len(table)})
    if counts.iloc[0] > MOST_HORIZONS:
        raise InputError(
            f'{source}: unit "{counts.index[0]}" has {counts.iloc[0]:,} horizons, and the limit is {MOST_HORIZONS}. '
            "Check which column holds the unit, or merge thin horizons."
        )


def _check_units(table: pd.DataFrame, settings: SoilSettings, source: str, note: Note) -> None:
    """Refuse depths that look like metres, and fractions that look like shares of one."""
    deepest = table.groupby("unit").bottom_cm.max()
    if "depth_unit" not in settings.model_fields_set:
        if deepest.max() < 10:
            raise InputError(
                f"{source}: the deepest horizon ends at {deepest.max():g}, which looks like metres. "
                'Set soil.depth_unit to "m", or to "cm" if it is right.'
            )
        if deepest.median() >= 600:
            note(f'{source}: depths reach {deepest.max():g} cm. If they are mm, set soil.depth_unit = "mm".')
    if 0 < table[["sand", "clay"]].max().max() <= 1 and "fraction_unit" not in settings.model_fields_set:
        raise InputError(f'{source}: no sand or clay is above 1 %. Set soil.fraction_unit = "fraction".')


def needs_no_texture(table: pd.DataFrame) -> pd.Series:
    """Return a mask of the horizons whose hydraulic curves are given without a texture."""
    tabled = has_table(table) & table.theta_s.notna() & table.ks_cm_day.notna()
    others = table[["capillary_length_m", "campbell_b", "field_capacity"]].notna().any(axis=1)
    return table[CURVE].notna().all(axis=1) | others | tabled


def _as_fine_earth(table: pd.DataFrame, source: str, note: Note) -> pd.DataFrame:
    """Rescale sand, silt and clay where a laboratory gave them, with gravel, as shares of the whole soil."""
    parts = table[["sand", "silt", "clay"]]
    total = parts.sum(axis=1, skipna=False)
    is_whole = (total > 0) & (total < 100 - _SUM_TOLERANCE) & (abs(total + table.gravel - 100) < _SUM_TOLERANCE / 2)
    if is_whole.any():
        note(f"{source}: where gravel completes their sum, sand, silt and clay were rescaled to the fine earth.")
    return table.assign(**parts.mask(is_whole, parts.mul(100 / total, axis=0), axis=0))


def _row_faults(table: pd.DataFrame) -> list[tuple[object, str]]:
    """Return the label of each row that is at fault, with what is wrong and how to mend it."""
    unordered = ~(table.top_cm < table.bottom_cm)
    faults = [(label, "the bottom must be a depth below the top.") for label in table.index[unordered]]
    for name, (low, high, advice) in _RANGES.items():
        values = table[name].to_numpy()
        for at in np.flatnonzero((values < low) | (values > high)):
            faults.append((table.index[at], f"{name} is {values[at]:g}, outside {low:g} to {high:g}. {advice}"))
    parts = table[["sand", "silt", "clay"]]
    total, given = parts.sum(axis=1), parts.count(axis=1)
    wrong = (total > 100 + _SUM_TOLERANCE) | ((given == 3) & (total < 100 - _SUM_TOLERANCE))
    for label, row in parts[wrong & ~(parts > 100).any(axis=1)].iterrows():
        terms = " + ".join(f"{name} {value:g}" for name, value in row.dropna().items())
        advice = "Fractions must sum to about 100. If gravel is among them, give it a column of its own."
        faults.append((label, f"{terms} = {row.sum():g} %.\n  {advice}"))
    for label in table.index[(given == 1) & ~needs_no_texture(table)]:
        faults.append((label, "two of sand, silt and clay are needed. Add the other, or name its column."))
    for names, ruling in ((LIMITS, LIMITS), (BROADBRIDGE_WHITE, BROADBRIDGE_WHITE[:2]), (CAMPBELL, CAMPBELL[:1])):
        for label in table.index[table[ruling].notna().any(axis=1) & table[names].isna().any(axis=1)]:
            faults.append((label, f"{', '.join(names)} go together. Give all of them, or leave {ruling[0]} empty."))
    for label in table.index[table[NEED_CLAY].notna().any(axis=1) & table.ece_ds_m.isna() & (given < 2)]:
        faults.append((label, f"{' and '.join(NEED_CLAY)} are converted by texture. Give that, or ece_ds_m."))
    for label in table.index[table.campbell_b.notna() & (table.air_entry_cm == 0)]:
        faults.append((label, "Campbell's curve needs an air_entry_cm below zero."))
    for label, row in table[has_table(table)].iterrows():
        faults += [(label, fault) for fault in [table_fault(row)] if fault]
    rising = table[["theta_r", "wilting_point", "field_capacity", "theta_s"]].dropna(subset=LIMITS)
    for label in rising.index[(rising.ffill(axis=1).shift(axis=1) >= rising).any(axis=1)]:
        faults.append((label, "theta_r, wilting_point, field_capacity and theta_s must each exceed the one before."))
    for label in table.index[table.duplicated(["unit", "top_cm"])]:
        faults.append((label, "an earlier horizon of this soil has the same top. Keep one of them."))
    return faults


def _with_distinct_labels(table: pd.DataFrame) -> pd.DataFrame:
    if table.index.is_unique:
        return table
    entries = zip(table.index, table.groupby(level=0).cumcount(), strict=True)
    return table.set_axis([f"{label}, entry {number + 1}" for label, number in entries])


def _whole_fractions(table: pd.DataFrame, source: str, note: Note) -> pd.DataFrame:
    """Return sand, silt and clay completed and rescaled to sum to 100."""
    parts = table[["sand", "silt", "clay"]]
    rest = np.maximum(0.0, 100 - parts.sum(axis=1)).where(parts.count(axis=1) == 2)
    parts = parts.apply(lambda column: column.fillna(rest))
    total = parts.sum(axis=1, skipna=False)
    if rescaled := int((abs(total - 100) > 0.5).sum()):
        note(f"{source}: sand, silt and clay were rescaled to sum to 100 % in {counted(rescaled, 'horizon')}.")
    return parts.mul(100 / total, axis=0)


def _at_usda_limit(parts: pd.DataFrame, limit_um: int, source: str, note: Note) -> pd.DataFrame:
    """Return the fractions with silt ending at 50 um."""
    if limit_um == 50 or parts.empty:
        return parts
    gain = silt_to_50_um(parts.silt, parts.sand, limit_um) - parts.silt
    note(f"{source}: silt was converted from a limit of {limit_um} um to 50, by {gain.mean():+.1f} points on average.")
    return parts.assign(silt=parts.silt + gain, sand=(parts.sand - gain).clip(lower=0))


def checked_horizons(given: pd.DataFrame, settings: SoilSettings, source: str, note: Note) -> pd.DataFrame:
    """Return the horizons in order of unit and depth, with fractions that sum to 100. Messages cite the index."""
    _check_size(given, source)
    given = _with_distinct_labels(given)
    table = _in_standard_units(given, settings, source)
    _check_units(table, settings, source, note)
    if unused := [str(name) for name in given if name not in [*table, "texture"]]:
        note(f"{source}: these columns are not used: {', '.join(unused)}.")
    measured = table[["sand", "silt", "clay"]].notna().any(axis=1)
    if "texture" in given:
        table = with_class_centres(table, given.texture, source, note)
    table = _as_fine_earth(table.drop_duplicates(), source, note)
    refuse_rows(table, _row_faults(table), source)
    parts = _whole_fractions(table, source, note)
    parts.update(_at_usda_limit(parts[measured[parts.index]], settings.silt_limit_um, source, note))
    table[parts.columns] = parts.round(6)
    table["ece_ds_m"] = as_ece(table, source, note)
    return table.drop(columns=MEASURES).sort_values(["unit", "top_cm"])
