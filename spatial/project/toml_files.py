"""Reads, edits and writes TOML as people really save it.

People paste Windows paths between double quotes, where TOML would read each backslash as an escape. So backslashes are
masked before tomlkit parses a text, and each string is then taken either as a pasted path or as escaped text.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import ParseError, TOMLKitError
from tomlkit.items import InlineTable, Item, SingleKey, String

from saltbush.column.errors import InputError, Note
from saltbush.grids.files.finding import require_file
from saltbush.grids.output.atomic import atomic_write
from saltbush.grids.tables.text import read_text

MAX_NESTING = 16  # tables and lists. The deepest real setting, in a scenario's irrigation schedule, has 7

# The parts of a key, and its new value as TOML text. None removes the key.
Change = tuple[Sequence[str], str | None]

# Unicode reserves these two for a program's internal use, so no user's text has them.
_BACKSLASH_MASK, _ESCAPED_QUOTE_MASK = "\ufdd0", "\ufdd1"
# Saltbush writes escapes by number, because it reads an escape such as \n as part of a Windows path.
_NUMERIC_ESCAPES = {code: f"\\u{code:04x}" for code in (*range(0x20), ord('"'), ord("\\"), *range(0x7F, 0xA1))}


def read_toml(path: Path, setting: str, note: Note) -> dict[str, Any]:
    """Return the values in a TOML file, or raise an error that shows the line that cannot be read."""
    require_file(path, setting)
    text = read_text(path, note)
    try:
        return parse_toml(text, path.parent, path.name)
    except TOMLKitError as error:
        fault = _unmask(str(error.__cause__ or error))  # of a repeated key, tomlkit knows the name but not the line
        if isinstance(error, ParseError) and error.__cause__ is None:
            line = text.split("\n")[: error.line][-1]
            fault += f".\n    {line.strip()}"
    raise InputError(
        f"{path.name}: {fault}\n  Write each setting once, as key = value, with words and file names in straight "
        '"quotes", forward slashes in paths, a decimal point in numbers, and dates as 1991-01-31.'
    )


def parse_toml(text: str, folder: Path, name: str = "project") -> dict[str, Any]:
    """Return the values in a TOML text whose paths are relative to `folder`. Messages call the text `name`."""
    try:
        values = _plain_value(_parse_masked(text), folder)
    except RecursionError:
        raise nesting_error(name) from None
    except ParseError as error:
        if "nested more than" in str(error):  # tomlkit's own limit, which has no class of its own
            raise nesting_error(name) from None
        raise
    check_nesting(values, name)
    return values


def _parse_masked(text: str) -> tomlkit.TOMLDocument:
    r"""Parse a text with its backslashes masked. A `\"` is an escaped quote or, failing that, the end of a path."""
    text = text.replace("\xa0=", " =").replace("=\xa0", "= ")  # no-break spaces, as pasted from a web page
    text = text.replace("\\\\", 2 * _BACKSLASH_MASK)
    masked, *after_quotes = text.split('\\"')
    if after_quotes:
        with suppress(ParseError):
            return tomlkit.parse(text.replace('\\"', _ESCAPED_QUOTE_MASK).replace("\\", _BACKSLASH_MASK))
    for rest in after_quotes:
        ends_value = rest.lstrip(" \t")[:1] in ("", "\n", ",", "}", "]", "#")
        masked += ('\\"' if ends_value else _ESCAPED_QUOTE_MASK) + rest
    return tomlkit.parse(masked.replace("\\", _BACKSLASH_MASK))


def _unmask(text: str) -> str:
    """Return masked text as the user typed it."""
    return text.replace(_BACKSLASH_MASK, "\\").replace(_ESCAPED_QUOTE_MASK, '\\"')


def _plain_value(item: Any, folder: Path) -> Any:
    """Convert part of a masked document to ordinary dictionaries, lists, strings and numbers."""
    if isinstance(item, Mapping):
        return {_decode_string(key, folder): _plain_value(inner, folder) for key, inner in item.items()}
    if isinstance(item, list):
        return [_plain_value(inner, folder) for inner in item]
    if isinstance(item, String):
        is_literal = item.as_string().startswith("'")
        return _unmask(item.unwrap()) if is_literal else _decode_string(item.unwrap(), folder)
    return item.unwrap() if isinstance(item, Item) else item


def _decode_string(masked: str, folder: Path) -> str:
    r"""Return the meaning of a string in double quotes: a pasted Windows path as typed, and other text unescaped.

    Only `\\`, `\"` and `\uXXXX` count as escapes. The last may still be a path, as CORINE's folder `u2018` shows.
    """
    typed = _unmask(masked)
    if "\\" not in typed:
        return typed
    after_backslashes = typed.replace("\\\\", "").split("\\")[1:]
    if all(rest.startswith(('"', "u")) for rest in after_backslashes):
        with suppress(OSError):
            if after_backslashes and (folder / typed.replace("\\", "/")).exists():
                return typed
        with suppress(ParseError):
            return tomlkit.value(f'"{typed}"').unwrap()
    return typed


def check_nesting(values: Mapping[Any, Any], place: str) -> None:
    """Refuse settings that are nested past the limit. It goes level by level, so no depth can exhaust the stack."""
    for key, value in values.items():
        level = [value]
        for _ in range(MAX_NESTING):
            containers = {id(one): one for one in level if isinstance(one, Mapping | list | tuple)}.values()
            level = [inner for one in containers for inner in (one.values() if isinstance(one, Mapping) else one)]
        if level:
            raise nesting_error(f"{place}, {key}")


def nesting_error(place: str) -> InputError:
    """Return the error for a file or a setting that is nested past the limit."""
    return InputError(
        f"{place}: tables or lists lie over {MAX_NESTING} deep within one another, which is the limit. "
        "Look for stray brackets or dots."
    )


def split_key(key: str) -> list[str]:
    """Split a key at its dots, except for those within quotes, as in `covers."lucerne 2.5 m".root_depth_m`."""
    parts, pieces = [], key.split(".")
    while pieces:
        part, count = _first_key_part(pieces)
        parts.append(part)
        del pieces[:count]
    return parts


def _first_key_part(pieces: list[str]) -> tuple[str, int]:
    """Return the first part of a key that was cut at every dot, and the number of pieces that the part spans."""
    if (quote := pieces[0].lstrip()[:1]) in ("'", '"'):
        for count, piece in enumerate(pieces, 1):
            if piece.rstrip().endswith(quote):
                with suppress(ParseError):
                    return tomlkit.value(".".join(pieces[:count]).strip()).unwrap(), count
    return pieces[0], 1


def join_key(parts: Sequence[str]) -> str:
    """Return the key that `split_key` splits into these parts."""
    return ".".join(string_item(part).as_string() if set(part) & set(".\"'") else part for part in parts)


def flatten_keys(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return nested tables as one, with keys such as `salt.rain_mg_l`. The outermost keys may be dotted already."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            flat |= flatten_keys({f"{key}.{join_key([str(name)])}": inner for name, inner in value.items()})
        else:
            flat[key] = value
    return flat


def string_item(text: str) -> String:
    """Return text as a TOML string that `parse_toml` reads back unchanged."""
    return tomlkit.string(text.translate(_NUMERIC_ESCAPES), escape=False)


def key_item(name: str) -> SingleKey:
    """Return a name as one part of a TOML key that `parse_toml` reads back unchanged."""
    key = SingleKey(name)
    return key if key.is_bare() else SingleKey(name, original=string_item(name).as_string())


def comment_text(text: str) -> str:
    """Return text without the line breaks and control characters that would end a TOML comment."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def project_text(path: Path) -> str:
    """Return the text of a project file that is to be edited, or raise an error that explains any fault in it."""
    read_toml(path, "the project", lambda _: None)
    return read_text(path, lambda _: None)


def with_changes(text: str, changes: Sequence[Change]) -> str:
    """Return a project's text with some keys changed, and every other line and comment as it was."""
    for key, value in changes:
        document = _parse_masked(text)
        _apply_change(document, key, value)
        text = _unmask(tomlkit.dumps(document))
    return text.rstrip("\n") + "\n"


def _apply_change(document: tomlkit.TOMLDocument, key: Sequence[str], text: str | None) -> None:
    """Set one key of a masked document to the value that `text` spells, or remove the key if that is None."""
    table: Any = document
    for depth, part in enumerate(key[:-1], 2):
        if (name := _masked_name(table, part)) not in table:
            if text is None:
                return
            is_inline = isinstance(table, InlineTable)
            table[key_item(part)] = tomlkit.inline_table() if is_inline else tomlkit.table(depth < len(key))
        table = table[name]
    name = _masked_name(table, key[-1])
    if text is None:
        table.pop(name, None)
        return
    try:
        value = tomlkit.value(text.strip())
    except TOMLKitError:
        raise InputError(f'{".".join(key)}: {text} cannot be read. Give a number, or words in "quotes".') from None
    table[name if name in table else key_item(name)] = value


def _masked_name(table: Mapping[str, Any], name: str) -> str:
    """Return the key under which a masked table holds a name, or the name itself if the table lacks it."""
    return next((key for key in table if _decode_string(key, Path()) == name), name)


def write_project_text(path: Path, text: str) -> None:
    """Replace a project file atomically, and keep its kind of line ending."""
    is_windows = b"\r\n" in path.read_bytes()
    with atomic_write(path) as temporary:
        temporary.write_text(text, "utf-8", newline="\r\n" if is_windows else "\n")
