"""Replaces a results folder as a whole, and keeps the user's own files in it.

New results are written to a hidden folder beside the old one, which they replace only when complete, so the folder is
never half old and half new. `summary.json` lists each file with its checksum. That is how the next run tells which
files the user has added or edited, and must be carried over.
"""

import hashlib
import json
import os
import shutil
import tempfile
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import chain, count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from saltbush.column.errors import InputError
from saltbush.grids.output.atomic import (
    atomic_write,
    checksum,
    is_full_disk,
    name_for_users_copy,
    numbered_paths,
    reporting_full_disk,
)
from saltbush.grids.output.qgis_project import is_unedited_project

SUMMARY = "summary.json"
_CHECKSUMS = "output_sha256"
# What GIS programs work out from a file, or have yet to write to it, and keep beside it. It is wrong for a new one.
_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm", "-journal")
_OFFICE_LOCKS = ("~$", ".~lock.")
_WINDOWS_HIDDEN = ("thumbs.db", "desktop.ini")
_WAL_MAGIC, _WAL_HEADER_BYTES = b"\x37\x7f\x06", 32  # https://sqlite.org/fileformat2.html, section 4.1
_CLOCK_STEP = 2.0  # s, of file times on FAT


def first_visible_file(folder: Path) -> Path | None:
    """Return a file that a folder would be seen to hold. One with only the likes of `.DS_Store` looks empty."""
    names = (path.relative_to(folder) for path in folder.rglob("*") if not path.is_dir() or path.is_symlink())
    shown = (name for name in names if not any(part.startswith(".") for part in name.parts))
    return next((name for name in shown if name.name.lower() not in _WINDOWS_HIDDEN), None)


def _summary_text(summary: Mapping[str, Any]) -> str:
    """Return a summary as JSON. Its own checksum is that of the same text with that entry left blank."""

    def text(own: str) -> str:
        return json.dumps({**summary, _CHECKSUMS: {**summary[_CHECKSUMS], SUMMARY: own}}, indent=2) + "\n"

    return text(hashlib.sha256(text("").encode()).hexdigest())


def file_listing(folder: Path) -> dict[str, Any]:
    """Return the summary's entries that list a folder's files and their checksums."""
    files = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return {"files": files, _CHECKSUMS: {name: checksum(folder / name) for name in files}}


def write_summary(folder: Path, summary: Mapping[str, Any]) -> None:
    """Write `summary.json`, from a summary that already has its `file_listing`."""
    with atomic_write(folder / SUMMARY) as fresh:
        fresh.write_text(_summary_text(summary), "utf-8")


def _has_pending_edits(path: Path) -> bool:
    """Return whether a GeoPackage that is still open has edits in its write-ahead log."""
    if not (log := path.with_name(f"{path.name}-wal")).is_file():
        return False
    with log.open("rb") as stream:
        head = stream.read(_WAL_HEADER_BYTES + 1)
    return head.startswith(_WAL_MAGIC) and len(head) > _WAL_HEADER_BYTES


def _link_or_copy(path: Path, target: Path) -> None:
    """Put a file in the new folder. A hard link takes no room, and loses no edit that is made meanwhile."""
    target.parent.mkdir(parents=True, exist_ok=True)
    if path.is_symlink():
        target.symlink_to(path.readlink(), path.is_dir())
        return
    try:
        os.link(path, target)
    except OSError:  # memory sticks and some network drives have no links
        with atomic_write(target) as fresh:
            shutil.copy2(path, fresh)


class EarlierResults:
    """A folder that may hold the results of an earlier run of some kind."""

    def __init__(self, folder: Path, kind: str) -> None:
        self.folder, self.written, self._summary = folder, set[str](), dict[str, Any]()
        try:
            summary = json.loads((folder / SUMMARY).read_text("utf-8-sig"))
            if summary["kind"] == kind:
                self.written, self._summary = {SUMMARY, *summary["files"]}, summary
        except (OSError, ValueError, KeyError, TypeError):
            pass

    @property
    def lacks_checksums(self) -> bool:
        """Whether release 1.0 or 1.1 wrote it. Only the files' times then hint at an edit, and copying resets them."""
        return bool(self.written) and _CHECKSUMS not in self._summary

    def _is_edited(self, name: str) -> bool:
        """Return whether a file that the earlier run wrote has been changed since."""
        path = self.folder / name
        if path.is_symlink() or _has_pending_edits(path):
            return True
        if self.lacks_checksums:
            return path.stat().st_mtime > (self.folder / SUMMARY).stat().st_mtime + _CLOCK_STEP
        if name == SUMMARY:
            return path.read_text("utf-8") != _summary_text(self._summary)
        return checksum(path) != self._summary[_CHECKSUMS].get(name)

    def _is_users_project(self, name: Path | str) -> bool:
        """Return whether a file is a QGIS project that the user has saved."""
        return (path := self.folder / name).suffix == ".qgz" and path.exists() and not is_unedited_project(path)

    def make_way_for_projects(self, new: Path) -> None:
        """Rename each new QGIS project that would replace one which the user has saved."""
        for ours in list(new.rglob("*.qgz")):
            ours.rename(
                next(name for name in numbered_paths(ours) if not self._is_users_project(name.relative_to(new)))
            )

    def _files(self) -> list[str]:
        """Return all but sidecars, which share the fate of their file, and the locks of open documents."""
        paths = (path for path in sorted(self.folder.rglob("*")) if path.is_symlink() or path.is_file())
        names = [path.relative_to(self.folder).as_posix() for path in paths if not path.name.startswith(_OFFICE_LOCKS)]
        sidecars = {name + suffix for name in (*names, *self.written) for suffix in _SIDECARS}
        return [name for name in names if name not in sidecars]

    def carry_over(self, new: Path, inputs: Collection[Path]) -> list[str]:
        """Keep what the user added or edited, and what the new run read. Returns notes of what took another name."""
        notes, read = [], {path.resolve() for path in inputs}
        for name in self._files():
            path, target = self.folder / name, new / name
            is_ours = name in self.written and not self._is_users_project(name)
            is_edited, is_taken = is_ours and self._is_edited(name), os.path.lexists(target)
            if path in read and target.is_file() and checksum(path) == checksum(target):
                continue
            if is_ours and not is_edited and path not in read:
                continue
            if is_taken or (is_edited and path not in read):
                target = name_for_users_copy(target, path.parent)
                why = "is an input of this run" if path in read else "was changed or added after the last run"
                notes.append(f"{self.folder.name}/{name} {why}, so it is kept as {target.name}.")
            _link_or_copy(path, target)
            for suffix in _SIDECARS:
                if (sidecar := path.with_name(path.name + suffix)).is_file():
                    _link_or_copy(sidecar, target.with_name(target.name + suffix))
        for empty in (path for path in self.folder.rglob("*") if path.is_dir() and not any(path.iterdir())):
            (new / empty.relative_to(self.folder)).mkdir(parents=True, exist_ok=True)
        return notes


FORMAT_VERSION = 1
_WAITS = (0.1, 0.3, 1, 2)  # s; a virus scanner soon lets go


def _backup_folder(folder: Path) -> Path:
    """Return where the earlier results wait while the new ones take their place."""
    return folder.with_name(f".{folder.name}.previous")


def _staging_folder(folder: Path) -> Path:
    """Return where the new results are written until they are complete."""
    return folder.with_name(f".{folder.name}.writing")


def _unused_sibling(folder: Path, ending: str = "") -> Path:
    """Return an unused name beside a folder, made of its own name, an ending and, if need be, a number."""
    stem = folder.name + ending
    names = chain([stem] if ending else [], (f"{stem}-{number}" for number in count(2)))
    return next(other for other in map(folder.with_name, names) if not other.exists())


def check_destination(folder: Path, kind: str) -> None:
    """Refuse a folder that cannot be written, or that holds anything but earlier results of this kind."""
    folder = folder.resolve()
    if folder.is_file():
        raise InputError(f"{folder}: it is a file. Name a folder for the results with --out.")
    if Path.cwd().is_relative_to(folder):
        raise InputError(f"{folder}: results replace their folder, so it cannot be the current one. Name another.")
    try:
        if not EarlierResults(folder, kind).written and (other := first_visible_file(folder)):
            raise InputError(
                f"{folder}: it holds other files than {kind} results, such as {other}. "
                "Name a new or empty folder with --out."
            )
        with tempfile.TemporaryDirectory(dir=next(filter(Path.exists, folder.parents))):
            pass
    except OSError as error:
        if is_full_disk(error):
            raise
        raise InputError(
            f"{folder}: results cannot be written there ({error.strerror}). Name another folder."
        ) from None


@contextmanager
def lock_folder(folder: Path, kind: str) -> Iterator[None]:
    """Lock a folder against other runs, and mend what a killed run left. The system lifts a dead run's lock."""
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
        if not folder.exists() and _backup_folder(folder).is_dir():
            _backup_folder(folder).rename(folder)
        shutil.rmtree(_staging_folder(folder), ignore_errors=True)
        yield
    finally:
        if lock.lock_counter == 1:
            with suppress(OSError):  # Windows removes it only on release
                Path(lock.lock_file).unlink()
        lock.release()


def _rename_with_retries(old: Path, new: Path) -> None:
    """Rename a folder, and try again for a few seconds, since Windows refuses while any file in it is open."""
    for wait in _WAITS:
        with suppress(PermissionError):
            old.rename(new)
            return
        time.sleep(wait)
    old.rename(new)


def _keep_beside(fresh: Path, folder: Path, error: OSError) -> InputError:
    """Keep finished results beside a folder that cannot be replaced, and return the error that says so."""
    beside = _unused_sibling(folder)
    try:
        fresh.rename(beside)
    except OSError:
        try:
            shutil.copytree(fresh, beside)
        except OSError:
            shutil.rmtree(beside, ignore_errors=True)
            raise
    return InputError(
        f"{folder} could not be replaced ({error.strerror}), since a file in it may be open in QGIS or Excel. "
        f"Nothing is lost: the new results are in {beside}. Close the old files before the next run."
    )


def _swap_folders(
    fresh: Path, earlier: EarlierResults, summary: Mapping[str, Any], inputs: Collection[Path]
) -> list[str]:
    """Put a complete folder in the earlier one's place, and return notes of what was kept under another name."""
    folder, notes = earlier.folder, list[str]()
    aside = _unused_sibling(folder, "-earlier") if earlier.lacks_checksums else _backup_folder(folder)
    try:
        notes += earlier.carry_over(fresh, inputs)
        if earlier.lacks_checksums:
            notes.append(
                f"An earlier release wrote {folder.name}, and left no record that would show an edit to its files. "
                f"So all of them are kept in {aside.name}. Delete that folder if you do not need it."
            )
        if notes:
            write_summary(fresh, {**summary, "notes": [*summary.get("notes", ()), *notes]})
        if folder.exists():
            _rename_with_retries(folder, aside)
        _rename_with_retries(fresh, folder)
    except OSError as error:
        if is_full_disk(error):
            raise
        raise _keep_beside(fresh, folder, error) from None
    finally:
        if aside.exists() and not folder.exists():
            aside.rename(folder)
    return notes


@contextmanager
def replace_folder(folder: Path, summary: Mapping[str, Any], inputs: Collection[Path] = ()) -> Iterator[Path]:
    """Give an empty folder to fill. If all goes well, it gains the summary and takes the place of `folder`.

    The user's files and the run's `inputs` are kept. Where one needs a new name, the summary's notes gain a line.
    """
    with reporting_full_disk(folder), lock_folder(folder, summary["kind"]):
        folder = folder.resolve()
        fresh, previous = _staging_folder(folder), _backup_folder(folder)
        fresh.mkdir()
        try:
            yield fresh
            (earlier := EarlierResults(folder, summary["kind"])).make_way_for_projects(fresh)
            write_summary(fresh, listed := {**summary, **file_listing(fresh)})
            shutil.rmtree(previous, ignore_errors=True)
            notes = _swap_folders(fresh, earlier, listed, inputs)
        finally:
            shutil.rmtree(fresh, ignore_errors=True)
        shutil.rmtree(previous, ignore_errors=True)
    summary.get("notes", []).extend(notes)
