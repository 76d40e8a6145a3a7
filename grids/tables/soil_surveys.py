"""SSURGO's and SWAT's soil tables, turned into a row for each horizon under our own names and units."""

import numpy as np
import pandas as pd

from saltbush.grids.errors import InputError, Note
from saltbush.grids.maps.classes import class_key
from saltbush.grids.tables.table import Table, as_table

# Our name: theirs, and the factor between the units.
_SSURGO = {
    "top_cm": ("hzdept_r", 1),
    "bottom_cm": ("hzdepb_r", 1),
    "sand": ("sandtotal_r", 1),
    "clay": ("claytotal_r", 1),
    "bulk_density": ("dbthirdbar_r", 1),
    "organic_matter": ("om_r", 1),
    "ks_cm_day": ("ksat_r", 8.64),  # from micrometres a second
    "theta_s": ("wsatiated_r", 0.01),
    "field_capacity": ("wthirdbar_r", 0.01),
    "wilting_point": ("wfifteenbar_r", 0.01),
    "ece_ds_m": ("ec_r", 1),
}
_SWAT = {
    "bottom_cm": ("SOL_Z", 0.1),
    "sand": ("SAND", 1),
    "clay": ("CLAY", 1),
    "gravel": ("ROCK", 1),
    "bulk_density": ("SOL_BD", 1),
    "organic_matter": ("SOL_CBN", 1.724),  # from carbon, by van Bemmelen's factor
    "ks_cm_day": ("SOL_K", 2.4),  # from mm an hour
    "available": ("SOL_AWC", 1),
    "ece_ds_m": ("SOL_EC", 1),
}
_SWAT_PLUS = dict(zip(_SWAT, ["dp", "sand", "clay", "rock", "bd", "carbon", "soil_k", "awc", "ec"], strict=True))
_ROCK = r"^\d*(?:R|Cr)"  # a horizon's name


def _converted(table: Table, fields: dict[str, tuple[str, float]], suffix: str = "") -> pd.DataFrame:
    """Both formats write 0 for what was not measured, except in depths and fractions."""
    columns = {name: (table.find([theirs + suffix]), factor) for name, (theirs, factor) in fields.items()}
    frame = pd.DataFrame({name: table.numbers(found) * factor for name, (found, factor) in columns.items() if found})
    frame = frame.reindex(table.cells.index, columns=list(fields))
    measured = frame.columns.difference(["top_cm", "sand", "clay", "gravel"])
    frame[measured] = frame[measured].where(frame[measured] > 0)
    return frame


def is_ssurgo(table: Table) -> bool:
    return all(table.find([name]) for name in ("cokey", "hzdept_r"))


def from_ssurgo(horizons: Table, components: Table, note: Note) -> Table:
    """Each map unit takes its largest component that has a soil. A horizon named R or Cr is bedrock."""
    frame = _converted(horizons, _SSURGO)
    key = horizons.cells[horizons.require(["cokey"], None)].map(class_key)
    name = horizons.find(["hzname"])
    rock = horizons.cells[name].str.contains(_ROCK) if name else pd.Series(False, key.index)
    frame["bedrock_cm"] = frame.top_cm.where(rock).groupby(key).transform("min").clip(lower=5)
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
    return as_table(horizons.name, frame[frame.unit.notna() & ~rock])


def is_swat(table: Table) -> bool:
    return all(table.find([name]) for name in ("SNAM", "SOL_Z1"))


def from_swat(soils: Table, note: Note) -> Table:
    """A `usersoil` table, with a row for each soil."""
    layers: list[pd.DataFrame] = []
    top = pd.Series(0.0, soils.cells.index)
    names = soils.cells[soils.require(["SNAM"], None)]
    while soils.find([f"SOL_Z{len(layers) + 1}"]):
        layers.append(_converted(soils, _SWAT, str(len(layers) + 1)).assign(top_cm=top, unit=names))
        top = layers[-1].bottom_cm
    return _as_swat_reads(pd.concat(layers).sort_index(kind="stable"), soils.name, note)


def is_swat_plus(table: Table) -> bool:
    return all(table.find([name]) for name in ("soil_id", "dp", "awc", "soil_k"))


def from_swat_plus(layers: Table, soils: Table, note: Note) -> Table:
    """SWAT+'s table with a row for each layer, and that with each soil's `id` and `name`."""
    frame = _converted(layers, {name: (_SWAT_PLUS[name], factor) for name, (_, factor) in _SWAT.items()})
    numbers, names = (soils.cells[soils.require([column], None)] for column in ("id", "name"))
    owners = layers.cells[layers.require(["soil_id"], None)].map(class_key)
    frame["unit"] = owners.map(dict(zip(numbers.map(class_key), names, strict=True)))
    frame = frame.dropna(subset="unit").sort_values(["unit", "bottom_cm"])
    frame["top_cm"] = frame.groupby("unit").bottom_cm.shift(fill_value=0.0)
    return _as_swat_reads(frame, layers.name, note)


def _as_swat_reads(frame: pd.DataFrame, name: str, note: Note) -> Table:
    """The wilting point is 0.4 of the clay's mass, and field capacity adds to it."""
    frame = frame[(frame.bottom_cm > frame.top_cm) & frame.bulk_density.notna()]
    frame = frame.assign(organic_matter=frame.organic_matter.clip(upper=100))  # the factor overshoots in peat
    wilting = (0.004 * frame.clay * frame.bulk_density).clip(lower=0.005).where(frame.available.notna())
    frame = frame.assign(wilting_point=wilting, field_capacity=wilting + frame.available).drop(columns="available")
    note(f"{name} was read as SWAT's usersoil table. Soils with no density, such as water, were left out.")
    return as_table(name, frame)


def lookup_pairs(lookup: Table, units: pd.Series) -> pd.DataFrame:
    """Its `code` and `soil`. The code comes first, unless only that column names soils."""
    if lookup.cells.shape[1] != 2:
        raise InputError(f"{lookup.name}: it has {lookup.cells.shape[1]} columns. Give the map's code, then the soil.")
    pairs = lookup.cells.map(class_key).drop_duplicates()
    is_reversed = pairs.isin(set(units)).any().tolist() == [True, False]
    return pairs.set_axis(["soil", "code"] if is_reversed else ["code", "soil"], axis=1)


def renamed_by_lookup(horizons: Table, column: str, units: pd.Series, lookup: Table) -> Table:
    """Each soil's horizons under every code that the lookup gives that soil."""
    pairs = lookup_pairs(lookup, units)
    if len(twice := pairs[pairs.code.duplicated()]):
        raise InputError(f"{lookup.name}, row {twice.index[0]}: code {twice.code.iloc[0]} has two soils. Keep one.")
    rows = pd.DataFrame({"soil": units.to_numpy(), "position": range(len(units))}).merge(pairs)
    return Table(
        horizons.name, horizons.cells.iloc[rows.position].assign(**{column: rows.code.to_numpy()}), horizons.units
    )
