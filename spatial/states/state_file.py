"""Reads and writes state.npz, which holds the state of every column and of any aquifer after a run's last day.

It is a NumPy archive with a header in JSON, named `about`. Large arrays are read and written a few rows at a time, so
that they need not fit in memory.
"""

import json
import math
import zipfile
import zlib
from contextlib import suppress
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.engine.snapshots import Stored
from saltbush.column.errors import InputError
from saltbush.grids.files.spooled_arrays import SpooledArrays, row_chunks
from saltbush.grids.output.atomic import atomic_write, checksum
from saltbush.inputs.alignment import Maps
from saltbush.inputs.weather import AreaWeather
from saltbush.project.findings import Findings
from saltbush.project.schema import Project
from saltbush.states.migrations import (
    STATE_VERSION,
    is_older,
    upgrade_header,
    upgrade_names,
    upgrade_notes,
    upgrade_parts,
)

_UNREADABLE = (ValueError, KeyError, TypeError, EOFError, IsADirectoryError, zipfile.BadZipFile, zlib.error)
_ROWS_READ_AT_ONCE = 65_536


def settings_to_match(project: Project, maps: Maps, weather: AreaWeather) -> dict[str, Any]:
    """Return the settings that a run must share with its saved state, by the names under which they are reported."""
    switches = project.processes.model_dump() | asdict(weather.methods)
    shared: dict[str, Any] = {
        f"processes.{name}": value for name, value in switches.items() if isinstance(value, str | bool)
    }
    shared |= {"routing.enabled": project.routing.enabled, "aquifer": project.groundwater.has_aquifer}
    shared |= {"salt.enabled": project.salt.enabled, "accuracy": project.accuracy}
    shared |= {
        "macropores.cracks": bool(project.macropores.cracks),
        "macropores.channels": len(project.macropores.channels),
    }
    return shared | {"grid": [*maps.grid.shape, *np.round(maps.grid.transform[:6], 3).tolist()]}


@dataclass(frozen=True)
class SavedState:
    """A saved state that has been read, and found to have the project's cells and settings."""

    name: str
    version: int  # of its format
    first_year: int  # from which rotations are counted
    covers: list[str]
    arrays: Stored  # `part_counts` has each cell's or tile's count of parts, and `row_of_part` their columns in turn
    checksum: str  # of the file

    def rows_of(self, holder: np.ndarray, place: np.ndarray) -> np.ndarray:
        """Return the saved column from which each part starts, given its cell or tile and its place in its piece.

        Converted land thus starts as the land that it replaces was left, even if it has more phases.
        """
        counts = np.array(self.arrays["part_counts"])
        return self.arrays["row_of_part"][(np.cumsum(counts) - counts)[holder] + place % counts[holder]]


def write_state_file(path: Path, header: dict[str, Any], small: dict[str, Any], large: Stored) -> None:
    """Write a saved state, from its header, its `small` arrays and values, and `large` arrays that may be on disk."""
    header = {"format_version": STATE_VERSION, **header, "release": version("saltbush")}
    with atomic_write(path) as temporary:
        np.savez_compressed(temporary, about=json.dumps(header), **small)
        with zipfile.ZipFile(temporary, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name in large:
                layout = np.lib.format.header_data_from_array_1_0(large[name]) | {"fortran_order": False}
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array_header_1_0(member, layout)
                    for rows in row_chunks(large[name]):
                        member.write(large[name][rows].tobytes())


def _read_state_file(path: Path) -> tuple[dict[str, Any], SpooledArrays]:
    """Return a file's header, and its arrays under today's names."""
    arrays = SpooledArrays()
    with np.load(path) as file:
        header = json.loads(file["about"].item())
        for stored_name in set(file) - {"about", "swelling", "estimates_rock"}:
            with file.zip.open(f"{stored_name}.npy") as member:
                np.lib.format.read_magic(member)
                shape, _, dtype = np.lib.format.read_array_header_1_0(member)
                name, dtype = upgrade_names(header["format_version"], stored_name, dtype)
                arrays.append({name: np.zeros((0, *shape[1:]), dtype)})
                while content := member.read(_ROWS_READ_AT_ONCE * dtype.itemsize * math.prod(shape[1:])):
                    arrays.append({name: np.frombuffer(content, dtype).reshape(-1, *shape[1:])})
    return header, arrays


def read_saved_state(
    project: Project, maps: Maps | None, weather: AreaWeather, findings: Findings
) -> SavedState | None:
    """Return the state that `state.start` names, if any. One of other cells or processes is refused."""
    if project.state.start is None:
        return None
    path, name = findings.source(project.state.start, project.folder, "state.start")
    try:
        header, arrays = _read_state_file(path)
    except _UNREADABLE:
        raise InputError(
            f"{name}: it is no saved state, or is damaged. Name the state.npz of a results folder."
        ) from None
    if header["format_version"] > STATE_VERSION:
        raise InputError(f"{name}: a newer Saltbush saved it. Update Saltbush.")
    if maps is None or not np.array_equal(arrays["cells"], maps.cells):
        raise InputError(f"{name}: it was saved on other cells. Use the maps and [grid] of the run that saved it.")
    header = upgrade_header(header, project)
    for key, ours in settings_to_match(project, maps, weather).items():
        if (theirs := header["setting"].get(key, ours)) != ours:
            raise InputError(
                f"{name}: it was saved with {key} = {theirs}, and this project has {ours}. Make them equal."
            )
    findings.note(f"The run starts from {name}, in place of spin-up and of any other starting water, salt or depth.")
    for note in upgrade_notes(header["format_version"], name):
        findings.note(note)
    if weather.period[0] != pd.Timestamp(header["end"]) + pd.Timedelta(days=1):
        findings.note(f"{name} is of {header['end']}, and is taken as the eve of {weather.period[0]:%Y-%m-%d}.")
    arrays.append(upgrade_parts(header["format_version"], arrays, project.is_connected))
    first_year = min(header["first_year"], weather.period[0].year)
    return SavedState(name, header["format_version"], first_year, header["covers"], arrays, checksum(path))


@dataclass(frozen=True)
class SavedSetup:
    """What a saved state decides of the maps and soils, which is needed before the state itself can be checked."""

    cells: np.ndarray | None = None  # those that stand in for the maps' own, as for an earlier format
    swelling: float | None = None  # the `soil.swelling` with which its soils were made
    estimates_rock: bool = False


def read_saved_setup(project: Project) -> SavedSetup:
    """Return the setup of the state that `state.start` names, if any. `read_saved_state` reports any fault."""
    if project.state.start is not None:
        with suppress(*_UNREADABLE, OSError), np.load(project.folder / project.state.start) as file:
            cells = file["cells"] if is_older(json.loads(file["about"].item())["format_version"]) else None
            swelling = float(file["swelling"]) if "swelling" in file else None
            return SavedSetup(cells, swelling, bool(file.get("estimates_rock", False)))
    return SavedSetup()
