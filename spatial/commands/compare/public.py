"""What `saltbush.compare` returns."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from saltbush.commands.compare.comparison import Compared
from saltbush.commands.run.public import Results


class Comparison:
    """A project and its scenarios, side by side. Only `saltbush.compare` makes one."""

    def __init__(self, _compared: Compared) -> None:
        self._compared = _compared

    @cached_property
    def results(self) -> dict[str, Results]:
        """The ordinary results of `"baseline"` and of each scenario."""
        return {name: Results(solved) for name, solved in self._compared.runs.items()}

    @property
    def table(self) -> pd.DataFrame:
        """What `comparison.csv` holds."""
        return self._compared.table

    @property
    def notes(self) -> list[str]:
        """What was assumed in the baseline, and what else in each scenario."""
        return self._compared.notes

    @property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        return self._compared.summary

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the comparison's folder. An earlier one there stays whole until the new one is complete."""
        from saltbush.commands.compare.folder import write_comparison  # Matplotlib is slow to load

        write_comparison(self._compared, Path(folder))
