"""Writes recharge as a MODFLOW 6 package (RCH6 with READASARRAYS), keeping its volume, and reports what was written."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

from saltbush.column.errors import InputError, Note
from saltbush.commands.export.modflow_model import DAYS_PER_YEAR, FlowModel, read_model
from saltbush.commands.export.regridding import RechargeMaps, overlay_grids, read_recharge, yearly_weights
from saltbush.grids.messages import listed
from saltbush.grids.output.atomic import is_full_disk, write_with_checksum

_HEADER = "# Recharge written by saltbush export"
_VALUES_PER_LINE = 10


def export_recharge(
    results: Path, model: Path, out: Path, *, crs: str | None, name: str | None, yearly: bool
) -> list[str]:
    """Write the recharge package `out` for the simulation `model`, and return the lines to print."""
    notes: list[str] = []
    check_destination(out)
    recharge, flow = read_recharge(results, yearly), read_model(model, name)
    shares, covered = overlay_grids(flow.grid, recharge, crs, notes.append)
    transfer = _RechargeTransfer(recharge, flow, shares, _period_weights(flow, recharge, yearly, notes.append))
    lines = [*notes, *_describe_transfer(transfer, yearly), _describe_coverage(flow, covered)]
    units = f"{flow.grid.unit} per {flow.timing.unit.removesuffix('s')}"
    remark = f"From {recharge.file.name}, {recharge.start} to {recharge.end}, in {units}"
    lines += write_package(out, package_lines(remark, flow.grid.top_layer, transfer.periods()))
    return [*lines, f'\nWrote {out} for the model "{flow.name}", in {units}.', *_instructions(flow, out)]


def check_destination(file: Path) -> None:
    """Refuse to write over a folder, or over any file but an earlier export."""
    if file.is_dir():
        raise InputError(f"{file}: it is a folder. Name a file with --out, such as {file / 'saltbush.rch'}.")
    if file.exists() and not (file.is_file() and _is_export(file)):
        raise InputError(f"{file}: it is not an earlier export, so it is left alone. Name another file with --out.")


def _is_export(file: Path) -> bool:
    with file.open("rb") as stream:
        return stream.read(len(_HEADER)) == _HEADER.encode()


def _array_lines(name: str, values: np.ndarray, form: str) -> Iterator[str]:
    """Yield the lines of one array in MODFLOW's free format."""
    yield f"  {name}"
    yield "    INTERNAL FACTOR 1"
    for row in values.tolist():  # each row of the grid starts a line
        for first in range(0, len(row), _VALUES_PER_LINE):
            yield "      " + " ".join(format(value, form) for value in row[first : first + _VALUES_PER_LINE])


def package_lines(remark: str, top_layer: np.ndarray, periods: Iterable[tuple[int, np.ndarray]]) -> Iterator[str]:
    """Yield the lines of the package. `periods` gives stress periods' numbers and rates, which hold until the next."""
    yield from (_HEADER, f"# {remark}", "", "BEGIN OPTIONS", "  READASARRAYS", "END OPTIONS")
    # Without IRCH, MODFLOW drops the recharge of cells that IDOMAIN removes from layer 1. It must come first.
    layers = list(_array_lines("IRCH", top_layer.clip(min=1), "d")) if (top_layer > 1).any() else []
    for number, rates in periods:
        yield from ("", f"BEGIN PERIOD {number}", *layers)
        yield from _array_lines("RECHARGE", rates.reshape(top_layer.shape), ".9e")
        yield "END PERIOD"


def write_package(file: Path, lines: Iterable[str]) -> list[str]:
    """Write the file whole or not at all, and return a note if an earlier one that was edited is kept."""
    try:
        file.resolve().parent.mkdir(parents=True, exist_ok=True)
        check_destination(file)
        return write_with_checksum(file, (f"{line}\n".encode("ascii") for line in lines), "# {}")
    except OSError as error:
        if is_full_disk(error):
            raise
        raise InputError(f"{file}: it cannot be written ({error.strerror}). Name another file with --out.") from None


_SLIVER = 1e-6  # of a model cell: less is round-off in its corners


@dataclass(frozen=True)
class _RechargeTransfer:
    """Moves the volume of recharge from the results' cells and years to the model's cells and stress periods."""

    recharge: RechargeMaps
    model: FlowModel
    shares: sparse.csr_array  # by model cell and results cell
    weights: np.ndarray  # by stress period and map

    def _volumes(self, weights: np.ndarray) -> np.ndarray:
        """Return the recharge in each of the results' cells in m3 a day, for one mixture of the maps."""
        return weights @ self.recharge.mm_per_day / 1000 * self.recharge.grid.cell_area_m2

    def periods(self) -> Iterator[tuple[int, np.ndarray]]:
        """Yield the number and rates, in the model's units, of each stress period that differs from the last."""
        grid = self.model.grid
        # MODFLOW multiplies by its own area for the cell, so that is the one to divide by.
        to_rate = grid.active / grid.areas_m2 / grid.metres_per_unit * self.model.timing.days_per_unit
        for index, weights in enumerate(self.weights):
            if index == 0 or (weights != self.weights[index - 1]).any():
                yield index + 1, self.shares @ self._volumes(weights) * to_rate

    def budget(self) -> dict[str, float]:
        """Return where the results' recharge went, in m3 a year, as a mean over the model's time."""
        days, active = self.model.timing.period_days, self.model.grid.active
        volumes = DAYS_PER_YEAR * self._volumes(np.average(self.weights, axis=0, weights=days if days.any() else None))
        received = self.shares @ volumes
        return {
            "in the results": volumes.sum(),
            "written": received[active].sum(),
            "outside the model": volumes @ (1 - self.shares.sum(axis=0)),
            "on inactive cells": received[~active].sum(),
        }

    def negative_cells(self) -> int:
        """Count the results' cells under active ones that lose water, in any map that is used."""
        used = self.shares.T @ self.model.grid.active.astype(float) > 0
        return int((used & (self.recharge.mm_per_day < 0)[self.weights.any(axis=0)].any(axis=0)).sum())


def _period_weights(model: FlowModel, recharge: RechargeMaps, yearly: bool, note: Note) -> np.ndarray:
    """Return how much each map counts towards each stress period, shaped (period, map)."""
    return yearly_weights(model.timing, recharge, note) if yearly else np.ones((len(model.timing.period_days), 1))


def _describe_coverage(model: FlowModel, covered: np.ndarray) -> str:
    """Say how many active cells the results cover only partly or not at all, and refuse if they cover none."""
    covered = covered[model.grid.active]
    uncovered = (covered <= _SLIVER).sum()
    partly = ((covered > _SLIVER) & (covered < 1 - _SLIVER)).sum()
    if not covered.any():
        raise InputError(
            f"{model.grid.file}: the results lie only on inactive cells. Check IDOMAIN, the origin and --crs."
        )
    counts = f"Of {len(covered):,} active cells, {partly:,} are only partly covered and {uncovered:,} are not covered."
    return counts + (" Ground with no results gives no recharge." if uncovered or partly else "")


def _describe_transfer(transfer: _RechargeTransfer, yearly: bool) -> Iterator[str]:
    """Yield lines that say which recharge was used, and where its volume went."""
    recharge = transfer.recharge
    yield f"Used {recharge.file.name}, {recharge.meaning}, {recharge.start} to {recharge.end}."
    yield "Each stress period takes its own years, from annual/." if yearly else "All stress periods take the mean."
    if negative := transfer.negative_cells():
        when = " in some years" if yearly else ""
        yield f"Recharge is negative in {negative:,} of the results' cells{when}. That takes water out of the model."
    yield "\nVolume, as a mean over the model's time:" if yearly else "\nVolume:"
    for label, volume in transfer.budget().items():
        yield f"  {label:<20}{volume:>z16,.1f} m3/yr"


def _path_in_name_file(file: Path, folder: Path) -> str:
    """Return a file's path as a name file must give it, since MODFLOW looks from the simulation's folder."""
    try:
        text = Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        text = str(file.resolve())
    return f'"{text}"' if any(mark in text for mark in " ,'") else text


def _instructions(model: FlowModel, out: Path) -> Iterator[str]:
    """Yield lines that say how to add the package to the model."""
    others = [file.name for file in model.recharge_files if file.resolve() != out.resolve()]
    if len(others) < len(model.recharge_files):
        yield f"{model.name_file} lists it already, as:"
    else:
        yield f"Add this line to the PACKAGES block of {model.name_file}:"
    yield f"  RCH6 {_path_in_name_file(out, model.folder)} saltbush"
    if others:
        yield f"The model also has recharge from {listed(others)}. MODFLOW adds them up, so remove what this replaces."
