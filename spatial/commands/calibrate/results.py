"""Carries out a calibration, and gives what it found as a `Calibration`, with its tables, chart and folder."""

import os
import time
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomlkit
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from rich.console import Console
from tomlkit.items import DottedKey

from saltbush.column.errors import WarningNote
from saltbush.commands.calibrate.observations import GAUGE, Observations, best_delay
from saltbush.commands.calibrate.search import AT_END, NO_EFFECT, Problem, Search, parameter_table
from saltbush.commands.calibrate.trials import Trial
from saltbush.grids.output.writers import write_csv
from saltbush.project.toml_files import comment_text, key_item, split_key
from saltbush.report.rendering import render_sheet
from saltbush.results.output_folder import FORMAT_VERSION, replace_folder
from saltbush.running.provenance import input_files, provenance
from saltbush.running.resources import Machine
from saltbush.study import Study

KIND, SETTINGS_FILE = "calibration", "settings.toml"
FITTED, HELD_OUT = "fitted", "held out"


def _scores(rows: pd.DataFrame) -> pd.Series:
    """Return the bias, root-mean-square error and Nash-Sutcliffe efficiency of some rows, before and after the fit."""
    scores, variance = {"count": float(len(rows))}, rows.measured.var(ddof=0)
    errors = {when: rows[when] - rows.measured for when in ("before", "after")}
    scores |= {f"bias_{when}": error.mean() for when, error in errors.items()}
    scores |= {f"rmse_{when}": np.sqrt((error**2).mean()) for when, error in errors.items()}
    scores |= {f"nse_{when}": 1 - scores[f"rmse_{when}"] ** 2 / (variance or np.nan) for when in errors}
    return pd.Series(scores)


class Calibration:
    """What a calibration found. Only `saltbush.calibrate` makes one."""

    def __init__(self, problem: Problem, parameters: pd.DataFrame, values: pd.DataFrame, work: dict[str, Any]) -> None:
        self._parameters, self._value_table = parameters, values
        self._problem, self._work, self._provenance = problem, work, provenance(problem.study)

    @property
    def parameters(self) -> pd.DataFrame:
        """Each one's first and fitted value, its likely range, and whether the data fix it."""
        return self._parameters

    @property
    def values(self) -> pd.DataFrame:
        """Each measurement, beside what was simulated before and after."""
        return self._value_table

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
        if len(at_limit := self.parameters.index[self.parameters.verdict == AT_END]):
            warnings.append(
                f"At the end of its range: {', '.join(at_limit)}. Such a value may be making up for a fault in the "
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
        outcome = {"fitted": self.settings, "warnings": self.warnings, "notes": self.notes}
        return {"format_version": FORMAT_VERSION, "kind": KIND, **self._work, **outcome, **self._provenance}

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the folder. An earlier one there stays whole until this is complete."""
        with replace_folder(Path(folder), self.summary, input_files(self._problem.study)) as fresh:
            (fresh / SETTINGS_FILE).write_text(self._settings_text(), "utf-8")
            for name in ("parameters", "scores", "values"):
                write_csv(fresh / f"{name}.csv", getattr(self, name), "%.8g" if name == "values" else "%.5g")
            fit_figure(self.values).savefig(fresh / "fit.png", dpi=130)
            (fresh / "report.html").write_text(self._report_html(), "utf-8")

    def _report_html(self) -> str:
        """Return a page that gives the fitted values, and what they gained on the measurements that were kept back."""
        tested = self.scores.xs(HELD_OUT, level="part")
        findings = [
            f"On the {kind.replace('_', ' ')} measurements that were kept back from the fit, the typical error was "
            f"{row.rmse_before:.3g} {unit} before, and is {row.rmse_after:.3g} {unit} with the fitted values."
            for (kind, unit), row in tested.iterrows()
        ]
        values = self.parameters.rename(columns=lambda name: name.replace("_", " ").capitalize()).rename_axis(None)
        notes = [*map(WarningNote, self.warnings), *self.notes]
        pictures = {"fit.png": "The measurements beside the run, before and after the fit"}
        return render_sheet("Calibration", self._problem.study.project, notes, [*findings, values], pictures)

    def _settings_text(self) -> str:
        """Return the fitted values as a TOML file for `--set`, with warnings and verdicts as comments."""
        document = tomlkit.document()
        usage = f"Fitted by saltbush calibrate. Use it as: saltbush run PROJECT --set {SETTINGS_FILE}"
        for text in (usage, *self.warnings):
            document.add(tomlkit.comment(comment_text(text)))
        for key, value in self.settings.items():
            verdict = comment_text(self.parameters.verdict[key])
            document.add(DottedKey(map(key_item, split_key(key))), tomlkit.item(value).comment(verdict))
        return tomlkit.dumps(document)


_VALUE_COLUMNS = [
    "unit",
    "part",
    "date",
    "bore",
    "zone",
    "x",
    "y",
    "top_cm",
    "bottom_cm",
    "measured",
    "before",
    "after",
]


def _value_table(kind: Observations, study: Study, before: Trial, after: Trial) -> pd.DataFrame:
    """Return each measurement beside what was simulated before and after the fit.

    Its place is the centre of its cell, or of the first cell that has its column.
    """
    rows = kind.rows.assign(kind=kind.name, unit=kind.unit, part=np.where(kind.rows.held_out, HELD_OUT, FITTED))
    if study.maps and "column" in rows:
        columns, first_cells = np.unique(
            study.column_of_cell, return_index=True
        )  # some columns are only parts of cells
        cells = rows.cell if "cell" in rows else first_cells[np.searchsorted(columns, rows.column)]
        rows["x"], rows["y"] = study.maps.grid.centres(study.maps.cells[cells], study.maps.grid.crs)
    return rows.assign(before=kind.simulate(before), after=kind.simulate(after)).set_index("kind")


def fit(problem: Problem, machine: Machine, shown: bool) -> Calibration:
    """Search for the best values of a problem's parameters, and score them. `shown` prints the progress."""
    is_for_plugin = os.environ.get("SALTBUSH_PROGRESS") == "json"  # which shows standard output as it comes
    began, console = time.perf_counter(), Console(stderr=not is_for_plugin, quiet=not shown, highlight=False)
    console.print("Running the project's own values (a first run compiles the solver)")

    def on_trial(trial: int, misfit: float) -> None:
        console.print(f"Trial {trial}: least misfit {misfit:.3f}")

    search = Search(problem, machine.threads, on_trial, machine.checkpoints)
    found = search.run()
    parameters = parameter_table(problem.parameters, found)
    after = search.scored(parameters.fitted.to_dict())
    values = pd.concat(_value_table(kind, problem.study, search.before, after) for kind in problem.measured.values())
    work = {
        "columns": len(search.sample.columns),
        "columns_scored": len(search.wide.columns),
        "trials": search.trials,
        "converged": found.converged,
        "seconds": round(time.perf_counter() - began, 2),
    }
    if GAUGE in problem.measured:
        work["recharge_delay_days"] = round(best_delay(problem.measured[GAUGE].rows, after), 1)
    return Calibration(problem, parameters, values.filter(_VALUE_COLUMNS), work)


_COLOURS = {"before": "#e69f00", "after": "#0072b2"}


def _plot_time_series(axes: Axes, rows: pd.DataFrame) -> None:
    """Plot measured and simulated monthly flow, and shade the months that were held out."""
    months = rows.set_index("date").asfreq("MS")  # gaps break the lines
    axes.axvspan(rows.date[rows.part != "fitted"].min(), rows.date.max(), color="#eeeeee", label="held out")
    axes.plot(months.measured, "k.", label="measured", zorder=3)
    for when, colour in _COLOURS.items():
        axes.plot(months[when], color=colour, label=when)
    axes.xaxis.set_major_locator(locator := AutoDateLocator())
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    axes.set_ylabel(rows.unit.iloc[0])


def _plot_scatter(axes: Axes, rows: pd.DataFrame) -> None:
    """Plot simulated against measured values, with filled marks for those that were held out."""
    for when, colour in _COLOURS.items():
        for part, own in rows.groupby("part"):
            face = "none" if part == "fitted" else colour
            axes.scatter(own.measured, own[when], 20, facecolors=face, edgecolors=colour, label=f"{when}, {part}")
    axes.axline((rows.measured.min(),) * 2, slope=1, color="black", linewidth=0.7)
    axes.set(xlabel=f"Measured, {rows.unit.iloc[0]}", ylabel=f"Simulated, {rows.unit.iloc[0]}")


def fit_figure(values: pd.DataFrame) -> Figure:
    """Chart each kind of measurement beside what was simulated before and after the fit."""
    kinds = values.groupby("kind", sort=False)
    figure = Figure((9, 3.3 * len(kinds)), layout="constrained")
    for axes, (kind, rows) in zip(figure.subplots(len(kinds), squeeze=False)[:, 0], kinds, strict=True):
        (_plot_time_series if kind == GAUGE else _plot_scatter)(axes, rows)
        axes.set_title(kind.replace("_", " ").capitalize(), loc="left")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        axes.spines[["top", "right"]].set_visible(False)
    return figure
