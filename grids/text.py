"""Text files in any common encoding."""

import codecs
from pathlib import Path

from saltbush.grids.errors import InputError, Note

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


def read_text(path: Path, note: Note) -> str:
    """A file's text, with every kind of line end as a newline."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}). Name a file that you can open.") from None
    try:
        text = data.decode(_marked_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        note(f"{path.name} is not UTF-8, and was read as Windows-1252. If names look wrong, save it as UTF-8.")
    if "\0" in text:
        raise InputError(f"{path}: it is not a text file. Save a table as CSV.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
