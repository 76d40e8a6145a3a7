"""Converts the soil tables of SSURGO, SWAT and SWAT+ to a row for each horizon, in our own names and units."""

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, counted
from saltbush.grids.classes import class_key
from saltbush.grids.files.products import product_catalogue
from saltbush.grids.tables.table import Table

CARBON_TO_MATTER = 1.724  # van Bemmelen's factor
# Our name: theirs, and the factor between the units.
_SWAT = {
    "bottom_cm": ("SOL_Z", 0.1),
    "sand": ("SAND", 1),
    "clay": ("CLAY", 1),
    "gravel": ("ROCK", 1),
    "bulk_density": ("SOL_BD", 1),
    "organic_matter": ("SOL_CBN", CARBON_TO_MATTER),
    "ks_cm_day": ("SOL_K", 2.4),  # from mm an hour
    "available": ("SOL_AWC", 1),
    "ece_ds_m": ("SOL_EC", 1),
}
_SWAT_PLUS = dict(zip(_SWAT, ["dp", "sand", "clay", "rock", "bd", "carbon", "soil_k", "awc", "ec"], strict=True))
_ROCK = r"^\d*(?:R|Cr)"  # a horizon's name
_ROCK_TEXTURE = r"(?i)^(?:BR|UWB|WB)$|bedrock"
# SSURGO leaves empty what it lacks, so its zero is a value wherever a soil can have one. SWAT writes 0 for both.
_SSURGO_ZEROS = ["ks_cm_day", "organic_matter", "ece_ds_m"]
_MIN_CONDUCTIVITY = 1e-4  # cm a day: the least that a horizon may conduct, which is under half a millimetre a year
_MAX_ROCK_CONDUCTIVITY = 130  # cm a day; the survey's classes for rock end at 14 micrometres a second


def _convert_columns(
    table: Table, fields: dict[str, tuple[str, float]], real_zeros: list[str], suffix: str = ""
) -> pd.DataFrame:
    """Return a survey's columns as numbers in our names and units.

    A zero counts as not measured, except in depths, fractions and `real_zeros`.
    """
    columns = {name: (table.find([theirs + suffix]), factor) for name, (theirs, factor) in fields.items()}
    frame = pd.DataFrame({name: table.numbers(found) * factor for name, (found, factor) in columns.items() if found})
    frame = frame.reindex(table.cells.index, columns=list(fields))
    measured = frame.columns.difference(["top_cm", "sand", "clay", "gravel"])
    frame[measured] = frame[measured].where(
        (frame[measured] > 0) | ((frame[measured] == 0) & measured.isin(real_zeros))
    )
    return frame


def is_ssurgo(table: Table) -> bool:
    """Return whether a table is SSURGO's table of horizons, `chorizon`."""
    return all(table.find([name]) for name in ("cokey", "hzdept_r"))


def _is_rock(horizons: Table, frame: pd.DataFrame, key: pd.Series, note: Note) -> pd.Series:
    """Return a mask of the horizons that are bedrock.

    Older surveys name their horizons H1, H2 and H3. Rock is then the last, with a conductivity and nothing else.
    """
    named = pd.Series(False, key.index)
    for names, pattern in ((["hzname"], _ROCK), (["texture", "texdesc", "lieutex"], _ROCK_TEXTURE)):
        if column := horizons.find(names):
            named |= horizons.cells[column].str.contains(pattern)
    is_last = (frame.top_cm == frame.top_cm.groupby(key).transform("max")) & (frame.top_cm > 0)
    is_blank = frame[["sand", "clay", "bulk_density", "field_capacity"]].fillna(0).eq(0).all(axis=1)
    likely = is_last & is_blank & (frame.ks_cm_day < _MAX_ROCK_CONDUCTIVITY) & ~named
    if likely.any():
        note(
            f"{horizons.name}: a last horizon with no texture was taken as bedrock in {counted(likely.sum(), 'soil')}."
        )
    return named | likely


def _bedrock_depth_cm(restrictions: Table) -> pd.Series:
    """Return the depth to bedrock of each component, from SSURGO's table of restrictions."""
    kind, depth, key = (restrictions.require([name], None) for name in ("reskind", "resdept_r", "cokey"))
    depths = restrictions.numbers(depth)[restrictions.cells[kind].str.contains("(?i)bedrock")]
    return depths.groupby(restrictions.cells[key].map(class_key)).min()


def from_ssurgo(horizons: Table, components: Table, note: Note, restrictions: Table | None = None) -> Table:
    """Return the horizons of each map unit, which takes its largest component that has a soil."""
    frame = _convert_columns(horizons, product_catalogue()["ssurgo"], _SSURGO_ZEROS)
    key = horizons.cells[horizons.require(["cokey"], None)].map(class_key)
    rock = _is_rock(horizons, frame, key, note)
    depths = [frame.bedrock_cm, frame.top_cm.where(rock)]
    if restrictions:
        depths.append(key.map(_bedrock_depth_cm(restrictions)))
    given, *found = (depth.groupby(key).transform("min") for depth in depths)
    frame["bedrock_cm"] = given.fillna(pd.concat(found, axis=1).min(axis=1)).clip(lower=5)
    in_rock = rock | (frame.top_cm >= frame.bedrock_cm)
    frame["bedrock_ks_cm_day"] = frame.ks_cm_day.where(in_rock).groupby(key).transform("min")
    frame["ks_cm_day"] = frame.ks_cm_day.clip(lower=_MIN_CONDUCTIVITY)
    disordered = ~(frame.wilting_point < frame.field_capacity) | (frame.field_capacity >= frame.theta_s)
    frame.loc[disordered, ["theta_s", "field_capacity", "wilting_point"]] = np.nan
    frame.loc[frame[["sand", "clay"]].isna().any(axis=1), ["sand", "clay", "bulk_density"]] = np.nan

    units = pd.DataFrame(
        {column: components.cells[components.require([column], None)].map(class_key) for column in ("mukey", "cokey")}
    )
    units["share"] = components.numbers(components.require(["comppct_r"], None))
    units = units[units.cokey.isin(key[frame.clay.notna() & ~rock])]
    largest = units.sort_values(["share", "cokey"], na_position="first").groupby("mukey").tail(1)
    frame["unit"] = key.map(largest.set_index("cokey").mukey)
    note(f"{components.name}: each map unit takes its largest soil, typically {largest.share.median():.0f} % of it.")
    horizons.note_unused(note)
    return Table(horizons.name, frame[frame.unit.notna() & ~rock], {})


def is_swat(table: Table) -> bool:
    """Return whether a table is SWAT's `usersoil`."""
    return all(table.find([name]) for name in ("SNAM", "SOL_Z1"))


def from_swat(soils: Table, note: Note) -> Table:
    """Return the horizons in a `usersoil` table, which has a row for each soil."""
    layers: list[pd.DataFrame] = []
    top = pd.Series(0.0, soils.cells.index)
    names = soils.cells[soils.require(["SNAM"], None)]
    while soils.find([f"SOL_Z{len(layers) + 1}"]):
        layers.append(_convert_columns(soils, _SWAT, [], str(len(layers) + 1)).assign(top_cm=top, unit=names))
        top = layers[-1].bottom_cm
    soils.note_unused(note)
    return _with_swat_water_contents(pd.concat(layers).sort_index(kind="stable"), soils.name, note)


def is_swat_plus(table: Table) -> bool:
    """Return whether a table is SWAT+'s table of soil layers."""
    return all(table.find([name]) for name in ("soil_id", "dp", "awc", "soil_k"))


def from_swat_plus(layers: Table, soils: Table, note: Note) -> Table:
    """Return the horizons in SWAT+'s table of layers, named from its table of each soil's `id` and `name`."""
    frame = _convert_columns(layers, {name: (_SWAT_PLUS[name], factor) for name, (_, factor) in _SWAT.items()}, [])
    numbers, names = (soils.cells[soils.require([column], None)] for column in ("id", "name"))
    owners = layers.cells[layers.require(["soil_id"], None)].map(class_key)
    frame["unit"] = owners.map(dict(zip(numbers.map(class_key), names, strict=True)))
    frame = frame.dropna(subset="unit").sort_values(["unit", "bottom_cm"])
    frame["top_cm"] = frame.groupby("unit").bottom_cm.shift(fill_value=0.0)
    layers.note_unused(note)
    return _with_swat_water_contents(frame, layers.name, note)


def _with_swat_water_contents(frame: pd.DataFrame, name: str, note: Note) -> Table:
    """Return the horizons with their wilting point and field capacity as SWAT derives them.

    The wilting point is 0.4 of the clay's mass, and field capacity adds the available water to that.
    """
    frame = frame[(frame.bottom_cm > frame.top_cm) & frame.bulk_density.notna()]
    frame = frame.assign(organic_matter=frame.organic_matter.clip(upper=100))  # the factor overshoots in peat
    wilting = (0.004 * frame.clay * frame.bulk_density).clip(lower=0.005).where(frame.available.notna())
    frame = frame.assign(wilting_point=wilting, field_capacity=wilting + frame.available).drop(columns="available")
    note(f"{name} was read as SWAT's usersoil table. Soils with no density, such as water, were left out.")
    return Table(name, frame, {})


def lookup_pairs(lookup: Table, units: pd.Series) -> pd.DataFrame:
    """Return a lookup table's `code` and `soil`. The code comes first, unless only that column names soils."""
    if lookup.cells.shape[1] != 2:
        raise InputError(f"{lookup.name}: it has {lookup.cells.shape[1]} columns. Give the map's code, then the soil.")
    pairs = lookup.cells.map(class_key).drop_duplicates()
    is_reversed = pairs.isin(set(units)).any().tolist() == [True, False]
    return pairs.set_axis(["soil", "code"] if is_reversed else ["code", "soil"], axis=1)


def renamed_by_lookup(horizons: Table, column: str, units: pd.Series, lookup: Table) -> Table:
    """Return each soil's horizons under every code that the lookup gives that soil."""
    pairs = lookup_pairs(lookup, units)
    if len(twice := pairs[pairs.code.duplicated()]):
        raise InputError(f"{lookup.name}, row {twice.index[0]}: code {twice.code.iloc[0]} has two soils. Keep one.")
    rows = pd.DataFrame({"soil": units.to_numpy(), "position": range(len(units))}).merge(pairs)
    return Table(
        horizons.name, horizons.cells.iloc[rows.position].assign(**{column: rows.code.to_numpy()}), horizons.units
    )
