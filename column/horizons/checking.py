"""Checks a table of soil horizons, row by row, and brings it to centimetres, per cent and g/cm3."""

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, counted
from saltbush.column.horizons.retention import has_table, is_point_column, table_fault
from saltbush.column.horizons.salinity import MEASURES, NEED_CLAY, as_ece
from saltbush.column.horizons.texture import silt_to_50_um, with_class_centres
from saltbush.column.soil.settings import SoilSettings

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
    tabled = has_table(table) & table.theta_s.notna() & table.ks_cm_day.notna()
    others = table[["capillary_length_m", "campbell_b", "field_capacity"]].notna().any(axis=1)
    return table[CURVE].notna().all(axis=1) | others | tabled


def _as_fine_earth(table: pd.DataFrame, source: str, note: Note) -> pd.DataFrame:
    """Some laboratories give all four fractions as shares of the whole soil."""
    parts = table[["sand", "silt", "clay"]]
    total = parts.sum(axis=1, skipna=False)
    is_whole = (total > 0) & (total < 100 - _SUM_TOLERANCE) & (abs(total + table.gravel - 100) < _SUM_TOLERANCE / 2)
    if is_whole.any():
        note(f"{source}: where gravel completes their sum, sand, silt and clay were rescaled to the fine earth.")
    return table.assign(**parts.mask(is_whole, parts.mul(100 / total, axis=0), axis=0))


def _row_faults(table: pd.DataFrame) -> list[tuple[object, str]]:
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
    parts = table[["sand", "silt", "clay"]]
    rest = np.maximum(0.0, 100 - parts.sum(axis=1)).where(parts.count(axis=1) == 2)
    parts = parts.apply(lambda column: column.fillna(rest))
    total = parts.sum(axis=1, skipna=False)
    if rescaled := int((abs(total - 100) > 0.5).sum()):
        note(f"{source}: sand, silt and clay were rescaled to sum to 100 % in {counted(rescaled, 'horizon')}.")
    return parts.mul(100 / total, axis=0)


def _at_usda_limit(parts: pd.DataFrame, limit_um: int, source: str, note: Note) -> pd.DataFrame:
    if limit_um == 50 or parts.empty:
        return parts
    gain = silt_to_50_um(parts.silt, parts.sand, limit_um) - parts.silt
    note(f"{source}: silt was converted from a limit of {limit_um} um to 50, by {gain.mean():+.1f} points on average.")
    return parts.assign(silt=parts.silt + gain, sand=(parts.sand - gain).clip(lower=0))


def checked_horizons(given: pd.DataFrame, settings: SoilSettings, source: str, note: Note) -> pd.DataFrame:
    """Horizons in order of unit and depth, with fractions that sum to 100. The index labels rows in messages."""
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
