"""Reads the saved state from which a run starts."""

import json
import math
import zipfile
import zlib
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError
from saltbush.column.machinery.snapshots import Stored
from saltbush.grids.files.spooled_arrays import SpooledArrays
from saltbush.grids.output.atomic import checksum
from saltbush.inputs.alignment import Maps
from saltbush.inputs.weather import AreaWeather
from saltbush.project.findings import Findings
from saltbush.project.schema import Project

STATE_VERSION = 3
_DEFAULT_SLOTS = (
    "demand",
    "leaves",
    "uptake",
    "infiltration",
    "evaporation",
)  # whose defaults have changed between releases
_UNREADABLE = (ValueError, KeyError, TypeError, EOFError, IsADirectoryError, zipfile.BadZipFile, zlib.error)
_ROWS_READ_AT_ONCE = 65_536


def shared_setting(project: Project, maps: Maps, weather: AreaWeather) -> dict[str, Any]:
    """What two runs must share, under the names by which a difference is reported."""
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


def _read_arrays(path: Path) -> tuple[dict[str, Any], Stored]:
    """What the file says of itself, and its arrays."""
    arrays = SpooledArrays()
    with np.load(path) as file:
        about = json.loads(file["about"].item())
        for name in set(file) - {"about", "swelling", "estimates_rock"}:
            with file.zip.open(f"{name}.npy") as member:
                np.lib.format.read_magic(member)
                shape, _, kind = np.lib.format.read_array_header_1_0(member)
                arrays.append({name: np.zeros((0, *shape[1:]), kind)})
                while content := member.read(_ROWS_READ_AT_ONCE * kind.itemsize * math.prod(shape[1:])):
                    arrays.append({name: np.frombuffer(content, kind).reshape(-1, *shape[1:])})
    return about, arrays


@dataclass(frozen=True)
class Start:
    name: str
    first_year: int  # from which rotations are counted
    covers: list[str]
    is_older: bool  # than this release, whose soils and plants may differ
    arrays: Stored  # `row_of_cell` is that of each cell's first phase
    checksum: str  # of the file


def _peek(project: Project, name: str) -> np.ndarray | None:
    """Return one array of the saved state, if there is one. `read_start` names any fault."""
    with suppress(*_UNREADABLE, OSError):
        if project.state.start is not None:
            with np.load(project.folder / project.state.start) as file:
                return file[name]
    return None


def earlier_cells(project: Project) -> np.ndarray | None:
    """Those of an earlier release's state, which drew rims and catchments otherwise."""
    with suppress(*_UNREADABLE):
        if (about := _peek(project, "about")) is not None and _is_older(json.loads(about.item())):
            return _peek(project, "cells")
    return None


def saved_swelling(project: Project) -> float | None:
    """Return the `soil.swelling` with which the saved state's soils were made."""
    swelling = _peek(project, "swelling")
    return None if swelling is None else float(swelling)


def unestimated_rock(project: Project, findings: Findings) -> dict[str, bool]:
    """Return the columns' key that keeps them as deep as they were saved, if that was with no estimate of rock."""
    if _peek(project, "estimates_rock"):
        return {}
    findings.note("The saved soils keep their depths, so rock is not estimated from the slope as it is in a fresh run.")
    return {"estimates_rock": False}


def _is_older(about: dict[str, Any]) -> bool:
    return bool(about["format_version"] < STATE_VERSION)


def read_start(project: Project, maps: Maps | None, weather: AreaWeather, findings: Findings) -> Start | None:
    if project.state.start is None:
        return None
    path, name = findings.source(project.state.start, project.folder, "state.start")
    try:
        about, arrays = _read_arrays(path)
    except _UNREADABLE:
        raise InputError(
            f"{name}: it is no saved state, or is damaged. Name the state.npz of a results folder."
        ) from None
    if about["format_version"] > STATE_VERSION:
        raise InputError(f"{name}: a newer Saltbush saved it. Update Saltbush.")
    if maps is None or not np.array_equal(arrays["cells"], maps.cells):
        raise InputError(f"{name}: it was saved on other cells. Use the maps and [grid] of the run that saved it.")
    is_older = _is_older(about)
    defaults = [f"processes.{slot}" for slot in _DEFAULT_SLOTS if slot not in project.processes.model_fields_set]
    defaults += ["processes.demand"] * (project.processes.demand == "waves")
    for key, ours in shared_setting(project, maps, weather).items():
        if (theirs := about["setting"].get(key, ours)) != ours and not (is_older and key in defaults):
            raise InputError(
                f"{name}: it was saved with {key} = {theirs}, and this project has {ours}. Make them equal."
            )
    findings.note(f"The run starts from {name}, in place of spin-up and of any other starting water, salt or depth.")
    if is_older:
        findings.note(
            f"An earlier release saved {name}. Its water and salt are kept at their depths in this release's soils, "
            "and will take some years to settle. Plants that had a calendar and now grow start afresh."
        )
    if weather.period[0] != pd.Timestamp(about["end"]) + pd.Timedelta(days=1):
        findings.note(f"{name} is of {about['end']}, and is taken as the eve of {weather.period[0]:%Y-%m-%d}.")
    covers = [label.removesuffix(" (south)") for label in about["covers"]]  # as 1.0 named a second of one label
    return Start(name, min(about["first_year"], weather.period[0].year), covers, is_older, arrays, checksum(path))
