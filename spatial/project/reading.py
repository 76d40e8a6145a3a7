"""A project from a file or a dictionary, with any overrides laid over it."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from saltbush.column.basis.validation import validated
from saltbush.column.errors import InputError
from saltbush.project.findings import Faults, Findings
from saltbush.project.linked_files import with_linked_files
from saltbush.project.model import Project
from saltbush.project.nesting import MOST_NESTING, check_nesting, too_deep
from saltbush.project.toml_files import dotted, key_parts, parse_toml, read_toml

ProjectSource = str | os.PathLike[str] | Mapping[str, Any]


def _with_override(values: Mapping[str, Any], keys: list[str], value: Any) -> dict[str, Any]:
    # A shell takes the quotes from a name such as "lucerne 2.5 m", which is then known by being in the project.
    if count := next((count for count in range(len(keys), 1, -1) if ".".join(keys[:count]) in values), 0):
        keys = [".".join(keys[:count]), *keys[count:]]
    inner = values.get(keys[0])
    changed = _with_override(inner if isinstance(inner, Mapping) else {}, keys[1:], value) if keys[1:] else value
    return {**values, keys[0]: changed}


def parse_overrides(texts: Sequence[str]) -> dict[str, Any]:
    """`key=value` from the command line, or a TOML file of them. A value that is not TOML is a plain word."""
    overrides: dict[str, Any] = {}
    for text in texts:
        if text.lower().endswith(".toml") and ("=" not in text or Path(text).is_file()):
            overrides |= dotted(read_toml(Path(text), "--set", Findings().note))
            continue
        if not (setting := re.fullmatch(r'(?s)((?:"[^"]*"|[^="])+)=(.*)', text)) or not (key := setting[1].strip()):
            raise InputError(f"--set {text}: write it as section.key=value, as --set salt.rain_mg_l=20.")
        try:
            overrides[key] = parse_toml(f"value = {setting[2]}", Path(), f"--set {key}")["value"]
        except tomllib.TOMLDecodeError:
            overrides[key] = setting[2].strip()
    return overrides


def load_project(source: ProjectSource, overrides: Mapping[str, Any] | None, findings: Findings) -> Project:
    path = None
    if not isinstance(source, Mapping):
        path = Path(source) / "project.toml" if Path(source).is_dir() else Path(source)
        if Path(source).is_dir() and not path.exists():
            raise InputError(
                f"{source}: it has no project.toml. Name a project file, or write one with `saltbush init`."
            )
        source = read_toml(path, "the project", findings.note)
    for key, value in (overrides or {}).items():
        if len(parts := key_parts(key)) > MOST_NESTING:
            raise too_deep(key[:40])
        source = _with_override(source, parts, value)
    return project_from(source, path, findings)


def project_from(source: Mapping[str, Any], path: Path | None, findings: Findings) -> Project:
    """From the settings that are written in a file, or given without one."""
    check_nesting(source, path.name if path else "project")
    faults, written = Faults(), dict(source)
    with faults.gathering():
        source = with_linked_files(source, path.parent if path else Path(), findings)
        project = validated(Project, source, path.name if path else "project")
    faults.raise_any()
    project.note_origin(path, written)
    return project
