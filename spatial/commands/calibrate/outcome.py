"""What a calibration found, and its folder."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saltbush.commands.calibrate.picture import fit_figure
from saltbush.commands.calibrate.problem import Problem
from saltbush.commands.calibrate.verdicts import AT_END, NO_EFFECT
from saltbush.grids.output.tables import write_csv
from saltbush.inputs.provenance import input_files, provenance
from saltbush.project.toml_files import key_parts, toml_comment, toml_key
from saltbush.results.replacing import FORMAT_VERSION, replacing

KIND, SETTINGS_FILE = "calibration", "settings.toml"
FITTED, HELD_OUT = "fitted", "held out"


def _scores(rows: pd.DataFrame) -> pd.Series:
    scores, variance = {"count": float(len(rows))}, rows.measured.var(ddof=0)
    errors = {when: rows[when] - rows.measured for when in ("before", "after")}
    scores |= {f"bias_{when}": error.mean() for when, error in errors.items()}
    scores |= {f"rmse_{when}": np.sqrt((error**2).mean()) for when, error in errors.items()}
    scores |= {f"nse_{when}": 1 - scores[f"rmse_{when}"] ** 2 / (variance or np.nan) for when in errors}
    return pd.Series(scores)


class Calibration:
    """What a calibration found. Only `saltbush.calibrate` makes one."""

    def __init__(self, problem: Problem, parameters: pd.DataFrame, values: pd.DataFrame, work: dict[str, Any]) -> None:
        self._parameters, self._values = parameters, values
        self._problem, self._work, self._provenance = problem, work, provenance(problem.study)

    @property
    def parameters(self) -> pd.DataFrame:
        """Each one's first and fitted value, its likely range, and whether the data fix it."""
        return self._parameters

    @property
    def values(self) -> pd.DataFrame:
        """Each measurement, beside what was simulated before and after."""
        return self._values

    @property
    def settings(self) -> dict[str, float]:
        """The fitted values, as `saltbush.run` takes them for `overrides`."""
        return self.parameters.fitted[self.parameters.verdict != NO_EFFECT].to_dict()

    @cached_property
    def scores(self) -> pd.DataFrame:
        """Bias, root-mean-square error and Nash-Sutcliffe efficiency, on what was fitted and what was held out."""
        groups = self.values.reset_index().groupby(["kind", "unit", "part"])
        return groups[["measured", "before", "after"]].apply(_scores).astype({"count": int})

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons not to trust the fit."""
        held = self.scores.xs(HELD_OUT, level="part").droplevel("unit")
        worse = held.index[held.rmse_after > held.rmse_before]
        warnings = [f"The fit is WORSE than the project's own values on held-out {kind}." for kind in worse]
        if len(ended := self.parameters.index[self.parameters.verdict == AT_END]):
            warnings.append(
                f"At the end of its range: {', '.join(ended)}. Such a value may be making up for a fault in the "
                "inputs or the model. Widen a range only if you would believe the result."
            )
        if not self._work["converged"]:
            warnings.append("The search had not settled when it stopped. Raise calibration.max_steps.")
        return self._problem.warnings + warnings

    @property
    def notes(self) -> list[str]:
        """What was assumed or repaired."""
        return self._problem.study.findings.notes

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        said = {"fitted": self.settings, "warnings": self.warnings, "notes": self.notes}
        return {"format_version": FORMAT_VERSION, "kind": KIND, **self._work, **said, **self._provenance}

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the folder. An earlier one there stays whole until this is complete."""
        with replacing(Path(folder), self.summary, input_files(self._problem.study)) as fresh:
            (fresh / SETTINGS_FILE).write_text(self._settings_text(), "utf-8")
            for name in ("parameters", "scores", "values"):
                write_csv(fresh / f"{name}.csv", getattr(self, name), "%.8g" if name == "values" else "%.5g")
            fit_figure(self.values).savefig(fresh / "fit.png", dpi=130)

    def _settings_text(self) -> str:
        lines = [f"# Fitted by saltbush calibrate. Use it as: saltbush run PROJECT --set {SETTINGS_FILE}"]
        lines += map(toml_comment, self.warnings)
        for key, value in self.settings.items():
            spelt = ".".join(map(toml_key, key_parts(key)))
            lines.append(f"{spelt} = {value!r}  # {self.parameters.verdict[key]}")
        return "\n".join([*lines, ""])
