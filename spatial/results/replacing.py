"""Replaces a results folder as a whole, so that it is never half old and half new."""

import shutil
import tempfile
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from saltbush.column.errors import InputError
from saltbush.grids.output.whole_files import is_full_disk, naming_a_full_disk
from saltbush.results.users_files import EarlierResults, first_visible_file, listing_of, write_summary

FORMAT_VERSION = 1
_WAITS = (0.1, 0.3, 1, 2)  # s; a virus scanner soon lets go


def _set_aside(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.previous")


def _being_written(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.writing")


def _free_name(folder: Path, ending: str = "") -> Path:
    """Return one beside a folder that has an ending, and a number if it needs one."""
    names = (f"{folder.name}{ending}" + f"-{number}" * (number > 1) for number in count(1 if ending else 2))
    return next(other for other in map(folder.with_name, names) if not other.exists())


def check_destination(folder: Path, kind: str) -> None:
    """Refuse a place that results must not or cannot go."""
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
    beside = _free_name(folder)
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


def _swap(fresh: Path, earlier: EarlierResults, summary: Mapping[str, Any], inputs: Collection[Path]) -> list[str]:
    """Put a complete folder in the earlier one's place. Returns notes of what was kept under another name."""
    folder, notes = earlier.folder, list[str]()
    aside = _free_name(folder, "-earlier") if earlier.lacks_checksums else _set_aside(folder)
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
            _rename(folder, aside)
        _rename(fresh, folder)
    except OSError as error:
        if is_full_disk(error):
            raise
        raise _rescued(fresh, folder, error) from None
    finally:
        if aside.exists() and not folder.exists():
            aside.rename(folder)
    return notes


@contextmanager
def replacing(folder: Path, summary: Mapping[str, Any], inputs: Collection[Path] = ()) -> Iterator[Path]:
    """Gives an empty folder to fill. If all goes well, it gains the summary and takes the place of `folder`.

    The user's files and the run's `inputs` are kept. Where one needs a new name, the summary's notes gain a line.
    """
    with naming_a_full_disk(folder), claimed(folder, summary["kind"]):
        folder = folder.resolve()
        fresh, previous = _being_written(folder), _set_aside(folder)
        fresh.mkdir()
        try:
            yield fresh
            (earlier := EarlierResults(folder, summary["kind"])).make_way_for_projects(fresh)
            write_summary(fresh, listed := {**summary, **listing_of(fresh)})
            shutil.rmtree(previous, ignore_errors=True)
            notes = _swap(fresh, earlier, listed, inputs)
        finally:
            shutil.rmtree(fresh, ignore_errors=True)
        shutil.rmtree(previous, ignore_errors=True)
    summary.get("notes", []).extend(notes)
