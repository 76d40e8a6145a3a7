"""Changes some keys of a project file, and leaves every other line and comment as it was."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable, Item, SingleKey

from saltbush.column.errors import InputError
from saltbush.grids.output.whole_files import whole_file
from saltbush.grids.tables.text import read_text
from saltbush.project.toml_files import as_strict_toml, read_toml, toml_key

# The parts of a key, and its value as TOML. None removes the key.
Change = tuple[Sequence[str], str | None]


def project_text(path: Path) -> str:
    read_toml(path, "the project", lambda _: None)  # which explains any fault
    return as_strict_toml(read_text(path, lambda _: None), path.parent).replace("\r\n", "\n")


def _value(key: Sequence[str], text: str) -> Item:
    try:
        return tomlkit.value(text.strip())
    except TOMLKitError:
        raise InputError(f'{".".join(key)}: {text} cannot be read. Give a number, or words in "quotes".') from None


def _key(name: str) -> SingleKey:
    """Return a key as our own reader needs it escaped."""
    return SingleKey(name, original=toml_key(name))


def _change(document: tomlkit.TOMLDocument, key: Sequence[str], text: str | None) -> None:
    table: Any = document
    for depth, part in enumerate(key[:-1], 2):
        if part not in table:
            if text is None:
                return
            table[_key(part)] = (
                tomlkit.inline_table() if isinstance(table, InlineTable) else tomlkit.table(depth < len(key))
            )
        table = table[part]
    if text is None:
        table.pop(key[-1], None)
    else:
        table[key[-1] if key[-1] in table else _key(key[-1])] = _value(key, text)


def with_changes(text: str, changes: Sequence[Change]) -> str:
    for key, value in changes:
        _change(document := tomlkit.parse(text), key, value)
        text = tomlkit.dumps(document)
    return re.sub(r"\n*$", "\n", text, count=1)


def write_project_text(path: Path, text: str) -> None:
    """Written beside it first, so that a full disk cannot cost the user their file."""
    is_windows = b"\r\n" in path.read_bytes()
    with whole_file(path) as fresh:
        fresh.write_text(text, "utf-8", newline="\r\n" if is_windows else "\n")
