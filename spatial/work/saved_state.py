"""The state in which a run ends, as a file from which another can start."""

import json
import math
import zipfile
import zlib
from contextlib import suppress
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from saltbush.column.batch import Batch
from saltbush.grids.errors import InputError
from saltbush.inputs.findings import Findings
from saltbush.inputs.maps import Maps
from saltbush.inputs.weather import AreaWeather
from saltbush.project.model import Project
from saltbush.solution import Stored
from saltbush.work.older_states import take_up_older
from saltbush.work.shelves import Shelves, slabs_of
from saltbush.work.snapshots import BY_COLUMN, chosen_from, is_laid_out_as, restore, snapshot_of

if TYPE_CHECKING:
    from saltbush.inputs.study import Study

STATE_VERSION = 2
_DEFAULT_SLOTS = ("demand", "leaves", "uptake")  # whose defaults have changed between releases
_UNREADABLE = (ValueError, KeyError, TypeError, EOFError, IsADirectoryError, zipfile.BadZipFile, zlib.error)
_ADVICE = "Give a new land use as `changes` of the old one in both runs, and keep the soils and the base."
_CHECKED_AT_ONCE = 8192  # columns
_ROWS_READ_AT_ONCE = 65_536


def _setting_of(project: Project, maps: Maps, weather: AreaWeather) -> dict[str, Any]:
    """What two runs must share, under the names by which a difference is reported."""
    switches = project.processes.model_dump() | asdict(weather.processes)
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


def _cover_labels(study: "Study") -> list[str]:
    return [label for label, _ in study.land_uses.covers]


def _renumbering(saved: list[str], plans: np.ndarray, study: "Study") -> np.ndarray:
    """Shaped (column, saved cover), with -1 last for none. A label stands for the cover that it has in each plan."""
    labels, (distinct, positions) = _cover_labels(study), np.unique(plans, return_inverse=True)
    anywhere = {label: number for number, label in enumerate(labels)}
    tables = [anywhere | {labels[number]: number for number in study.land_uses.covers_of(plan)} for plan in distinct]
    return np.array([[table.get(label, -1) for label in saved] + [-1] for table in tables], np.int32)[positions]


def write_state(path: Path, study: "Study", arrays: Stored) -> None:
    assert study.maps is not None
    first_year = study.start.first_year if study.start else study.schedule.period[0].year
    about = {"format_version": STATE_VERSION, "end": f"{study.schedule.period[-1]:%Y-%m-%d}", "first_year": first_year}
    about |= {"covers": _cover_labels(study), "setting": _setting_of(study.project, study.maps, study.weather)}
    about["release"] = version("saltbush")
    climates = np.array(study.climates, np.int16)[study.cells("climate")]
    np.savez_compressed(
        path, about=json.dumps(about), cells=study.maps.cells, phases=study.cells("phases"), climates=climates
    )
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in arrays:
            header = np.lib.format.header_data_from_array_1_0(arrays[name]) | {"fortran_order": False}
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array_header_1_0(member, header)
                for rows in slabs_of(arrays[name]):
                    member.write(arrays[name][rows].tobytes())


def _read_arrays(path: Path) -> tuple[dict[str, Any], Stored]:
    """What the file says of itself, and its arrays."""
    arrays = Shelves()
    with np.load(path) as file:
        about = json.loads(file["about"].item())
        for name in set(file) - {"about"}:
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

    def rows_of(self, columns: pd.DataFrame) -> np.ndarray:
        """For every phase of some distinct columns."""
        repeated = columns.loc[columns.index.repeat(columns.phases)]
        return (repeated.start + repeated.groupby(level=0).cumcount()).to_numpy()

    def put_into(self, batch: Batch, rows: np.ndarray, study: "Study") -> np.ndarray:
        """Returns the columns' drift."""
        state = chosen_from(self.arrays, rows)
        numbers = _renumbering(self.covers, batch.description.sites["plan"], study)
        for kind in BY_COLUMN:
            state[kind]["cover"] = numbers[batch.everything, state[kind]["cover"].T].T
        if self.is_older:
            take_up_older(batch, state)
        else:
            restore(batch, batch.everything, state)
        return self.arrays["drift"][rows]

    def check_against(self, study: "Study") -> None:
        """Refuse columns that are not laid out as the saved ones were."""
        standing = np.unique(self.arrays["stands"]["cover"])
        if absent := {self.covers[number] for number in standing[standing >= 0]} - set(_cover_labels(study)):
            raise InputError(f"{self.name}: it holds {', '.join(sorted(absent))}, and this project has none. {_ADVICE}")
        if not np.array_equal(self.arrays["phases"], study.cells("phases")):
            raise InputError(f"{self.name}: its rotations have other phases than this project's. {_ADVICE}")
        if len(self.arrays.get("column_of_square", squares := study.landscape.squares or ())) != len(squares):
            raise InputError(f"{self.name}: its aquifer lies on a DEM of another fineness. Use the DEM that it had.")
        for start in range(0, 0 if self.is_older else len(study.columns), _CHECKED_AT_ONCE):
            chosen = slice(start, start + _CHECKED_AT_ONCE)
            fresh = snapshot_of(Batch(study.part(chosen, every_phase=False)[0]))
            self.check_layout(fresh, study.columns.start.to_numpy()[chosen])

    def check_layout(self, fresh: Stored, rows: np.ndarray) -> None:
        if not is_laid_out_as(fresh["nodes"], chosen_from(self.arrays, rows)["nodes"]):
            raise InputError(f"{self.name}: its columns have other soils or depths than this project's. {_ADVICE}")


def earlier_cells(project: Project) -> np.ndarray | None:
    """Those of an earlier release's state, which drew rims and catchments otherwise. `read_start` names any fault."""
    with suppress(*_UNREADABLE, OSError):
        if project.state.start is not None:
            with np.load(project.folder / project.state.start) as file:
                return file["cells"] if _is_older(json.loads(file["about"].item())) else None
    return None


def _is_older(about: dict[str, Any]) -> bool:
    return about.get("release") != version("saltbush")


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
    defaults = [f"processes.{slot}" for slot in _DEFAULT_SLOTS if getattr(project.processes, slot) is None]
    defaults += ["processes.demand"] * (project.processes.demand == "waves")
    for key, ours in _setting_of(project, maps, weather).items():
        if (theirs := about["setting"].get(key, ours)) != ours and not (is_older and key in defaults):
            raise InputError(
                f"{name}: it was saved with {key} = {theirs}, and this project has {ours}. Make them equal."
            )
    findings.note(f"The run starts from {name}, in place of spin-up and of any other starting water, salt or depth.")
    if is_older:
        findings.note(
            f"Another release saved {name}. Its water and salt are kept at their depths in this release's soils, and "
            "will take some years to settle. Plants that had a calendar and now grow start afresh."
        )
    if weather.period[0] != pd.Timestamp(about["end"]) + pd.Timedelta(days=1):
        findings.note(f"{name} is of {about['end']}, and is taken as the eve of {weather.period[0]:%Y-%m-%d}.")
    covers = [label.removesuffix(" (south)") for label in about["covers"]]  # as 1.0 named a second of one label
    return Start(name, min(about["first_year"], weather.period[0].year), covers, is_older, arrays)
