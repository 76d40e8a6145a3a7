"""Joins the soil map to the horizon table."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError
from saltbush.column.horizons.checking import checked_horizons
from saltbush.column.horizons.profiles import Profiles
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
from saltbush.grids.tables.table import Table, read_table
from saltbush.inputs.maps.aligning import CellClasses
from saltbush.inputs.soil.blocks import profiles_in_blocks
from saltbush.inputs.soil.columns import find_property, named_columns, note_unused, property_columns, property_values
from saltbush.project.findings import Findings
from saltbush.project.model import Project, Soil

_ONE_HORIZON = {"top_cm": 0.0, "bottom_cm": 100.0}


def _units(table: Table, column: str, soil: Soil) -> pd.Series:
    """Spellings of one code are one soil, unless each has its own horizon at one depth, as "CeB" and "CEB" may."""
    keys, spellings = table.cells[column].map(class_key), table.cells[column].map(spelt)
    top = table.find([soil.columns["top_cm"]]) if "top_cm" in soil.columns else find_property(table, "top_cm")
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


def _with_organic_matter(horizons: pd.DataFrame) -> pd.DataFrame:
    if "organic_carbon" not in horizons:
        return horizons
    given, carbon = (horizons.reindex(columns=[name])[name] for name in ("organic_matter", "organic_carbon"))
    return horizons.drop(columns="organic_carbon").assign(
        organic_matter=given.where(given.notna(), CARBON_TO_MATTER * carbon)
    )


def _from_rows(table: Table, soil: Soil, used: list[str], findings: Findings) -> pd.DataFrame:
    """A horizon from each row. Polygons need give no depths."""
    columns = property_columns(table, soil, used, needs_depths=soil.table is not None)
    note_unused(table, [*columns.values(), *used], findings.note)
    horizons = pd.DataFrame(
        {name: property_values(table, name, column, soil, findings.note) for name, column in columns.items()}
    )
    if "bottom_cm" not in columns:
        findings.note(f"{table.name}: each polygon has one texture, which is taken to hold at all depths.")
    return horizons.assign(**{name: depth for name, depth in _ONE_HORIZON.items() if name not in columns})


def _from_layers(table: Table, soil: Soil, used: list[str], findings: Findings) -> pd.DataFrame:
    """A whole soil from each row."""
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
            + " If it has them, its encoding was misread: save it as UTF-8."
            * (not "".join(units).isascii())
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
