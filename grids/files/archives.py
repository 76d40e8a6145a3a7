"""Reads archives as if they were folders, so that `download.zip/dem.tif` names a file within one.

An archive is unpacked once into the system's temporary folder, which is removed when the program ends. Its files then
pass the same checks as any others, and nothing is written beside the user's own.
"""

import gzip
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path, PurePosixPath

from saltbush.column.errors import InputError

MOST_BYTES = 50_000_000_000  # of one archive, once it is unpacked
MOST_MEMBERS = 200_000
_ARCHIVE_SUFFIXES = (".zip", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz")
_BLOCK_BYTES = 1 << 24


def has_archive_name(name: str) -> bool:
    """Return whether a name ends as an archive's does."""
    return name.lower().endswith(_ARCHIVE_SUFFIXES)


def _is_compressed(name: str) -> bool:
    """Return whether a name is that of a single compressed file, such as `rain.csv.gz`."""
    return name.lower().endswith(".gz") and not has_archive_name(name)


def content_suffix(path: Path) -> str:
    """Return a file's suffix in lower case, which for `rain.csv.gz` is `.csv`."""
    return (path.with_suffix("") if _is_compressed(path.name) else path).suffix.lower()


@cache
def _scratch() -> tempfile.TemporaryDirectory:
    """Return this process's temporary folder."""
    return tempfile.TemporaryDirectory(prefix="saltbush-", ignore_cleanup_errors=True)


def new_scratch_folder() -> Path:
    """Return a new, empty folder that is removed when the program ends."""
    return Path(tempfile.mkdtemp(dir=_scratch().name))


def file_version(file: Path) -> tuple[int, int]:
    """Return a file's size and the time of its last change, by which what was learnt of it can be kept."""
    status = file.stat()
    return status.st_size, status.st_mtime_ns


@contextmanager
def _reporting_damage(file: Path) -> Iterator[None]:
    """Turn a failure to read an archive into an error that names it. A password is a `RuntimeError` to `zipfile`."""
    try:
        yield
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile, tarfile.TarError) as error:
        raise InputError(
            f"{file.name}: it cannot be unpacked ({error}). Download it again, or unpack it yourself."
        ) from None


def _require_room(file: Path, size: int, count: int = 1) -> None:
    """Refuse an archive whose contents are over the limits, or would fill the disk."""
    most = min(MOST_BYTES, shutil.disk_usage(_scratch().name).free // 2)
    if size > most or count > MOST_MEMBERS:
        raise InputError(
            f"{file.name}: it holds more than the limit of {most / 1e9:.3g} GB or {MOST_MEMBERS:,} files that can be "
            "read from an archive here. Unpack the files that you need yourself."
        )


def _member_names(file: Path) -> list[str]:
    """Return the names of the files in an archive, and refuse one that is too large."""
    if file.suffix.lower() == ".zip":
        with zipfile.ZipFile(file) as zipped:
            sizes = [(one.filename, one.file_size) for one in zipped.infolist() if not one.is_dir()]
    else:
        with tarfile.open(file) as tarred:
            sizes = [(one.name, one.size) for one in tarred if one.isfile()]
    _require_room(file, sum(size for _, size in sizes), len(sizes))
    return [name for name, _ in sizes]


def _decompress(file: Path, target: Path) -> None:
    """Write out a gzipped file, whose size is not known beforehand."""
    with gzip.open(file) as source, target.open("wb") as copy:
        while block := source.read(_BLOCK_BYTES):
            _require_room(file, copy.tell() + len(block))
            copy.write(block)


@cache
def _unpacked(file: Path, version: tuple[int, int]) -> Path:
    """Return the temporary folder that holds an archive's files, or the temporary copy of a compressed file."""
    folder = new_scratch_folder() / file.stem
    with _reporting_damage(file):
        if _is_compressed(file.name):
            _decompress(file, folder)
            return folder
        names = set(_member_names(file))
        folder.mkdir()
        if file.suffix.lower() == ".zip":
            with zipfile.ZipFile(file) as zipped:
                zipped.extractall(folder)
        else:
            with tarfile.open(file) as tarred:
                tarred.extractall(folder, (one for one in tarred if one.isfile() and one.name in names), filter="data")
    return folder


def local_path(path: Path) -> Path:
    """Return a path that any library can open, for one that may lead through archives or name a compressed file.

    An archive that ends the path stays a file.
    """
    if not path.exists() and any(map(has_archive_name, path.parts[:-1])):
        path = local_folder(path.parent) / path.name
    return _unpacked(path.absolute(), file_version(path)) if _is_compressed(path.name) and path.is_file() else path


def is_archive(path: Path) -> bool:
    """Return whether a path names an archive, which may lie within another."""
    return has_archive_name(path.name) and local_path(path).is_file()


def local_folder(path: Path) -> Path:
    """Return the real folder that holds the contents of a folder or of an archive."""
    local = local_path(path)
    return _unpacked(local.absolute(), file_version(local)) if is_archive(local) else local


def stored_file(path: Path) -> Path:
    """Return the user's own file that holds a path, which is the outermost archive if there is one."""
    return next((parent for parent in path.parents if has_archive_name(parent.name) and parent.is_file()), path)


def archive_members(path: Path) -> list[Path]:
    """Return the files in an archive, each as `path / name`, without the hidden ones that macOS adds."""
    with _reporting_damage(path):
        names = map(PurePosixPath, _member_names(local_path(path)))
    visible = (name for name in names if not any(part.startswith((".", "__MACOSX")) for part in name.parts))
    return sorted(path / str(name).lstrip("/") for name in visible)
