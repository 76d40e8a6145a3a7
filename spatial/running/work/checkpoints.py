"""Finished parts of a run, kept beside its results folder until that is written."""

import hashlib
import json
import os
import shutil
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush import column, grids
from saltbush.column.basis.compiling import source_digest
from saltbush.column.machinery.snapshots import Arrays
from saltbush.inputs.provenance import provenance
from saltbush.inputs.study import Study

CHECKPOINT_SECONDS = 25.0  # aimed for between them, so that even a slow part loses under a minute
_INPUTS = "inputs.txt"


@cache
def code_digest() -> str:
    return "".join(
        source_digest(Path(file).parent) for file in (column.__file__, grids.__file__, Path(__file__).parents[1])
    )


def _fingerprint(study: Study) -> str | None:
    """Of all that decides a study's results. None if some of it is in memory, where a change cannot be seen."""
    made_from = json.dumps(provenance(study), sort_keys=True, default=str)
    if " in memory)" in made_from:
        return None
    digest = hashlib.sha256((code_digest() + made_from).encode())
    digest.update(pd.util.hash_pandas_object(study.columns).to_numpy().tobytes())
    digest.update(study.profiles.table.identity.to_numpy().tobytes())
    covers = study.land_uses.records
    for name in covers.dtype.names:
        digest.update(covers[name].tobytes())
    if study.supply and study.supply.caps:
        digest.update(study.supply.caps.depths.tobytes())
    return digest.hexdigest()[:32]


class Checkpoints:
    """With no folder, nothing is kept."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder

    @classmethod
    def beside(cls, results: Path, study: Study) -> "Checkpoints":
        """Those of other inputs are thrown away."""
        folder, inputs = results.with_name(f".{results.name}.unfinished"), _fingerprint(study)
        if folder.is_dir() and not ((folder / _INPUTS).is_file() and (folder / _INPUTS).read_text() == inputs):
            study.findings.note("An unfinished run had other inputs, settings or software, so this one began afresh.")
            shutil.rmtree(folder)
        if inputs is None:
            return cls()
        if not folder.is_dir():
            folder.mkdir()
            (folder / _INPUTS).write_text(inputs)
        return cls(folder)

    def of(self, study: Study) -> "Checkpoints":
        """Those of one of the studies that a command solves, such as a scenario."""
        inputs = _fingerprint(study) if self.folder else None
        return Checkpoints(self.folder / inputs if self.folder and inputs else None)

    def load(self, name: str) -> Arrays | None:
        """A damaged one is as good as none. Each array's checksum is tested as it is read."""
        if self.folder is None:
            return None
        try:
            with np.load(self.folder / f"{name}.npz") as file:
                return {key: file[f"arr_{number}"] for number, key in enumerate(file["keys"].tolist())}
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def save(self, name: str, arrays: Arrays) -> None:
        if self.folder is not None:
            self.folder.mkdir(exist_ok=True)
            with (unfinished := self.folder / "writing").open("wb") as file:
                np.savez(file, *arrays.values(), keys=list(arrays))
                file.flush()
                os.fsync(file.fileno())
            unfinished.replace(self.folder / f"{name}.npz")

    def clear(self) -> None:
        if self.folder is not None:
            shutil.rmtree(self.folder, ignore_errors=True)


def under(prefix: str, arrays: Arrays) -> Arrays:
    return {f"{prefix}/{name}": values for name, values in arrays.items()}


def taken_from(prefix: str, arrays: Arrays) -> Arrays:
    """The reverse of `under`. They leave `arrays`."""
    return {name[len(prefix) + 1 :]: arrays.pop(name) for name in list(arrays) if name.startswith(f"{prefix}/")}
