"""Writes the state in which a run ends, and puts a saved one into columns."""

import json
import zipfile
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError
from saltbush.column.machinery.batch import Batch
from saltbush.column.machinery.snapshots import BY_COLUMN, Stored, chosen_from, is_laid_out_as, restore, snapshot_of
from saltbush.grids.files.spooled_arrays import row_chunks
from saltbush.inputs.start import STATE_VERSION, Start, shared_setting
from saltbush.inputs.study import Study
from saltbush.running.states.older import take_up_older

_ADVICE = "Give a new land use as `changes` of the old one in both runs, and keep the soils and the base."
_CHECKED_AT_ONCE = 8192  # columns


def _cover_labels(study: Study) -> list[str]:
    return [label for label, _ in study.land_uses.covers]


def _renumbering(saved: list[str], plans: np.ndarray, study: Study) -> np.ndarray:
    """Shaped (column, saved cover), with -1 last for none. A label stands for the cover that it has in each plan."""
    labels, (distinct, positions) = _cover_labels(study), np.unique(plans, return_inverse=True)
    anywhere = {label: number for number, label in enumerate(labels)}
    tables = [anywhere | {labels[number]: number for number in study.land_uses.covers_of(plan)} for plan in distinct]
    return np.array([[table.get(label, -1) for label in saved] + [-1] for table in tables], np.int32)[positions]


def write_state(path: Path, study: Study, arrays: Stored) -> None:
    assert study.maps is not None
    first_year = study.start.first_year if study.start else study.schedule.period[0].year
    about = {"format_version": STATE_VERSION, "end": f"{study.schedule.period[-1]:%Y-%m-%d}", "first_year": first_year}
    about |= {"covers": _cover_labels(study), "setting": shared_setting(study.project, study.maps, study.weather)}
    about["release"] = version("saltbush")
    climates = np.array(study.climates, np.int16)[study.cells("climate")]
    cells = {"cells": study.maps.cells, "phases": study.cells("phases"), "climates": climates}
    swelling, estimates_rock = np.array(study.project.soil.swelling), "estimates_rock" not in study.columns
    np.savez_compressed(path, about=json.dumps(about), swelling=swelling, estimates_rock=estimates_rock, **cells)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in arrays:
            header = np.lib.format.header_data_from_array_1_0(arrays[name]) | {"fortran_order": False}
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array_header_1_0(member, header)
                for rows in row_chunks(arrays[name]):
                    member.write(arrays[name][rows].tobytes())


def saved_rows(columns: pd.DataFrame) -> np.ndarray:
    """For every phase of some distinct columns."""
    repeated = columns.loc[columns.index.repeat(columns.phases)]
    return (repeated.start + repeated.groupby(level=0).cumcount()).to_numpy()


def take_up(start: Start, batch: Batch, rows: np.ndarray, study: Study) -> np.ndarray:
    """Returns the columns' drift."""
    state = chosen_from(start.arrays, rows)
    numbers = _renumbering(start.covers, batch.description.sites["plan"], study)
    for kind in BY_COLUMN:
        state[kind]["cover"] = numbers[batch.everything, state[kind]["cover"].T].T
    if start.is_older:
        take_up_older(batch, state)
    else:
        restore(batch, batch.everything, state)
    return start.arrays["drift"][rows]


def check_start(start: Start, study: Study) -> None:
    """Refuse columns that are not laid out as the saved ones were."""
    standing = np.unique(start.arrays["stands"]["cover"])
    if absent := {start.covers[number] for number in standing[standing >= 0]} - set(_cover_labels(study)):
        raise InputError(f"{start.name}: it holds {', '.join(sorted(absent))}, and this project has none. {_ADVICE}")
    if not np.array_equal(start.arrays["phases"], study.cells("phases")):
        raise InputError(f"{start.name}: its rotations have other phases than this project's. {_ADVICE}")
    if len(start.arrays.get("column_of_square", squares := study.landscape.squares or ())) != len(squares):
        raise InputError(f"{start.name}: its aquifer lies on a DEM of another fineness. Use the DEM that it had.")
    for first in range(0, 0 if start.is_older else len(study.columns), _CHECKED_AT_ONCE):
        chosen = slice(first, first + _CHECKED_AT_ONCE)
        fresh = snapshot_of(Batch(study.part(chosen, every_phase=False)[0]))
        check_layout(start, fresh, study.columns.start.to_numpy()[chosen])


def check_layout(start: Start, fresh: Stored, rows: np.ndarray) -> None:
    if not is_laid_out_as(fresh["nodes"], chosen_from(start.arrays, rows)["nodes"]):
        raise InputError(f"{start.name}: its columns have other soils or depths than this project's. {_ADVICE}")
