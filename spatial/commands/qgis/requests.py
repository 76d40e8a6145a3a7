"""Answers what the plugin asks of Saltbush that is no command of the user's, such as to change a project's keys.

    python -m saltbush.commands.qgis.requests [FILE]

A request is a line of JSON with the `name` of one of `_REQUESTS` and its arguments. Each line of standard input gets a
line with an `answer` or a `fault`, so the panel waits only once for the libraries to load. A FILE holds one request,
whose fault ends the program.
"""

import json
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from dataclasses import asdict
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from saltbush.column.errors import InputError
from saltbush.column.land_uses.library import cover_names
from saltbush.commands.calibrate.parameters import FITTABLE_KEYS
from saltbush.commands.compare.scenarios import check_scenario_keys
from saltbush.commands.init.marks import read_marks, with_answers
from saltbush.commands.qgis.previews import copy_with_headings, land_use_classes, table_preview
from saltbush.grids.weather.variables import VARIABLES
from saltbush.project.catalogue import catalogue
from saltbush.project.findings import Findings
from saltbush.project.reading import project_from
from saltbush.project.toml_files import (
    Change,
    flatten_keys,
    parse_toml,
    project_text,
    read_toml,
    split_key,
    write_project_text,
)

_SWITCHES = ("covers.*.irrigation", "ensemble", "calibration", "plan")  # sections that act merely by being there


def _faults_of(values: dict[str, Any], path: Path) -> list[str]:
    """Return what is wrong with a project's settings, without reading its maps."""
    try:
        check_scenario_keys(project_from(values, path, Findings()))
    except InputError as error:
        return str(error).splitlines()
    return []


def describe_settings() -> dict[str, Any]:
    """Return the sections from which the panel builds its forms, and the keys that some of their tables may have."""
    table_keys = {"calibration.parameters": list(FITTABLE_KEYS), "weather.units": list(VARIABLES)}
    return {"sections": [asdict(section) for section in catalogue()], "table_keys": table_keys}


def _without_emptied_switches(text: str, changes: Sequence[Change]) -> str:
    """Remove each of the `_SWITCHES` that has lost its last key, since it would otherwise stay on with its defaults."""
    for section in dict.fromkeys(tuple(key[:-1]) for key, value in changes if value is None):
        values: Any = parse_toml(text, Path())
        for part in section:
            values = values.get(part) if isinstance(values, dict) else None
        if values == {} and any(fnmatchcase(".".join(section), pattern) for pattern in _SWITCHES):
            text = with_answers(text, [(section, None)])
    return text


def edit_project(path: Path, changes: Sequence[Change] = (), must_be_valid: bool = False) -> dict[str, Any]:
    """Change any keys of a project file, and return its settings with their guesses, questions and faults.

    A project is filled in one key at a time, so a faulty one is saved too, unless it `must_be_valid`.
    """
    text = (
        _without_emptied_switches(with_answers(project_text(path), changes), changes) if changes else project_text(path)
    )
    values = parse_toml(text, path.parent, path.name)
    if (faults := _faults_of(values, path)) and must_be_valid:
        raise InputError("\n".join([*faults, "The project file is as it was."]))
    if changes:
        write_project_text(path, text)
    own = values["covers"] if isinstance(values.get("covers"), dict) else {}
    marks = [
        {"key": mark.parts, "value": mark.value, "is_needed": mark.is_needed, "reason": mark.reason}
        for mark in read_marks(text)
    ]
    return {"values": values, "marks": marks, "faults": faults, "land_uses": sorted(cover_names(own))}


def adopt_settings(path: Path, file: str) -> None:
    """Put the numbers of a file for `--set`, such as those of a calibration, into the project file itself."""
    values = flatten_keys(read_toml(Path(file), "the fitted values", Findings().note))
    edit_project(path, [(split_key(key), repr(value)) for key, value in values.items()], must_be_valid=True)


_REQUESTS: dict[str, Callable[..., Any]] = {
    "settings": describe_settings,
    "project": edit_project,
    "adopt": adopt_settings,
    "classes": land_use_classes,
    "preview": table_preview,
    "copy_table": copy_with_headings,
}


def reply_to(request: dict[str, Any]) -> dict[str, Any]:
    """Return the answer to a request, or the fault that stands in its way. Its `path` is that of a project file."""
    arguments = {key: Path(value) if key == "path" else value for key, value in request.items() if key != "name"}
    try:
        with redirect_stdout(sys.stderr):  # standard output is for replies alone
            return {"answer": _REQUESTS[request["name"]](**arguments)}
    except (InputError, OSError) as error:
        return {"fault": str(error)}


if __name__ == "__main__":
    if sys.argv[1:]:
        sys.exit(reply_to(json.loads(Path(sys.argv[1]).read_text("utf-8"))).get("fault"))
    for line in sys.stdin:
        print(json.dumps(reply_to(json.loads(line)), default=str), flush=True)  # a date becomes its text
