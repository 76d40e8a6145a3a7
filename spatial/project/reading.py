"""A project from a file or a dictionary, with any overrides laid over it."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from saltbush.column.validation import validated
from saltbush.grids.errors import InputError, require_file
from saltbush.grids.text import read_text
from saltbush.inputs.findings import Faults, Findings
from saltbush.project.model import Project

ProjectSource = str | os.PathLike[str] | Mapping[str, Any]

_TOML_PIECES = re.compile(r"""#.*|'[^'\n]*'|"[^"\n]*\"""")


def _keep_backslashes(piece: re.Match[str]) -> str:
    """In a Windows path between double quotes, a lone backslash is no escape."""
    if not piece[0].startswith('"'):
        return piece[0]
    return re.sub(r"\\(\\|u[0-9a-fA-F]{4})?", lambda found: found[0] if found[1] else "\\\\", piece[0])


def _parse(path: Path, findings: Findings) -> dict[str, Any]:
    require_file(path, "the project")
    text = re.sub(r"\xa0(?=\s*=)|(?<==)\xa0", " ", read_text(path, findings.note))  # pasted from a web page
    try:
        return tomllib.loads(_TOML_PIECES.sub(_keep_backslashes, text))
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        lines = text.split("\n")
        line = lines[int(found[1]) - 1 if found else -1]
        raise InputError(
            f"{path.name}: {error}.\n    {line.strip()}\n  Write each setting once, as key = value, with words and "
            'file names in straight "quotes", a decimal point in numbers, and dates as 1991-01-31.'
        ) from None


def _with_override(values: Mapping[str, Any], keys: list[str], value: Any) -> dict[str, Any]:
    inner = values.get(keys[0])
    changed = _with_override(inner if isinstance(inner, Mapping) else {}, keys[1:], value) if keys[1:] else value
    return {**values, keys[0]: changed}


def parse_overrides(texts: Sequence[str]) -> dict[str, Any]:
    """`key=value` from the command line. A value that is not TOML is a plain word."""
    overrides = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {text}: write it as section.key=value, as --set salt.rain_mg_l=20.")
        try:
            overrides[key.strip()] = tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            overrides[key.strip()] = value.strip()
    return overrides


def load_project(source: ProjectSource, overrides: Mapping[str, Any] | None, findings: Findings) -> Project:
    path = None
    if not isinstance(source, Mapping):
        path = Path(source) / "project.toml" if Path(source).is_dir() else Path(source)
        source = _parse(path, findings)
    for key, value in (overrides or {}).items():
        source = _with_override(source, key.split("."), value)
    faults = Faults()
    with faults.gathering():
        project = validated(Project, source, path.name if path else "project")
    faults.raise_any()
    project._file = path
    return project
