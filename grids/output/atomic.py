"""Writes files atomically, so that they appear whole or not at all, and signs them so that later edits show."""

import errno
import hashlib
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

_DISK_FULL_CODES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_CHECKSUM_TEXT = "Written by Saltbush: {}"


class _DiskFullError(OSError):
    """A full disk, with a message that already says so."""


def is_full_disk(error: OSError) -> bool:
    """Return whether a write failed for lack of room on the disk or in the user's quota."""
    return error.errno in _DISK_FULL_CODES


def incomplete_write_error(path: Path, reason: object) -> OSError:
    """Return the error for a file that a library failed to finish. GDAL and netCDF do not pass on the cause."""
    return _DiskFullError(errno.ENOSPC, f"{path.name} could not be written whole ({reason}). The disk may be full")


@contextmanager
def reporting_full_disk(place: Path) -> Iterator[None]:
    """Say plainly that the disk is full, if that stops the writing of a file or folder."""
    try:
        yield
    except OSError as error:
        if isinstance(error, _DiskFullError) or not is_full_disk(error):
            raise
        raise _DiskFullError(
            error.errno, f"{place} was not written, since the disk is full: {error.strerror}"
        ) from error


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces `path` if the block ends without an error."""
    target = path.resolve()
    with reporting_full_disk(path), tempfile.TemporaryDirectory(".writing", f".{target.name}.", target.parent) as work:
        yield (temporary := Path(work) / target.name)
        temporary.replace(target)


def checksum(path: Path) -> str:
    """Return the SHA-256 of a file."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _checksum_line(digest: str, comment: str) -> bytes:
    """Return the last line of a signed file, which is a comment that holds the checksum."""
    return f"\n{comment.format(_CHECKSUM_TEXT.format(digest))}\n".encode()


def _has_valid_checksum(path: Path, comment: str) -> bool:
    """Return whether a file still ends in the checksum of the rest of it."""
    content, length = path.read_bytes(), len(_checksum_line(hashlib.sha256().hexdigest(), comment))
    return content[-length:] == _checksum_line(hashlib.sha256(content[:-length]).hexdigest(), comment)


def write_with_checksum(path: Path, pieces: Iterable[bytes], comment: str) -> list[str]:
    """Write a whole file that ends in a checksum of the rest, within the format's `comment`, such as `# {}`.

    An earlier file there is replaced only if it still has its checksum. Any other is kept under a new name, and the
    sentence that says so is returned.
    """
    digest, notes = hashlib.sha256(), []
    with atomic_write(path) as temporary:
        with temporary.open("wb") as stream:
            for piece in pieces:
                digest.update(piece)
                stream.write(piece)
            stream.write(_checksum_line(digest.hexdigest(), comment))
        if path.is_file() and not _has_valid_checksum(path, comment):
            kept = (earlier := path.resolve()).rename(name_for_users_copy(earlier))
            notes.append(f"The earlier {path.name} may hold your own work, so it is kept as {kept.name}.")
    return notes


def numbered_paths(path: Path) -> Iterator[Path]:
    """Yield a path, and then the same with -2, -3 and so on after its stem."""
    yield path
    yield from (path.with_stem(f"{path.stem}-{number}") for number in count(2))


def name_for_users_copy(path: Path, *folders: Path) -> Path:
    """Return a name such as `zones.yours.gpkg` that is free beside `path`, and in any other folders."""
    names = numbered_paths(path.with_name(f"{path.stem}.yours{path.suffix or '.file'}"))
    return next(one for one in names if not any(os.path.lexists(at / one.name) for at in (path.parent, *folders)))
