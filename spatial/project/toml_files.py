"""Reads and edits TOML files as people really save them."""

import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable, Item, SingleKey

from saltbush.column.errors import InputError, Note
from saltbush.grids.messages import require_file
from saltbush.grids.output.atomic import atomic_write
from saltbush.grids.tables.text import read_text

MAX_NESTING = 16  # tables and lists. The deepest real setting, in a scenario's irrigation schedule, has 7


def nesting_error(place: str) -> InputError:
    """Return the error for a file or a setting that is past the limit."""
    return InputError(
        f"{place}: tables or lists lie over {MAX_NESTING} deep within one another, which is the limit. "
        "Look for stray brackets or dots."
    )


def check_nesting(values: Mapping[Any, Any], place: str) -> None:
    """Refuse settings that are past the limit. It goes level by level, so no depth can exhaust the stack."""
    for key, value in values.items():
        level = [value]
        for _ in range(MAX_NESTING):
            holders = {id(one): one for one in level if isinstance(one, Mapping | list | tuple)}.values()
            level = [inner for one in holders for inner in (one.values() if isinstance(one, Mapping) else one)]
        if level:
            raise nesting_error(f"{place}, {key}")


# A comment or a string. A backslash escapes a quote, unless that ends a value, as in "C:\maps\".
_PIECES = re.compile(r"""#.*|'[^'\n]*'|"(?:\\\\|\\"(?![ \t]*(?:[,}\]#]|$))|[^"\n])*\"""", re.MULTILINE)
_ESCAPE = re.compile(r'\\(\\|"(?!$)|u[0-9a-fA-F]{4})?')
_QUOTED_PART = r"""\s*(?:("(?:[^"\\\x00-\x1f]|\\["\\]|\\u[0-9a-fA-F]{4})*")|'([^']*)')\s*(?=\.|$)"""
_KEY_PART = re.compile(rf"(?:^|\.)(?:{_QUOTED_PART}|([^.]*))")


def _keep_backslashes(piece: re.Match[str], folder: Path) -> str:
    """In a Windows path between double quotes, a lone backslash is no escape, even before CORINE's `u2018`."""
    if not (text := piece[0]).startswith('"'):
        return text
    is_pasted = "" in _ESCAPE.findall(text)
    with suppress(OSError):
        is_pasted |= "\\u" in text and (folder / text[1:-1].replace("\\", "/")).exists()
    kept = ("\\", '"') if is_pasted else ("\\", '"', "u")
    return _ESCAPE.sub(lambda found: found[0] if (found[1] or " ").startswith(kept) else f"\\{found[0]}", text)


def as_strict_toml(text: str, folder: Path) -> str:
    text = re.sub(r"\xa0(?=\s*=)|(?<==)\xa0", " ", text)  # pasted from a web page
    return _PIECES.sub(partial(_keep_backslashes, folder=folder), text)


def _loaded(text: str, name: str) -> dict[str, Any]:
    try:
        values = tomllib.loads(text)
    except RecursionError:
        raise nesting_error(name) from None
    check_nesting(values, name)
    return values


def parse_toml(text: str, folder: Path, name: str = "project") -> dict[str, Any]:
    return _loaded(as_strict_toml(text, folder), name)


def read_toml(path: Path, setting: str, note: Note) -> dict[str, Any]:
    require_file(path, setting)
    text = read_text(path, note)
    try:
        return parse_toml(text, path.parent, path.name)
    except tomllib.TOMLDecodeError as error:
        with suppress(tomllib.TOMLDecodeError):  # an escaped quote before a comma looks like the end of a path
            return _loaded(text, path.name)
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1 if found else -1]
        raise InputError(
            f"{path.name}: {error}.\n    {line.strip()}\n  Write each setting once, as key = value, with words and "
            'file names in straight "quotes", a decimal point in numbers, and dates as 1991-01-31.'
        ) from None


def toml_string(text: str) -> str:
    """Return text in quotes. Escapes are by number, since other backslashes are read as those of a Windows path."""
    return '"' + re.sub(r'["\\\x00-\x1f\x7f-\xa0]', lambda found: f"\\u{ord(found[0]):04x}", text) + '"'


def toml_key(name: str) -> str:
    """Return a name as one part of a key."""
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_string(name)


def toml_comment(text: str) -> str:
    """Return a comment that no name within it can end."""
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text)


def split_key(key: str) -> list[str]:
    """Split a key at its points, but for those within quotes, as in `covers."lucerne 2.5 m".root_depth_m`."""
    return [json.loads(quoted) if quoted else literal or bare for quoted, literal, bare in _KEY_PART.findall(key)]


def join_key(parts: Sequence[str]) -> str:
    """Return the key that `key_parts` splits into these."""
    return ".".join(toml_string(part) if re.search(r"""[."']""", part) else part for part in parts)


def flatten_keys(values: Mapping[str, Any]) -> dict[str, Any]:
    """Tables within tables as one, with keys such as `salt.rain_mg_l`. The outermost keys may be such already."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            flat |= flatten_keys({f"{key}.{join_key([str(name)])}": inner for name, inner in value.items()})
        else:
            flat[key] = value
    return flat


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
    with atomic_write(path) as fresh:
        fresh.write_text(text, "utf-8", newline="\r\n" if is_windows else "\n")
