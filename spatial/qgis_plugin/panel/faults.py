"""Finds the setting that a message is about, so that a fault can lead to its field. It needs no QGIS."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

Key = tuple  # the parts of a setting's dotted name


def _named_files(values: Any, key: Key = ()) -> Iterator[tuple[str, Key]]:
    """Yield the name of each file among some settings, with the key that holds it."""
    if isinstance(values, dict):
        for name, inner in values.items():
            yield from _named_files(inner, (*key, name))
    elif isinstance(values, list):
        for inner in values:
            yield from ((file, key) for file, _ in _named_files(inner))
    elif isinstance(values, str) and re.search(r"\.[a-zA-Z]|[/\\]", values):
        yield PurePosixPath(values.replace("\\", "/")).name, key


def _find_key(template: str, message: str, ending: str) -> tuple[int, Key] | None:
    """Return where a message has a key such as `covers.NAME.like`, and its parts. The items of lists are numbered."""
    parts = template.split(".")
    pattern = r"(?:\.\d+)?\.".join(r"([^:=\n]+?)" if part == "NAME" else re.escape(part) for part in parts)
    if not (found := re.search(rf"(?<![\w./]){pattern}{ending}", message)):
        return None
    names = iter(found.groups())
    return found.start(), tuple(next(names).strip('"') if part == "NAME" else part for part in parts)


def setting_of(message: str, sections: list[dict[str, Any]], values: dict[str, Any]) -> Key | None:
    """Return the first setting that a message names, or else that of a file which it names, or else its section."""
    keys = (setting["key"] for section in sections for setting in section["settings"] if section["key"])
    if named := list(filter(None, (_find_key(key, message, r"(?!\w)") for key in keys))):
        return min(named, key=lambda found: (found[0], -len(found[1])))[1]
    if files := [(message.index(file), key) for file, key in _named_files(values) if file and file in message]:
        return min(files)[1]
    named = list(filter(None, (_find_key(one["key"], message, r"(?:\.\w+)?:") for one in sections if one["key"])))
    return min(named, key=lambda found: (found[0], -len(found[1])))[1] if named else None
