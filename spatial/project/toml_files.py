"""TOML as people save it."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from saltbush.column.errors import InputError, Note
from saltbush.grids.messages import require_file
from saltbush.grids.tables.text import read_text

# A comment or a string. A backslash escapes a quote, unless that ends a value, as in "C:\maps\".
_PIECES = re.compile(r"""#.*|'[^'\n]*'|"(?:\\\\|\\"(?![ \t]*(?:[,}\]#]|$))|[^"\n])*\"""", re.MULTILINE)
_ESCAPE = re.compile(r'\\(\\|"(?!$)|u[0-9a-fA-F]{4})?')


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


def parse_toml(text: str, folder: Path) -> dict[str, Any]:
    return tomllib.loads(as_strict_toml(text, folder))


def read_toml(path: Path, setting: str, note: Note) -> dict[str, Any]:
    require_file(path, setting)
    text = read_text(path, note)
    try:
        return parse_toml(text, path.parent)
    except tomllib.TOMLDecodeError as error:
        with suppress(tomllib.TOMLDecodeError):  # an escaped quote before a comma looks like the end of a path
            return tomllib.loads(text)
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1 if found else -1]
        raise InputError(
            f"{path.name}: {error}.\n    {line.strip()}\n  Write each setting once, as key = value, with words and "
            'file names in straight "quotes", a decimal point in numbers, and dates as 1991-01-31.'
        ) from None


def dotted(values: Mapping[str, Any]) -> dict[str, Any]:
    """Tables within tables as one, with keys such as `salt.rain_mg_l`."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        inner = isinstance(value, Mapping)
        flat |= {f"{key}.{name}": one for name, one in dotted(value).items()} if inner else {key: value}
    return flat
