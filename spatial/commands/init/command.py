"""Looks at a folder, and writes its project file."""

from pathlib import Path

from saltbush.column.errors import InputError
from saltbush.commands.init.draft import Draft
from saltbush.commands.init.folder import Folder, StudyArea
from saltbush.commands.init.land_use import find_land_use
from saltbush.commands.init.soil import find_soil
from saltbush.commands.init.terrain import choose_cell_size, find_boundary, find_dem
from saltbush.commands.init.weather import find_weather
from saltbush.grids.messages import listed
from saltbush.grids.output.atomic import atomic_write, is_full_disk


def draft_project(root: Path, file: Path) -> Draft:
    folder, draft = Folder(root), Draft(file)
    area = StudyArea(folder, draft)
    find_dem(folder, area, draft)
    find_soil(folder, area, draft)
    find_land_use(folder, area, draft)
    find_boundary(folder, area, draft)
    choose_cell_size(area, draft)
    find_weather(folder, area, draft)
    if unused := folder.unused():
        draft.closing_remark(f"Not used: {listed(unused, 30)}.")
    return draft


def write_project(root: Path, file: Path) -> Draft:
    if file.exists():
        raise InputError(f"{file}: it is there already, and was left alone. Remove it, or name another with --out.")
    draft = draft_project(root, file)
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(file) as fresh:
            fresh.write_text(draft.text(), "utf-8")
    except OSError as error:
        if is_full_disk(error):
            raise
        raise InputError(f"{file}: it cannot be written ({error.strerror}). Name another place with --out.") from None
    return draft
