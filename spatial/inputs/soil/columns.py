"""Which column of a table holds each property of a horizon, and in what unit."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from saltbush.column.errors import InputError, Note
from saltbush.column.horizons.checking import COLUMNS, DEPTHS, FRACTIONS, LIMITS
from saltbush.column.horizons.retention import is_point_column
from saltbush.column.horizons.salinity import MEASURES
from saltbush.grids.tables import units
from saltbush.grids.tables.soil_surveys import CARBON_TO_MATTER
from saltbush.grids.tables.table import Table, plain_name
from saltbush.grids.tables.units import Unit, factor_of, find_measure, split_unit
from saltbush.project.model import Soil

_OTHER_NAMES = {"top_cm": ["top"], "bottom_cm": ["bottom"], "bulk_density": ["bd", "bulk_density_g_cm3"]}
_OTHER_NAMES |= {name: [f"{name}_pct", f"{name}_percent"] for name in FRACTIONS}
_OTHER_NAMES |= {"ks_cm_day": ["ks_cm_d", "ksat_cm_day"], "ece_ds_m": ["ece"]}
_OTHER_NAMES |= {"organic_matter": ["om", "om_pct", "organic_matter_pct", "organic_matter_percent"]}
_OTHER_NAMES |= {"texture": ["texture_class", "texcl", "soil_texture", "textura"], "ec_1_5_ds_m": ["ec_1_5"]}
_OTHER_NAMES |= {"organic_carbon": ["oc", "soc", "oc_pct", "soc_pct", "organic_carbon_pct", "orgc"]}
_UNITS = {
    **dict.fromkeys([*DEPTHS, "crack_spacing_cm"], units.CENTIMETRES),
    **dict.fromkeys([*FRACTIONS, "organic_matter", "organic_carbon"], units.PER_CENT),
    **dict.fromkeys(["theta_r", "theta_s", *LIMITS, "start_water", "stable_cracks"], units.WATER_CONTENT),
    **{name: units.CM_A_DAY for name in COLUMNS if name.endswith("_cm_day")},
    **{name: units.DS_PER_M for name in COLUMNS if name.endswith("_ds_m")},
    "bulk_density": units.DENSITY,
    "alpha_per_cm": units.PER_CM,
    "air_entry_cm": units.HEAD_CM,
    "capillary_length_m": units.METRES,
    "chloride_mg_kg": units.PER_CENT.called("mg/kg"),
    "water_salt_mg_l": units.MG_PER_LITRE,
    "water_chloride_mg_l": units.CHLORIDE_MG_L,
}
_UNIT_SETTINGS = dict.fromkeys(DEPTHS, "depth_unit") | dict.fromkeys(FRACTIONS, "fraction_unit")
_UNIT_SETTINGS |= {"bulk_density": "density_unit"}
_DEEPEST_CM = 600  # that a soil survey is likely to describe
_SALINITY = re.compile(r"(?i)(ec|cl|tds)(?![a-z])|salinity|salt|chloride")


def find_property(table: Table, name: str) -> str | None:
    """Return the column that has one of a property's usual names."""
    names = [name, *_OTHER_NAMES.get(name, [])]
    is_plain = name not in _UNITS or name == "chloride_mg_kg"  # chloride in ppm may be of the soil or of its water
    return table.find(names) if is_plain else find_measure(table, names, _UNITS[name])


def _unit_of(name: str) -> Unit | None:
    if is_point_column(name):
        return units.WATER_CONTENT if name.startswith("water") else units.CM_A_DAY
    return _UNITS.get(name)


def stated_factor(table: Table, name: str, column: str) -> float | None:
    """Return the factor from the unit in a column's header to a property's own, or None if it states none."""
    if (unit := _unit_of(name)) is None:
        return None
    # A column such as top_cm has our name, which stands for whatever unit the settings give.
    label = name.partition("_")[0] if column.lower() == name and name in _UNIT_SETTINGS else column
    return factor_of(label, table.units.get(column), unit, table.name)


def property_values(table: Table, name: str, column: str, soil: Soil, note: Note) -> pd.Series:
    """Return a column's values in the unit that the settings give for a property. Its header's unit comes first."""
    if name == "texture":
        return table.cells[column]
    values, factor = table.numbers(column), stated_factor(table, name, column)
    if factor and (setting := _UNIT_SETTINGS.get(name)):
        factor /= _UNITS[name].factor(getattr(soil, setting)) or 1
        if setting in soil.model_fields_set and abs(factor - 1) > 1e-9:
            note(f"{table.name}: {column} was read in the unit of its header, and not in soil.{setting}.")
    is_unstated = factor is None and column.lower() != name and "depth_unit" not in soil.model_fields_set
    if name == "bottom_cm" and is_unstated and values.quantile(0.9, interpolation="higher") >= _DEEPEST_CM:
        raise InputError(
            f"{table.name}: {column} reaches {values.max():g}, which looks like millimetres. "
            'Set soil.depth_unit to "mm", or to "cm" if it is right.'
        )
    # No soil has over 58 % of carbon, and ISRIC's ORCDRC is in g/kg by definition.
    is_too_high = name == "organic_carbon" and (values.max() > 100 / CARBON_TO_MATTER or plain_name(column) == "orcdrc")
    if factor is None and is_too_high:
        note(f"{table.name}: {column} reaches {values.max():g}, and was read as organic carbon in g/kg.")
        factor = 0.1
    return values * (factor or 1.0)


def named_columns(table: Table, given: Mapping[str, str], setting: str) -> dict[str, str]:
    """Return the columns that the user names. `setting` is where, with {} for a property."""
    columns: dict[str, str] = {}
    for name, wanted in given.items():
        column = table.require([wanted], setting.format(name))
        for other in (other for other, taken in columns.items() if taken == column):
            if not (name.endswith("_cm_day") and other.endswith("_cm_day")):  # one conductivity may stand for another
                raise InputError(
                    f"{table.name}: {column} is named for both {other} and {name}. Mend {setting.format(name)}."
                )
        columns[name] = column
    return columns


def _is_a_curves(table: Table, column: str, columns: Mapping[str, str], is_map: bool) -> bool:
    """Return whether a column N or L is van Genuchten's or Mualem's. N is as often nitrogen, which has a unit."""
    if _UNITS["organic_matter"].factor(table.units.get(column, "")):
        return False
    return "alpha_per_cm" in columns or (column.islower() and not is_map)


def property_columns(table: Table, soil: Soil, unit_column: Iterable[str], needs_depths: bool) -> dict[str, str]:
    """Return the table's column for each property that it has. One that the user names serves no other."""
    given = {name: column for name, column in soil.columns.items() if name != "unit"}
    columns = named_columns(table, given, "soil.columns.{}")
    for name in (name for name in [*COLUMNS, "texture", "organic_carbon"] if name not in given):
        taken = [*columns.values(), *(unit_column if name != "texture" else [])]  # a class of texture may be the unit
        free = Table(table.name, table.cells.iloc[:0].drop(columns=taken), table.units)
        if column := find_property(free, name):
            if name not in ("n", "l") or _is_a_curves(table, column, columns, is_map=not needs_depths):
                columns[name] = column
        elif needs_depths and name in ("top_cm", "bottom_cm"):
            free.require([name], f"soil.columns.{name}")
    for column in table.cells.columns.difference(list(columns.values()), sort=False):
        stems = (split_unit(column, unit)[0].replace(" ", "_") for unit in (units.WATER_CONTENT, units.CM_A_DAY))
        columns |= {stem.lower(): column for stem in stems if is_point_column(stem)}
    others = columns.keys() & {"n", "shape_c", "campbell_b", "field_capacity", "texture"}
    if len(columns.keys() & {"sand", "silt", "clay"}) < 2 and not others and not any(map(is_point_column, columns)):
        missing = "sand" if "clay" in columns else "clay"
        table.require([missing], f"soil.columns.{missing}" + ("" if needs_depths else ", or by depth in soil.layers"))
    return columns


def note_unused(table: Table, used: Iterable[str], note: Note) -> None:
    """Name the other columns, and say how one that may be salinity can be used."""
    replace(table, used=set(used)).note_unused(note)
    for column in filter(_SALINITY.match, table.cells.columns.drop(list(used))):
        note(
            f"{table.name}: {column} may be salinity, but does not say of what kind. "
            f"To use it, name it in soil.columns as one of ece_ds_m, {', '.join(MEASURES)}."
        )
