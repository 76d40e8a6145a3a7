"""Shows the panel what is in a project's inputs, even while the project is too unfinished to be checked."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from saltbush.column.core.settings import validated
from saltbush.column.errors import InputError
from saltbush.column.horizons.table import COLUMNS
from saltbush.column.land_uses.library import cover_names
from saltbush.grids.classes import class_key, look_up_class, matching_positions
from saltbush.grids.output.atomic import atomic_write, numbered_paths
from saltbush.grids.tables.table import Table, read_table
from saltbush.grids.weather.variables import VARIABLES
from saltbush.inputs.alignment import align_maps
from saltbush.inputs.legends import legend_classes
from saltbush.project.findings import Findings, matching_files
from saltbush.project.schema import GridSection, LandUse, Project, Soil, Terrain, Weather
from saltbush.project.setting_types import as_path
from saltbush.project.toml_files import read_toml

_MOST_CLASSES = 300
_ROWS_SHOWN = 12
# What a column of these tables can be named as, in their section's `columns`.
_COLUMN_ROLES = {"soil.table": ["unit", "texture", "organic_carbon", *COLUMNS], "weather.station": ["date", *VARIABLES]}
_USUAL_UNITS = (
    *("mm", "cm", "m", "in", "0.1mm", "C", "F", "K", "0.1C", "h", "min", "%", "fraction"),
    *("MJ/m2", "W/m2", "kJ/m2", "J/cm2", "kWh/m2", "kPa", "hPa", "Pa", "m/s", "km/h", "km/d", "mph", "knots"),
)


def land_use_classes(path: Path) -> list[dict[str, Any]]:
    """Return each class of a project's land-use map within its area, largest first.

    Each has its `code`, its `hectares`, the land use that the project has `given` it, whether it `is_excluded`, and the
    land use that it has by `default`, from a legend or from its own name.
    """
    values = read_toml(path, "the project", Findings().note)
    given = {key: value for key, value in values.get("land_use", {}).items() if key != "cover"}
    land_use = validated(LandUse, given, f"{path.name}, land_use")
    project = Project.model_construct(
        grid=validated(GridSection, values.get("grid", {}), f"{path.name}, grid"),
        terrain=validated(Terrain, values.get("terrain", {}), f"{path.name}, terrain"),
        land_use=land_use.model_copy(update={"exclude": []}),
        soil=Soil.model_construct(),
        weather=Weather(),
    )
    project.set_origin(path, values)
    maps = align_maps(project, Findings())
    assert maps is not None and maps.land_use is not None
    if len(labels := maps.land_use.labels) > _MOST_CLASSES:
        raise InputError(f"land_use.map has {len(labels):,} classes. Is it the right map, with the right attribute?")
    hectares = np.bincount(maps.land_use.of_cell) * maps.grid.cell_area_m2 / 1e4
    by_default = {name.replace("_", " "): name for name in cover_names(values.get("covers", {}))}
    by_default |= legend_classes(land_use.legend)
    return [
        {
            "code": labels[at],
            "hectares": float(hectares[at]),
            "given": look_up_class(land_use.classes, labels[at]),
            "spellings": [
                str(key) for key in (*land_use.classes, *land_use.exclude) if at in matching_positions(key, labels)
            ],
            "is_excluded": any(at in matching_positions(code, labels) for code in land_use.exclude),
            "default": by_default.get(class_key(labels[at]).replace("_", " ")),
        }
        for at in np.argsort(-hectares, kind="stable")
    ]


def _read_first_table(path: Path, setting: str, file: str) -> Table:
    """Read the table that a setting names, or the first of those that its pattern matches."""
    findings, first = Findings(), matching_files(as_path(file), path.parent, setting)[0]
    source, name = findings.source(first, path.parent, setting)
    if source.is_dir():
        raise InputError(f"{name} is a folder, so it has no columns to pick. The check shows how its files were read.")
    return read_table(source, name, findings.note)


def table_preview(path: Path, setting: str, file: str) -> dict[str, Any]:
    """Return a table's headings and first rows, and the roles and units that its section lets a column be given."""
    table = _read_first_table(path, setting, file)
    units = {
        name: [unit for unit in _USUAL_UNITS if unit.lower() in variable.conversions]
        for name, variable in VARIABLES.items()
        if setting == "weather.station"
    }
    return {
        "headings": list(table.cells),
        "rows": table.cells.head(_ROWS_SHOWN).map(str).to_numpy().tolist(),
        "row_count": len(table.cells),
        "roles": _COLUMN_ROLES.get(setting, []),
        "units": units,
    }


def copy_with_headings(path: Path, setting: str, file: str, headings: Mapping[str, str]) -> str:
    """Save a table beside the project with some columns renamed, and return the copy's path from the project.

    This serves the tables for which no setting names the columns. The user's own file stays as it is.
    """
    if len(matching_files(as_path(file), path.parent, setting)) > 1:
        raise InputError(f"{setting}: {file} stands for several files. Rename the columns in each of them.")
    table = _read_first_table(path, setting, file)
    # A unit that the file gives under a heading is kept in brackets after it.
    kept = {name: f"{name} ({unit})" for name, unit in table.units.items() if unit not in name}
    (folder := path.parent / "tables").mkdir(exist_ok=True)
    copy = next(one for one in numbered_paths(folder / f"{setting.rpartition('.')[2]}.csv") if not one.exists())
    with atomic_write(copy) as fresh:
        table.cells.rename(columns=kept | dict(headings)).to_csv(fresh, index=False)
    return copy.relative_to(path.parent).as_posix()
