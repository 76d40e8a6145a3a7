"""Replaces a results folder as a whole, so that it is never half old and half new."""

import json
import shutil
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import chain, count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from saltbush.column.errors import InputError
from saltbush.grids.output.qgis_project import is_as_written

SUMMARY = "summary.json"
FORMAT_VERSION = 1
# What GIS programs work out from a file, or have yet to write to it, and keep beside it. It is wrong for the new one.
_STALE = (".aux.xml", ".ovr", "-wal", "-shm", "-journal")
_WAITS = (0.1, 0.3, 1, 2)  # s; a virus scanner soon lets go


def _set_aside(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.previous")


def _being_written(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.writing")


def _our_files(folder: Path, kind: str) -> set[str] | None:
    """What an earlier run of this kind wrote there, or None if none did."""
    try:
        summary = json.loads((folder / SUMMARY).read_text("utf-8"))
        return {SUMMARY, *summary["files"]} if summary["kind"] == kind else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def check_destination(folder: Path, kind: str) -> None:
    """Refuse a place that results must not or cannot go."""
    folder = folder.resolve()
    if folder.is_file():
        raise InputError(f"{folder}: it is a file. Name a folder for the results with --out.")
    if Path.cwd().is_relative_to(folder):
        raise InputError(f"{folder}: results replace their folder, so it cannot be the current one. Name another.")
    try:
        if folder.exists() and any(folder.iterdir()) and _our_files(folder, kind) is None:
            raise InputError(
                f"{folder}: it holds other files than {kind} results. Name a new or empty folder with --out."
            )
        with tempfile.TemporaryDirectory(dir=next(filter(Path.exists, folder.parents))):
            pass
    except OSError as error:
        raise InputError(
            f"{folder}: results cannot be written there ({error.strerror}). Name another folder."
        ) from None


@contextmanager
def claimed(folder: Path, kind: str) -> Iterator[None]:
    """Keep other runs from a folder, and mend what one that was killed left. The system lifts a dead run's lock."""
    check_destination(folder, kind)
    folder = folder.resolve()
    folder.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder.with_name(f".{folder.name}.lock"), blocking=False, is_singleton=True)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"{folder}: another run is writing to it. Wait for that, or name another folder.") from None
    try:
        if not Path(lock.lock_file).exists():  # it was removed as we opened it, by a run that was ending
            raise InputError(f"{folder}: another run was writing to it. Try again.")
        if not folder.exists() and _set_aside(folder).is_dir():
            _set_aside(folder).rename(folder)
        shutil.rmtree(_being_written(folder), ignore_errors=True)
        yield
    finally:
        if lock.lock_counter == 1:
            with suppress(OSError):  # Windows removes it only on release
                Path(lock.lock_file).unlink()
        lock.release()


def _is_users_project(path: Path) -> bool:
    return path.suffix == ".qgz" and path.exists() and not is_as_written(path)


def _make_way_for_projects(old: Path, new: Path) -> None:
    """A QGIS project that the user has saved keeps its name, and ours takes another."""
    for ours in list(new.rglob("*.qgz")):
        names = chain([ours], (ours.with_stem(f"{ours.stem}-{number}") for number in count(2)))
        ours.rename(next(name for name in names if not _is_users_project(old / name.relative_to(new))))


def _carry_over(old: Path, new: Path, kind: str) -> None:
    """Keep what the user added, such as a QGIS project."""
    ours = {name for name in _our_files(old, kind) or () if not _is_users_project(old / name)}
    ours |= {name + suffix for name in ours for suffix in _STALE}
    for path in sorted(old.rglob("*")):
        target = new / path.relative_to(old)
        if path.is_dir() and not path.is_symlink():
            if not any(path.iterdir()):  # one that held only our files goes with them
                target.mkdir(parents=True, exist_ok=True)
        elif path.relative_to(old).as_posix() not in ours and not path.name.startswith(("~$", ".~lock.")):
            target.parent.mkdir(parents=True, exist_ok=True)
            kept = target.with_name(f"{target.stem}.yours{target.suffix}") if target.exists() else target
            shutil.copy2(path, kept, follow_symlinks=False)


def _rename(old: Path, new: Path) -> None:
    """Windows refuses while any file in the folder is open."""
    for wait in _WAITS:
        with suppress(PermissionError):
            old.rename(new)
            return
        time.sleep(wait)
    old.rename(new)


def _rescued(fresh: Path, folder: Path, error: OSError) -> InputError:
    """Keep finished results that cannot take their place."""
    others = (folder.with_name(f"{folder.name}-{number}") for number in count(2))
    beside = next(other for other in others if not other.exists())
    try:
        fresh.rename(beside)
    except OSError:
        shutil.copytree(fresh, beside)
    return InputError(
        f"{folder} could not be replaced ({error.strerror}), since a file in it may be open in QGIS or Excel. "
        f"Nothing is lost: the new results are in {beside}. Close the old files before the next run."
    )


def _swap(fresh: Path, folder: Path, kind: str) -> None:
    try:
        if folder.exists():
            _carry_over(folder, fresh, kind)
            _rename(folder, _set_aside(folder))
        _rename(fresh, folder)
    except OSError as error:
        raise _rescued(fresh, folder, error) from None


@contextmanager
def replacing(folder: Path, summary: Mapping[str, Any]) -> Iterator[Path]:
    """Gives an empty folder to fill. If all goes well, it gains the summary and takes the place of `folder`."""
    with claimed(folder, summary["kind"]):
        folder = folder.resolve()
        fresh, previous = _being_written(folder), _set_aside(folder)
        fresh.mkdir()
        try:
            yield fresh
            _make_way_for_projects(folder, fresh)
            files = sorted(path.relative_to(fresh).as_posix() for path in fresh.rglob("*") if path.is_file())
            (fresh / SUMMARY).write_text(json.dumps({**summary, "files": files}, indent=2) + "\n", "utf-8")
            shutil.rmtree(previous, ignore_errors=True)
            _swap(fresh, folder, summary["kind"])
        finally:
            if previous.exists() and not folder.exists():
                previous.rename(folder)
            shutil.rmtree(fresh, ignore_errors=True)
        shutil.rmtree(previous, ignore_errors=True)
