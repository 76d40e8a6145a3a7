"""Joins the soil map to the horizon table."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note
from saltbush.column.horizons.checking import COLUMNS, checked_horizons
from saltbush.column.horizons.profiles import Profiles
from saltbush.column.horizons.retention import is_point_column
from saltbush.column.horizons.salinity import MEASURES
from saltbush.grids.classes import class_key, spelt
from saltbush.grids.messages import listed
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
from saltbush.inputs.maps.aligning import CellClasses
from saltbush.inputs.maps.soil_rasters import CARBON_SCALES
from saltbush.inputs.soil.blocks import profiles_in_blocks
from saltbush.project.findings import Findings
from saltbush.project.model import Project, Soil

_OTHER_NAMES = {"top_cm": ["top"], "bottom_cm": ["bottom"], "bulk_density": ["bd", "bulk_density_g_cm3"]}
_OTHER_NAMES |= {name: [f"{name}_pct", f"{name}_percent"] for name in ("sand", "silt", "clay", "gravel")}
_OTHER_NAMES |= {"ks_cm_day": ["ks_cm_d", "ksat_cm_day"], "ece_ds_m": ["ece"]}
_OTHER_NAMES |= {"organic_matter": ["om", "om_pct", "organic_matter_pct", "organic_matter_percent"]}
_OTHER_NAMES |= {"texture": ["texture_class", "texcl", "soil_texture", "textura"], "ec_1_5_ds_m": ["ec_1_5"]}
_OTHER_NAMES |= {"organic_carbon": ["oc", "soc", "oc_pct", "soc_pct", "organic_carbon_pct", "orgc"]}
_TO_DS_M = {"dsm": 1.0, "mscm": 1.0, "mmhoscm": 1.0, "mmhocm": 1.0, "msm": 0.01, "uscm": 0.001, "\u03bcscm": 0.001}
_SALINITY = re.compile(r"(?i)(ec|cl|tds)(?![a-z])|salinity|salt|chloride")
_ONE_HORIZON = {"top_cm": 0.0, "bottom_cm": 100.0}


def _units(table: Table, column: str, soil: Soil) -> pd.Series:
    """Spellings of one code are one soil, unless each has its own horizon at one depth, as "CeB" and "CEB" may."""
    keys, spellings = table.cells[column].map(class_key), table.cells[column].map(spelt)
    top = table.find([soil.columns.get("top_cm", "top_cm"), "top"])
    rows = (
        table.cells.drop(columns=column).astype(str).agg(tuple, axis=1)
        if keys.nunique() < spellings.nunique()
        else keys
    )
    kinds = pd.DataFrame({"spelling": spellings, "row": rows}).groupby([keys, table.cells[top] if top else keys])
    return spellings.where(keys.isin(keys[kinds.transform("nunique").min(axis=1) > 1]), keys)


def _units_of_rows(table: Table, soil: Soil, needed: bool) -> tuple[pd.Series, list[str]]:
    """Each row's unit, and the column that it came from, if any."""
    names = [soil.columns["unit"]] if "unit" in soil.columns else [*filter(None, [soil.key]), "unit"]
    column = table.require(names, "soil.columns.unit") if needed or "unit" in soil.columns else table.find(names)
    if column is None:
        return pd.Series("", table.cells.index), []
    if len(blank := table.cells.index[table.cells[column] == ""]):
        raise InputError(f"{table.name}, row {blank[0]}: {column} is empty. Give each horizon its unit.")
    return _units(table, column, soil), [column]


def find_property(table: Table, name: str) -> str | None:
    return table.find([name, *_OTHER_NAMES.get(name, [])])


def _carbon_percent(table: Table, column: str, note: Note) -> pd.Series:
    """No soil has over 58 %, and ISRIC's ORCDRC is in g/kg by definition."""
    values, unit = table.numbers(column), table.units.get(column)
    if unit is None and (values.max() > 100 / CARBON_TO_MATTER or plain_name(column) == "orcdrc"):
        note(f"{table.name}: {column} reaches {values.max():g}, and was read as organic carbon in g/kg.")
        unit = "g/kg"
    return values * CARBON_SCALES.get((unit or "%").replace(" ", "").lower(), 1)


def _with_organic_matter(horizons: pd.DataFrame) -> pd.DataFrame:
    if "organic_carbon" not in horizons:
        return horizons
    given, carbon = (horizons.reindex(columns=[name])[name] for name in ("organic_matter", "organic_carbon"))
    return horizons.drop(columns="organic_carbon").assign(
        organic_matter=given.where(given.notna(), CARBON_TO_MATTER * carbon)
    )


def _values(table: Table, name: str, column: str, note: Note) -> pd.Series:
    if name == "texture":
        return table.cells[column]
    if name == "organic_carbon":
        return _carbon_percent(table, column, note)
    stated = plain_name(table.units.get(column, "dS/m")) if name.endswith("_ds_m") else "dsm"
    if stated not in _TO_DS_M:
        raise InputError(f'{table.name}: {column} is in "{table.units[column]}". Give it in dS/m, mS/m or uS/cm.')
    return table.numbers(column) * _TO_DS_M[stated]


def _columns(table: Table, soil: Soil, needs_depths: bool) -> dict[str, str]:
    """The table's column for each property that it has."""
    columns = {}
    for name in [*COLUMNS, "texture", "organic_carbon"]:
        names = [soil.columns[name]] if name in soil.columns else [name, *_OTHER_NAMES.get(name, [])]
        needed = name in soil.columns or (needs_depths and name in ("top_cm", "bottom_cm"))
        if column := table.require(names, f"soil.columns.{name}") if needed else table.find(names):
            columns[name] = column
    if not needs_depths and "alpha_per_cm" not in columns:  # a map's N is more often nitrogen
        columns = {name: column for name, column in columns.items() if name not in {"n", "l"} - soil.columns.keys()}
    columns |= {column.lower(): column for column in table.cells if is_point_column(column)}
    others = columns.keys() & {"n", "shape_c", "campbell_b", "field_capacity", "texture"}
    if len(columns.keys() & {"sand", "silt", "clay"}) < 2 and not others and not any(map(is_point_column, columns)):
        missing = "sand" if "clay" in columns else "clay"
        table.require([missing], f"soil.columns.{missing}" + ("" if needs_depths else ", or by depth in soil.layers"))
    stated = table.units.get(columns.get("bottom_cm", ""), soil.depth_unit).lower()
    if stated in ("m", "cm", "mm") and stated != soil.depth_unit and "depth_unit" not in soil.model_fields_set:
        raise InputError(f'{table.name}: {columns["bottom_cm"]} is in {stated}. Set soil.depth_unit = "{stated}".')
    return columns


def _note_unused(table: Table, used: Iterable[str], findings: Findings) -> None:
    if unused := list(table.cells.columns.drop(list(used))):
        findings.note(f"{table.name}: these columns are not used: {listed(unused, 12)}.")
    for column in filter(_SALINITY.match, unused):
        findings.note(
            f"{table.name}: {column} may be salinity, but does not say of what kind. "
            f"To use it, name it in soil.columns as one of ece_ds_m, {', '.join(MEASURES)}."
        )


def _from_rows(table: Table, soil: Soil, used: list[str], findings: Findings) -> pd.DataFrame:
    """A horizon from each row. Polygons need give no depths."""
    columns = _columns(table, soil, needs_depths=soil.table is not None)
    _note_unused(table, [*columns.values(), *used], findings)
    horizons = pd.DataFrame({name: _values(table, name, column, findings.note) for name, column in columns.items()})
    if "bottom_cm" not in columns:
        findings.note(f"{table.name}: each polygon has one texture, which is taken to hold at all depths.")
    return horizons.assign(**{name: depth for name, depth in _ONE_HORIZON.items() if name not in columns})


def _from_layers(table: Table, soil: Soil, used: list[str], findings: Findings) -> pd.DataFrame:
    """A whole soil from each row."""
    parts, top, used = [], 0.0, list(used)
    for layer in soil.layers:
        named = {name: given for name, given in layer.items() if not isinstance(given, int | float)}
        columns = {name: table.require([str(given)], f"{name} in soil.layers") for name, given in named.items()}
        values = layer | {name: _values(table, name, column, findings.note) for name, column in columns.items()}
        parts.append(pd.DataFrame(values | {"top_cm": top}, table.cells.index))
        top, used = layer["bottom_cm"], [*used, *columns.values()]
    _note_unused(table, used, findings)
    return pd.concat(parts)


def _first_equal(profiles: Profiles) -> np.ndarray:
    """For each soil, the position of the first that is the same in all but name."""
    _, first, kind = np.unique(profiles.table.identity, return_index=True, return_inverse=True)
    return first[kind]


def _open(given: object, setting: str, project: Project, findings: Findings) -> Table:
    return read_table(*findings.source(given, project.folder, setting), findings.note)


def _restrictions(project: Project, findings: Findings) -> Table | None:
    """SSURGO's table of depths to rock, if it lies beside the horizons under its own name."""
    if not isinstance(given := project.soil.table, Path):
        return None
    beside = given.with_name(re.sub("(?i)chorizon", "corestrictions", given.name))
    if beside == given or not (project.folder / beside).is_file():
        return None
    findings.note(f"{beside.name}, beside {given.name}, gives the depth to bedrock.")
    return _open(beside, "soil.table", project, findings)


def open_horizon_table(project: Project, findings: Findings) -> Table | None:
    """The table with a row for each horizon, under the map's own codes. None where the maps describe the soil."""
    if (soil := project.soil).table is None:
        return None
    table = _open(soil.table, "soil.table", project, findings)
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
    if soil.lookup is None:
        return table
    units, (column,) = _units_of_rows(table, soil, True)
    return renamed_by_lookup(table, column, units, _open(soil.lookup, "soil.lookup", project, findings))


def _check_join(name: str, units: pd.Series, keys: list[str], classes: CellClasses | None) -> None:
    if classes is None and len(keys) > 1:
        raise InputError(f"{name}: it has {len(keys)} units, and no map says where they lie. Set soil.map.")
    if classes and len(absent := np.flatnonzero(~pd.Index(keys).isin(units))):
        raise InputError(
            f"{name}: it has no horizons for {listed([classes.describe(at) for at in absent[:50]])} of "
            f"{classes.name}. Add rows for them, or leave them out with soil.exclude = [...]."
        )


def _joined_horizons(
    soil: Soil, table: Table | None, classes: CellClasses | None, findings: Findings
) -> tuple[pd.DataFrame, list[str], str]:
    """The horizons of the units on the map, those units, and the name of their source."""
    if table is None:
        assert classes and classes.attributes, "the settings allow no other case"
        table, key = classes.attributes
        units, used = _units(table, key, soil), [key]
    else:
        units, used = _units_of_rows(table, soil, classes is not None)
    keys = list(units.unique())
    if classes:
        known = set(keys)
        keys = [spelt(label) if spelt(label) in known else class_key(label) for label in classes.labels]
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
    """The faults of a table's rows, where it is not known which are on the map."""
    if table is not None:
        units = _units_of_rows(table, project.soil, False)[0].unique().tolist()
        every = CellClasses(table.name, units, np.arange(len(units))) if units != [""] else None
        checked_horizons(
            _joined_horizons(project.soil, table, every, findings)[0], project.soil, table.name, findings.note
        )


def read_horizons(
    project: Project, table: Table | None, classes: CellClasses | None, findings: Findings
) -> tuple[pd.DataFrame, list[str], str, Project]:
    """Horizons as given, each class's unit if it needs joining, their source, and the settings that suit them."""
    if classes and classes.horizons is not None:
        # These are distinct already, and in our units.
        units = {"fraction_unit": "%", "density_unit": "g/cm3", "depth_unit": "cm"}
        soil = project.soil.model_copy(update=units | {"silt_limit_um": classes.silt_limit_um})
        return classes.horizons, [], classes.name, project.model_copy(update={"soil": soil})
    return *_joined_horizons(project.soil, table, classes, findings), project


def read_soils(
    project: Project, table: Table | None, classes: CellClasses | None, findings: Findings
) -> tuple[Profiles, np.ndarray]:
    """The soils on the map, and the position among them of each class. With no map there is one class."""
    horizons, keys, name, settings = read_horizons(project, table, classes, findings)
    profiles = profiles_in_blocks(horizons, settings, name, findings.note)
    if classes and classes.horizons is not None:
        return profiles, np.arange(len(classes.labels))
    return profiles, _first_equal(profiles)[profiles.table.index.get_indexer(keys)]
