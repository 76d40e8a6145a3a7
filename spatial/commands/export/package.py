"""The recharge package's file: RCH6 with READASARRAYS."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from saltbush.column.errors import InputError
from saltbush.grids.output.whole_files import is_full_disk, write_sealed

_MARK = "# Recharge written by saltbush export"
_PER_LINE = 10


def check_destination(file: Path) -> None:
    if file.is_dir():
        raise InputError(f"{file}: it is a folder. Name a file with --out, such as {file / 'saltbush.rch'}.")
    if file.exists() and not (file.is_file() and _is_export(file)):
        raise InputError(f"{file}: it is not an earlier export, so it is left alone. Name another file with --out.")


def _is_export(file: Path) -> bool:
    with file.open("rb") as stream:
        return stream.read(len(_MARK)) == _MARK.encode()


def _array(name: str, values: np.ndarray, form: str) -> Iterator[str]:
    yield f"  {name}"
    yield "    INTERNAL FACTOR 1"
    for row in values.tolist():  # each row of the grid starts a line
        for first in range(0, len(row), _PER_LINE):
            yield "      " + " ".join(format(value, form) for value in row[first : first + _PER_LINE])


def package_lines(remark: str, top_layer: np.ndarray, periods: Iterable[tuple[int, np.ndarray]]) -> Iterator[str]:
    """`periods` gives a stress period's number and its rates, which hold until the next that is given."""
    yield from (_MARK, f"# {remark}", "", "BEGIN OPTIONS", "  READASARRAYS", "END OPTIONS")
    # Without IRCH, MODFLOW drops the recharge of cells that IDOMAIN removes from layer 1. It must come first.
    layers = list(_array("IRCH", top_layer.clip(min=1), "d")) if (top_layer > 1).any() else []
    for number, rates in periods:
        yield from ("", f"BEGIN PERIOD {number}", *layers)
        yield from _array("RECHARGE", rates.reshape(top_layer.shape), ".9e")
        yield "END PERIOD"


def write_package(file: Path, lines: Iterable[str]) -> list[str]:
    """The file appears whole or not at all. Returns a note, if an earlier one that was edited is kept."""
    try:
        file.resolve().parent.mkdir(parents=True, exist_ok=True)
        check_destination(file)
        return write_sealed(file, (f"{line}\n".encode("ascii") for line in lines), "# {}")
    except OSError as error:
        if is_full_disk(error):
            raise
        raise InputError(f"{file}: it cannot be written ({error.strerror}). Name another file with --out.") from None
