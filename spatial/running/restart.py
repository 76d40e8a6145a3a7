"""Saves the state in which a run ends, and restarts the columns of another run from it."""

from pathlib import Path

import numpy as np

from saltbush.column.engine.batch import Batch
from saltbush.column.engine.coupling import land_use_plans, renumber_covers, standing_covers
from saltbush.column.engine.snapshots import Stored, chosen_from, is_laid_out_as, restore, snapshot_of
from saltbush.column.errors import InputError
from saltbush.inputs.parts import TODAY
from saltbush.states.migrations import is_older, records_parts, restore_older_columns
from saltbush.states.state_file import SavedState, settings_to_match, write_state_file
from saltbush.study import Study

_ADVICE = "Give a new land use as `changes` of the old one in both runs, and keep the soils and the base."
_CHECKED_AT_ONCE = 8192  # columns


def _cover_labels(study: Study) -> list[str]:
    return [label for label, _ in study.land_uses.covers]


def _cover_numbers(saved: list[str], plans: np.ndarray, study: Study) -> np.ndarray:
    """Return the study's number for each saved cover, shaped (column, saved cover), with a last -1 for no cover.

    A label stands for the cover that it has in each column's plan.
    """
    labels, (distinct, positions) = _cover_labels(study), np.unique(plans, return_inverse=True)
    anywhere = {label: number for number, label in enumerate(labels)}
    tables = [anywhere | {labels[number]: number for number in study.land_uses.covers_of(plan)} for plan in distinct]
    return np.array([[table.get(label, -1) for label in saved] + [-1] for table in tables], np.int32)[positions]


def write_state(path: Path, study: Study, arrays: Stored) -> None:
    """Write the `arrays` in which a study's run ended, with all that a later run needs to check them."""
    assert study.maps is not None
    header = {
        "end": f"{study.schedule.period[-1]:%Y-%m-%d}",
        "first_year": study.start.first_year if study.start else study.schedule.period[0].year,
        "covers": _cover_labels(study),
        "setting": settings_to_match(study.project, study.maps, study.weather),
    }
    of_study = {
        "swelling": np.array(study.project.soil.swelling),
        "estimates_rock": "estimates_rock" not in study.columns,
        "cells": study.maps.cells,
        "climates": np.array(study.climates, np.int16)[study.cells("climate")],
    }
    write_state_file(path, header, of_study, arrays)


def restore_columns(start: SavedState, batch: Batch, rows: np.ndarray, study: Study) -> np.ndarray:
    """Put some `rows` of a saved state into a batch that has not run, and return the drift of their spin-up."""
    state = chosen_from(start.arrays, rows)
    renumber_covers(state, _cover_numbers(start.covers, land_use_plans(batch.description), study))
    if is_older(start.version):
        restore_older_columns(batch, state)
    else:
        restore(batch, batch.everything, state)
    return start.arrays["drift"][rows]


def check_saved_state(start: SavedState, study: Study) -> None:
    """Refuse columns that are not laid out as the saved ones were."""
    if absent := {start.covers[number] for number in standing_covers(start.arrays)} - set(_cover_labels(study)):
        raise InputError(f"{start.name}: it holds {', '.join(sorted(absent))}, and this project has none. {_ADVICE}")
    counts = np.bincount(study.parts.cell[study.parts.conversion == TODAY], minlength=len(study.column_of_cell))
    differs = (counts > 0) & (counts != start.arrays["part_counts"][: len(counts)])
    if differs.any() and records_parts(start.version, study.project.is_connected):
        raise InputError(
            f"{start.name}: its cells have other phases of rotations, irrigated shares or converted parts than this "
            f"project's. {_ADVICE}"
        )
    if len(start.arrays.get("column_of_square", squares := study.landscape.squares or ())) != len(squares):
        raise InputError(f"{start.name}: its aquifer lies on a DEM of another fineness. Use the DEM that it had.")
    if is_older(start.version):  # its columns are moved onto today's
        return
    for first in range(0, len(study.columns), _CHECKED_AT_ONCE):
        chosen = slice(first, first + _CHECKED_AT_ONCE)
        fresh = snapshot_of(Batch(study.describe_columns(chosen)[0]))
        check_layout(start, fresh, study.columns.start.to_numpy()[chosen])


def check_layout(start: SavedState, fresh: Stored, rows: np.ndarray) -> None:
    """Refuse a saved state whose `rows` have other nodes or soils than those of a `fresh` snapshot."""
    if not is_laid_out_as(fresh["nodes"], chosen_from(start.arrays, rows)["nodes"]):
        raise InputError(f"{start.name}: its columns have other soils or depths than this project's. {_ADVICE}")
