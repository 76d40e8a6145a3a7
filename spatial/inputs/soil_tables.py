"""Reads a table of soil horizons, joins it to the soil map, and builds the soil profiles."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note
from saltbush.column.horizons.profiles import Profiles, build_profiles
from saltbush.column.horizons.table import COLUMNS, DEPTHS, FRACTIONS, LIMITS, MEASURES, checked_horizons
from saltbush.column.horizons.tabled_curves import is_point_column
from saltbush.column.settings.model import ColumnSettings
from saltbush.grids.classes import class_key, normalise_spelling
from saltbush.grids.files.archives import local_path, stored_file
from saltbush.grids.files.spooled_arrays import SpooledArray
from saltbush.grids.messages import listed
from saltbush.grids.ssurgo import is_ssurgo_download, read_ssurgo
from saltbush.grids.tables import units
from saltbush.grids.tables.soil_surveys import (
    CARBON_TO_MATTER,
    from_ssurgo,
    from_swat,
    from_swat_plus,
    is_ssurgo,
    is_swat,
    is_swat_plus,
    renamed_by_lookup,
)
from saltbush.grids.tables.table import Table, plain_name, read_table
from saltbush.grids.tables.units import Unit, factor_of, find_measure, split_unit
from saltbush.inputs.alignment import CellClasses
from saltbush.project.findings import Findings
from saltbush.project.schema import Project, Soil

_ONE_HORIZON = {"top_cm": 0.0, "bottom_cm": 100.0}


def _units(table: Table, column: str, soil: Soil) -> pd.Series:
    """Return the soil unit of each row.

    Spellings of one code are one soil, unless each has its own horizon at one depth, as "CeB" and "CEB" may.
    """
    keys, spellings = table.cells[column].map(class_key), table.cells[column].map(normalise_spelling)
    top = table.find([soil.columns["top_cm"]]) if "top_cm" in soil.columns else find_property(table, "top_cm")
    rows = (
        table.cells.drop(columns=column).astype(str).agg(tuple, axis=1)
        if keys.nunique() < spellings.nunique()
        else keys
    )
    kinds = pd.DataFrame({"spelling": spellings, "row": rows}).groupby([keys, table.cells[top] if top else keys])
    return spellings.where(keys.isin(keys[kinds.transform("nunique").min(axis=1) > 1]), keys)


def _units_of_rows(table: Table, soil: Soil, needed: bool) -> tuple[pd.Series, list[str]]:
    """Return each row's soil unit, and a list with the column that it came from, if any."""
    names = [soil.columns["unit"]] if "unit" in soil.columns else [*filter(None, [soil.key]), "unit"]
    column = table.require(names, "soil.columns.unit") if needed or "unit" in soil.columns else table.find(names)
    if column is None:
        return pd.Series("", table.cells.index), []
    if len(blank := table.cells.index[table.cells[column] == ""]):
        raise InputError(f"{table.name}, row {blank[0]}: {column} is empty. Give each horizon its unit.")
    return _units(table, column, soil), [column]


def _with_organic_matter(horizons: pd.DataFrame) -> pd.DataFrame:
    """Return the horizons with organic matter worked out from organic carbon wherever it is not given."""
    if "organic_carbon" not in horizons:
        return horizons
    given, carbon = (horizons.reindex(columns=[name])[name] for name in ("organic_matter", "organic_carbon"))
    return horizons.drop(columns="organic_carbon").assign(
        organic_matter=given.where(given.notna(), CARBON_TO_MATTER * carbon)
    )


def _from_rows(table: Table, soil: Soil, used: list[str], findings: Findings) -> pd.DataFrame:
    """Return a horizon for each row of a table. Polygons need give no depths."""
    columns = property_columns(table, soil, used, needs_depths=soil.table is not None)
    note_unused(table, [*columns.values(), *used], findings.note)
    horizons = pd.DataFrame(
        {name: property_values(table, name, column, soil, findings.note) for name, column in columns.items()}
    )
    if "bottom_cm" not in columns:
        findings.note(f"{table.name}: each polygon has one texture, which is taken to hold at all depths.")
    return horizons.assign(**{name: depth for name, depth in _ONE_HORIZON.items() if name not in columns})


def _from_layers(table: Table, soil: Soil, used: list[str], findings: Findings) -> pd.DataFrame:
    """Return the horizons of a table that has a whole soil in each row, as `soil.layers` describes them."""
    parts, top, used = [], 0.0, list(used)
    for layer in soil.layers:
        named = {name: str(given) for name, given in layer.items() if not isinstance(given, int | float)}
        columns = named_columns(table, named, "{} in soil.layers")
        values = layer | {
            name: property_values(table, name, column, soil, findings.note) for name, column in columns.items()
        }
        parts.append(pd.DataFrame(values | {"top_cm": top}, table.cells.index))
        top, used = layer["bottom_cm"], [*used, *columns.values()]
    note_unused(table, used, findings.note)
    return pd.concat(parts)


def _first_equal(profiles: Profiles) -> np.ndarray:
    """Return, for each soil, the position of the first that is the same in all but name."""
    _, first, kind = np.unique(profiles.table.identity, return_index=True, return_inverse=True)
    return first[kind]


def _open(given: object, setting: str, project: Project, findings: Findings) -> Table:
    """Read the table that a setting gives."""
    return read_table(*findings.source(given, project.folder, setting), findings.note)


def _restrictions(project: Project, findings: Findings) -> Table | None:
    """Return SSURGO's table of depths to rock, if it lies beside the horizons under its own name."""
    if not isinstance(given := project.soil.table, Path):
        return None
    beside = given.with_name(re.sub("(?i)chorizon", "corestrictions", given.name))
    if beside == given or not local_path(project.folder / beside).is_file():
        return None
    findings.note(f"{beside.name}, beside {given.name}, gives the depth to bedrock.")
    return _open(beside, "soil.table", project, findings)


def open_horizon_table(project: Project, findings: Findings) -> Table | None:
    """Return the table with a row for each horizon, under the map's codes, or None if the maps describe the soil."""
    if (soil := project.soil).table is None:
        return None
    source, name = findings.source(soil.table, project.folder, "soil.table")
    if isinstance(source, Path) and is_ssurgo_download(source):
        survey = read_ssurgo(source, findings.note)
        findings.files += map(stored_file, survey.files)
        table = from_ssurgo(survey.horizons, survey.components, findings.note, survey.restrictions)
    else:
        table = _as_horizons(read_table(source, name, findings.note), project, findings)
    if soil.lookup is None:
        return table
    units, (column,) = _units_of_rows(table, soil, True)
    return renamed_by_lookup(table, column, units, _open(soil.lookup, "soil.lookup", project, findings))


def _as_horizons(table: Table, project: Project, findings: Findings) -> Table:
    """Return a table with a row for each horizon, converted first if it is SSURGO's, SWAT's or SWAT+'s."""
    soil = project.soil
    if soil.components is not None:
        components = _open(soil.components, "soil.components", project, findings)
        if is_swat_plus(table):
            table = from_swat_plus(table, components, findings.note)
        else:
            table = from_ssurgo(table, components, findings.note, _restrictions(project, findings))
    elif is_swat_plus(table) and not soil.columns:
        raise InputError(f"{table.name}: it is SWAT+'s table of layers. Name its table of soils as soil.components.")
    elif is_ssurgo(table) and not soil.columns:
        raise InputError(
            f"{table.name}: it is SSURGO's table of horizons. Name its component table as soil.components."
        )
    elif is_swat(table):
        table = from_swat(table, findings.note)
    return table


def _check_join(name: str, units: pd.Series, keys: list[str], classes: CellClasses | None) -> None:
    """Refuse a table that lacks any of the map's soil units."""
    if classes is None and len(keys) > 1:
        raise InputError(f"{name}: it has {len(keys)} units, and no map says where they lie. Set soil.map.")
    if classes and len(absent := np.flatnonzero(~pd.Index(keys).isin(units))):
        message = (
            f"{name}: it has no horizons for {listed([classes.describe(at) for at in absent[:50]])} of "
            f"{classes.name}. Add rows for them, or leave them out with soil.exclude = [...]."
        )
        if not "".join(units).isascii():
            message += " If it has them, its encoding was misread: save it as UTF-8."
        raise InputError(message)


def _joined_horizons(
    soil: Soil, table: Table | None, classes: CellClasses | None, findings: Findings
) -> tuple[pd.DataFrame, list[str], str]:
    """Return the horizons of the units on the map, those units, and the name of their source."""
    if table is None:
        assert classes and classes.attributes, "the settings allow no other case"
        table, key = classes.attributes
        units, used = _units(table, key, soil), [key]
    else:
        units, used = _units_of_rows(table, soil, classes is not None)
    keys = list(units.unique())
    if classes:
        known = set(keys)
        keys = [
            normalise_spelling(label) if normalise_spelling(label) in known else class_key(label)
            for label in classes.labels
        ]
    _check_join(table.name, units, keys, classes)
    if soil.table is not None and used and len(strays := table.cells[used[0]][~units.isin(keys)].unique()):
        findings.note(
            f"{table.name}: these units are in no simulated cell, and are not used: {listed(list(strays), 5)}."
        )
    rows = Table(table.name, table.cells[units.isin(keys)], table.units)
    units = units[units.isin(keys)]
    horizons = _with_organic_matter((_from_layers if soil.layers else _from_rows)(rows, soil, used, findings))
    horizons["unit"] = np.tile(units.to_numpy(), len(soil.layers) or 1)
    return horizons.drop_duplicates(), keys, table.name


def check_every_unit(project: Project, table: Table | None, findings: Findings) -> None:
    """Check all of a table's rows, for when it is not known which are on the map."""
    if table is not None:
        units = _units_of_rows(table, project.soil, False)[0].unique().tolist()
        every = CellClasses(table.name, units, np.arange(len(units))) if units != [""] else None
        checked_horizons(
            _joined_horizons(project.soil, table, every, findings)[0], project.soil, table.name, findings.note
        )


def read_horizons(
    project: Project, table: Table | None, classes: CellClasses | None, findings: Findings
) -> tuple[pd.DataFrame, list[str], str, Project]:
    """Return the horizons as given, each class's unit if it needs joining, their source, and their settings."""
    if classes and classes.horizons is not None:
        # These are distinct already, and in our units.
        units = {"fraction_unit": "%", "density_unit": "g/cm3", "depth_unit": "cm"}
        soil = project.soil.model_copy(update=units | {"silt_limit_um": classes.silt_limit_um})
        return classes.horizons, [], classes.name, project.model_copy(update={"soil": soil})
    return *_joined_horizons(project.soil, table, classes, findings), project


def read_soils(
    project: Project, table: Table | None, classes: CellClasses | None, findings: Findings
) -> tuple[Profiles, np.ndarray]:
    """Return the soils on the map, and the position among them of each class. With no map there is one class."""
    horizons, keys, name, settings = read_horizons(project, table, classes, findings)
    profiles = profiles_in_blocks(horizons, settings, name, findings.note)
    if classes and classes.horizons is not None:
        return profiles, np.arange(len(classes.labels))
    return profiles, _first_equal(profiles)[profiles.table.index.get_indexer(keys)]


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
    "chloride_mg_kg": units.PER_CENT.converted_to("mg/kg"),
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
    """Return the unit in which a soil property is wanted, or None if it has none."""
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


BLOCK_HORIZONS = 120_000
_FIGURES = re.compile(r"[-+]?\d[\d,.]*")


def profiles_in_blocks(horizons: pd.DataFrame, settings: ColumnSettings, source: str, note: Note) -> Profiles:
    """Build soil profiles a block at a time, to bound the memory.

    Each block is an even sample of the soils, so what is noted of the first speaks for all.
    """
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
        layers = SpooledArray(part.layers) if layers is None else layers
        part.layers["first_point"] += sum(map(len, points))
        tables.append(part.table.assign(first_layer=part.table.first_layer + len(layers)))
        layers.append(part.layers)
        points.append(part.points)
    return Profiles(layers, np.concatenate(points), pd.concat(tables).sort_index())
