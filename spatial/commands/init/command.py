"""Looks at a folder, and writes its project file."""

from pathlib import Path

from saltbush.column.errors import InputError
from saltbush.commands.init.draft import Draft
from saltbush.commands.init.folder import Folder
from saltbush.commands.init.land_use import find_land_use
from saltbush.commands.init.measurements import find_gauge
from saltbush.commands.init.soil import find_soil
from saltbush.commands.init.study_area import StudyArea
from saltbush.commands.init.terrain import ask_about_outlines, choose_cell_size, find_boundary, find_dem
from saltbush.commands.init.weather import find_weather
from saltbush.grids.messages import listed
from saltbush.grids.output.atomic import atomic_write, is_full_disk


def finish_draft(folder: Folder, draft: Draft) -> None:
    """Ask about any gauge's record, and list the files that are left over."""
    find_gauge(folder, draft)
    if broken := [path.name for path in folder.broken_archives]:
        draft.passed_over.append(f"These archives could not be opened: {listed(broken)}.")
    if unused := [path.relative_to(folder.root).as_posix() for path in folder.unused()]:
        draft.passed_over.append(f"Not used: {listed(unused, 30)}.")


def draft_project(root: Path, file: Path) -> Draft:
    """Return the draft of a project for the files in a folder. Its paths are relative to `file`."""
    folder, draft = Folder(root), Draft(file)
    area = StudyArea(folder, draft)
    find_dem(folder, area, draft)
    find_boundary(folder, area, draft)
    find_soil(folder, area, draft)
    find_land_use(folder, area, draft)
    ask_about_outlines(folder, area, draft)
    choose_cell_size(area, draft)
    find_weather(folder, area, draft)
    finish_draft(folder, draft)
    return draft


def refuse_to_replace(file: Path, advice: str) -> None:
    """Raise an error if a project file is there already."""
    if file.exists():
        raise InputError(f"{file}: it is there already, and was left alone. {advice}")


def save_draft(draft: Draft) -> None:
    """Write a draft to its file."""
    try:
        draft.file.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(draft.file) as fresh:
            fresh.write_text(draft.text(), "utf-8")
    except OSError as error:
        if is_full_disk(error):
            raise
        raise InputError(
            f"{draft.file}: it cannot be written ({error.strerror}). Name another place with --out."
        ) from None


def write_project(root: Path, file: Path) -> Draft:
    """Write a project file for the files in a folder, and return its draft. An existing file is never replaced."""
    refuse_to_replace(file, "Remove it, or name another with --out.")
    save_draft(draft := draft_project(root, file))
    return draft
