"""Reads text files in any common encoding."""

from pathlib import Path

import chardet

from saltbush.column.errors import InputError, Note
from saltbush.grids.files.archives import local_path

MOST_BYTES = 300_000_000  # of a table; a century of hourly weather is a fifth of this

_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# Those of Windows. With rarer ones among them, a table with only a few names is often misread.
_CODE_PAGES = ("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1256", "cp932", "cp949", "gb18030", "big5hkscs")


def require_size(path: Path, size: int) -> None:
    """Refuse a table whose size in bytes is over the limit."""
    if size > MOST_BYTES:
        raise InputError(
            f"{path.name}: it holds {size / 1e6:,.0f} MB, and the limit for a table is {MOST_BYTES / 1e6:.0f} MB. "
            "Keep only the rows and columns that the study needs."
        )


def encoding_of(data: bytes, name: str, note: Note) -> str:
    """Return the encoding that chardet finds. The user is told of a code page, which few letters leave in doubt."""
    found = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=_UNICODE + _CODE_PAGES, compat_names=False)
    if (encoding := found["encoding"]) is None:
        raise InputError(f"{name}: it is not a text file. Save a table as CSV or as .xlsx.")
    if encoding not in _UNICODE:
        note(f"{name} is not UTF-8, and was read in the encoding {encoding}. If names look wrong, save it as UTF-8.")
    return encoding


def read_text(path: Path, note: Note) -> str:
    """Return a file's text, with every kind of line end as a newline."""
    try:
        require_size(path, (local := local_path(path)).stat().st_size)
        data = local.read_bytes().removesuffix(b"\x1a")  # DOS ends a file so
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}). Name a file that you can open.") from None
    return data.decode(encoding_of(data, path.name, note), "replace").replace("\r\n", "\n").replace("\r", "\n")
