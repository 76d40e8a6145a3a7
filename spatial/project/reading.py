"""Loads a project from a file or a dictionary, with any overrides and the tables that its settings link to."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from tomlkit.exceptions import TOMLKitError

from saltbush.column.core.settings import validated
from saltbush.column.errors import InputError, Note
from saltbush.column.salt.solution import GRAMS_PER_LITRE_PER_DS_M
from saltbush.column.settings.model import ColumnSettings
from saltbush.grids.tables.dates import column_dates
from saltbush.grids.tables.table import Table, read_table
from saltbush.grids.tables.units import (
    METRES,
    MM_OF_WATER,
    Unit,
    find_measure,
    required_values,
    salinity_mg_l,
    values_in,
)
from saltbush.project.findings import Faults, Findings
from saltbush.project.schema import Project
from saltbush.project.setting_types import as_path
from saltbush.project.toml_files import (
    MAX_NESTING,
    check_nesting,
    flatten_keys,
    nesting_error,
    parse_toml,
    read_toml,
    split_key,
)

ProjectSource = str | os.PathLike[str] | Mapping[str, Any]

Values = Mapping[str, Any]

_IRRIGATION_COLUMNS = ["mm", "irrigation_mm", "irrigation", "depth_mm"]
_SALINITY_COLUMNS = ["mg_l", "salinity_mg_l", "irrigation_mg_l", "ec_ds_m"]
WATER_SALINITY = salinity_mg_l(1000 * GRAMS_PER_LITRE_PER_DS_M)


def load_project(source: ProjectSource, overrides: Mapping[str, Any] | None, findings: Findings) -> Project:
    """Return the validated project from a file, a folder that holds `project.toml`, or a dictionary."""
    path = None
    if not isinstance(source, Mapping):
        path = Path(source) / "project.toml" if Path(source).is_dir() else Path(source)
        if Path(source).is_dir() and not path.exists():
            raise InputError(
                f"{source}: it has no project.toml. Name a project file, or write one with `saltbush init`."
            )
        source = read_toml(path, "the project", findings.note)
    for key, value in (overrides or {}).items():
        if len(parts := split_key(key)) > MAX_NESTING:
            raise nesting_error(key[:40])
        source = _with_override(source, parts, value)
    return project_from(source, path, findings)


def project_from(source: Mapping[str, Any], path: Path | None, findings: Findings) -> Project:
    """Return the validated project from its settings. `path` is the file that they came from, if any."""
    check_nesting(source, path.name if path else "project")
    faults, written = Faults(), dict(source)
    with faults.gathering():
        source = _with_linked_files(source, path.parent if path else Path(), findings)
        project = validated(Project, source, path.name if path else "project")
    faults.raise_any()
    project.set_origin(path, written)
    return project


def parse_overrides(texts: Sequence[str]) -> dict[str, Any]:
    """Return the settings that `--set` gives, each as `key=value` or as a TOML file.

    A value that is not valid TOML is taken as plain text.
    """
    overrides: dict[str, Any] = {}
    for text in texts:
        if text.lower().endswith(".toml") and ("=" not in text or Path(text).is_file()):
            overrides |= flatten_keys(read_toml(Path(text), "--set", Findings().note))
            continue
        key, value = _split_assignment(text)
        try:
            overrides[key] = parse_toml(f"value = {value}", Path(), f"--set {key}")["value"]
        except TOMLKitError:
            overrides[key] = value.strip()
    return overrides


def _split_assignment(text: str) -> tuple[str, str]:
    """Split `key=value` at the first equals sign that is outside quotes."""
    is_quoted = False
    for at, letter in enumerate(text):
        is_quoted ^= letter == '"'
        if letter == "=" and not is_quoted and (key := text[:at].strip()):
            return key, text[at + 1 :]
    raise InputError(f"--set {text}: write it as section.key=value, as --set salt.rain_mg_l=20.")


def _with_override(values: Mapping[str, Any], keys: list[str], value: Any) -> dict[str, Any]:
    """Return a copy of the settings in which the key with these parts has a new value."""
    # A shell takes the quotes from a name such as "lucerne 2.5 m", which is then known by being in the project.
    if count := next((count for count in range(len(keys), 1, -1) if ".".join(keys[:count]) in values), 0):
        keys = [".".join(keys[:count]), *keys[count:]]
    inner = values.get(keys[0])
    changed = _with_override(inner if isinstance(inner, Mapping) else {}, keys[1:], value) if keys[1:] else value
    return {**values, keys[0]: changed}


def _with_linked_files(values: Values, folder: Path, findings: Findings) -> Values:
    """Return the settings with the library of land uses and all linked tables read in."""
    return _with_linked_tables(_with_library(values, folder, findings), folder, findings)


def _with_library(values: Values, folder: Path, findings: Findings) -> Values:
    """Return the settings with the land uses of `land_use.library` added. The project's own keys come first."""
    section, own = values.get("land_use"), values.get("covers", {})
    given = section.get("library") if isinstance(section, Mapping) else None
    if not isinstance(given, str | os.PathLike) or not isinstance(own, Mapping):
        return values
    path, name = findings.source(as_path(given), folder, "land_use.library")
    entries = read_toml(path, "land_use.library", findings.note)
    entries = entries["covers"] if set(entries) == {"covers"} else entries
    entries = _with_linked_tables({"covers": entries}, path.parent, findings)["covers"]
    validated(ColumnSettings, {"covers": entries}, name)
    changed = {key: entries.get(key, {}) | entry if isinstance(entry, dict) else entry for key, entry in own.items()}
    return {**values, "covers": entries | changed}


def _with_linked_tables(values: Values, folder: Path, findings: Findings) -> Values:
    """Return the settings with each table of irrigation, water levels or floods read from its file."""
    readers: dict[str, Callable[[Table], Any]] = {
        "covers.*.irrigation.schedule": partial(
            _read_dated_values, _IRRIGATION_COLUMNS, MM_OF_WATER, 1000, findings.note
        ),
        "covers.*.irrigation.salinity_mg_l": partial(
            _read_dated_values, _SALINITY_COLUMNS, WATER_SALINITY, 360_000, findings.note
        ),
        "base.water_table_depth_m": partial(
            _read_dated_values, ["depth_m", "water_table_depth_m"], METRES, 50, findings.note
        ),
        "flooding.events": _read_floods,
    }

    def read(setting: str, given: Any) -> Any:
        source = given if isinstance(given, pd.DataFrame) else as_path(given)
        table = read_table(*findings.source(source, folder, setting), findings.note)
        contents = readers[setting](table)
        table.note_unused(findings.note)
        return contents

    for setting in readers:
        values = _replace_file_names(values, setting.split("."), partial(read, setting))
    return values


def _replace_file_names(values: Any, keys: list[str], read: Callable[[Any], Any]) -> Any:
    """Return the values with any file's name at `keys` replaced by its contents. A key `*` matches any name."""
    if not keys:
        return read(values) if isinstance(values, str | os.PathLike | pd.DataFrame) else values
    if not isinstance(values, Mapping):
        return values
    return {
        key: _replace_file_names(inner, keys[1:], read) if keys[0] in (key, "*") else inner
        for key, inner in values.items()
    }


def _read_dated_values(names: list[str], unit: Unit, highest: float, note: Note, table: Table) -> dict[Any, float]:
    """Return a table's value on each of its dates, in `unit`."""
    dates = column_dates(table, table.require(["date"], None))
    values = _values_in_range(table, names, unit, highest).dropna()
    if len(undated := values.index.difference(dates.index)):
        raise InputError(f"{table.name}, row {undated[0]}: it has no date. Give it one.")
    if len(repeated := dates[dates.dt.date.duplicated()]):
        raise InputError(
            f"{table.name}, row {repeated.index[0]}: {repeated.iloc[0]:%Y-%m-%d} is there twice. Keep one row."
        )
    if len(blank := dates.index.difference(values.index)):
        note(f"{table.name}: dates with no value are left out ({len(blank)}, from row {blank[0]}).")
    return dict(zip(dates[values.index].dt.date, values, strict=True))


def _read_floods(table: Table) -> list[dict[str, Any]]:
    """Return the start, the end and the depth or level, in m, of each flood in a table."""
    columns = {name: column_dates(table, table.require([name], None)).dt.date for name in ("start", "end")}
    if level := find_measure(table, ["level_m"], METRES):
        columns["level_m"] = values_in(table, level, METRES)
    else:
        columns["depth_m"] = _values_in_range(table, ["depth_m"], METRES, 30)
    floods = pd.DataFrame(columns)
    for name, values in floods.items():
        if len(blank := values[values.isna()]):
            raise InputError(f"{table.name}, row {blank.index[0]}: it has no {name}. Give it one, or remove the row.")
    return floods.to_dict("records")


def _values_in_range(table: Table, names: list[str], unit: Unit, highest: float) -> pd.Series:
    """Return the column with one of these names in `unit`, and refuse values outside 0 to `highest`."""
    column, values = required_values(table, names, unit)
    if len(wrong := values[(values < 0) | (values > highest)]):
        raise InputError(
            f"{table.name}, row {wrong.index[0]}: {column} is {wrong.iloc[0]:g} {unit.name}, outside 0 to {highest:g}."
        )
    return values
