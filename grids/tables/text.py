"""Text files in any common encoding."""

import codecs
from pathlib import Path

from saltbush.column.errors import InputError, Note

MOST_BYTES = 300_000_000  # of a table; a century of hourly weather is a fifth of this

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:200]
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8-sig"


def require_size(path: Path, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{path.name}: it holds {size / 1e6:,.0f} MB, and the limit for a table is {MOST_BYTES / 1e6:.0f} MB. "
            "Keep only the rows and columns that the study needs."
        )


def _decoded_loosely(data: bytes, name: str, note: Note) -> str:
    """Text in an older code page is seldom valid UTF-8 by chance, so more good letters than bad mean stray bytes."""
    text = data.decode("utf-8-sig", errors="replace")
    broken = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) > 2 * broken:
        note(f"{name} has {broken:,} bytes that are not UTF-8. If names look wrong, save it again as UTF-8.")
        return text
    note(f"{name} is not UTF-8, and was read as Windows-1252. If names look wrong, save it as UTF-8.")
    return data.decode("cp1252", errors="replace")


def read_text(path: Path, note: Note) -> str:
    """A file's text, with every kind of line end as a newline."""
    try:
        require_size(path, path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}). Name a file that you can open.") from None
    try:
        text = data.decode(_marked_encoding(data))
    except UnicodeDecodeError:
        text = _decoded_loosely(data, path.name, note)
    if "\0" in text:
        raise InputError(f"{path}: it is not a text file. Save a table as CSV or as .xlsx.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
