"""The files of time series."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush.grids.output.netcdf import write_netcdf
from saltbush.grids.output.styles import write_qml
from saltbush.results.solved_map import SolvedMap
from saltbush.results.variables import MAPS
from saltbush.running.series import series_names
from saltbush.running.solution import SERIES

_METHODS = {"total": "sum", "peak": "maximum", "mean": "mean", "last": "mean"}
_UDUNITS = {"kg/ha": "kg ha-1", "t/ha": "t ha-1", "dS/m": "dS m-1", "m2/m2": "m2 m-2", "\u00b0C": "degC", "days": "day"}
_STYLE_SAMPLE = 200_000


def _edges(period: pd.DatetimeIndex, step: str) -> pd.DatetimeIndex:
    starts = period if step == "day" else period[(period.day == 1) | (period == period[0])]
    return starts.append(period[-1:] + pd.Timedelta(days=1))


def _write_one(solved: SolvedMap, name: str, folder: Path) -> None:
    study, values = solved.study, solved.solution.monthly[SERIES + name]
    step = "day" if study.project.series.step == "daily" else "month"
    variable = replace(MAPS[name], unit=MAPS[name].unit.removesuffix("/yr"))
    attributes = {
        "long_name": variable.title,
        "units": _UDUNITS.get(variable.unit, variable.unit),
        "cell_methods": f"time: {_METHODS[variable.kind]}",
        "comment": variable.definition_for(step),
    }
    about = {
        "title": solved.titled(f"{variable.title} in each {step}"),
        "source": f"Saltbush {solved.summary['versions']['saltbush']}",
    } | solved.tags

    def maps_of(span: slice) -> np.ndarray:
        return solved.on_grid(values[solved.solution.column_of_cell, span].T)

    edges = _edges(study.schedule.period, step)
    write_netcdf(folder / f"{name}.nc", solved.grid, edges, maps_of, attributes, about)
    shared = solved.baseline.solution.monthly.get(SERIES + name) if solved.baseline else None
    styled = shared if shared is not None and np.ptp(shared) > 0 else values  # a scenario has its baseline's classes
    sample = np.random.default_rng(0).integers(styled.size, size=_STYLE_SAMPLE)
    if variable.kind == "total":
        variable = replace(variable, resolution=variable.resolution / 10)
    write_qml(folder / f"{name}.qml", variable.style(styled.flat[sample]))


def write_series(solved: SolvedMap, folder: Path) -> None:
    for name in series_names(solved.study):
        folder.mkdir(exist_ok=True)
        _write_one(solved, name, folder)
