"""The page of a check, which the QGIS panel shows."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from saltbush.column.errors import warnings_among
from saltbush.grids.output.atomic import write_with_checksum
from saltbush.project.schema import Project
from saltbush.report.rendering import Block, render_sheet


def write_check_page(
    path: Path,
    project: Project,
    notes: Sequence[str],
    overview: Mapping[str, str],
    months: pd.DataFrame,
    picture: Path | None,
) -> list[str]:
    """Write what a check found, and return a note if a page that the user had edited was kept under another name."""
    heading = "The inputs have warnings" if warnings_among(notes) else "No faults were found"
    content: list[Block] = [f"{name}: {text}." for name, text in overview.items()]
    content += ["This is the mean weather of each month, as it was read. Is it like the place?", months.T]
    pictures = (
        {Path(os.path.relpath(picture, path.parent)).as_posix(): "The inputs as they were aligned"} if picture else {}
    )
    return write_with_checksum(path, [render_sheet(heading, project, notes, content, pictures).encode()], "<!-- {} -->")
