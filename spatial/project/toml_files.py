"""TOML as people save it."""

import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from saltbush.column.errors import InputError, Note
from saltbush.grids.messages import require_file
from saltbush.grids.tables.text import read_text
from saltbush.project.nesting import check_nesting, too_deep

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
        raise too_deep(name) from None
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


def key_parts(key: str) -> list[str]:
    """Split a key at its points, but for those within quotes, as in `covers."lucerne 2.5 m".root_depth_m`."""
    return [json.loads(quoted) if quoted else literal or bare for quoted, literal, bare in _KEY_PART.findall(key)]


def joined_key(parts: Sequence[str]) -> str:
    """Return the key that `key_parts` splits into these."""
    return ".".join(toml_string(part) if re.search(r"""[."']""", part) else part for part in parts)


def dotted(values: Mapping[str, Any]) -> dict[str, Any]:
    """Tables within tables as one, with keys such as `salt.rain_mg_l`. The outermost keys may be such already."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            flat |= dotted({f"{key}.{joined_key([str(name)])}": inner for name, inner in value.items()})
        else:
            flat[key] = value
    return flat
