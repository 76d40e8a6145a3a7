"""A study in a few lines."""

import calendar

import numpy as np
import pandas as pd

from saltbush.column.errors import counted
from saltbush.inputs.study import Study
from saltbush.running.quick.sampler import quick_columns, why_not_quick
from saltbush.running.work.cost import memory_bytes, overhead_seconds, seconds

_SAMPLED_SERIES = 64
_LONG_RUN = 180.0  # seconds
_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_ROWS = {"tmax": "Highest, C", "tmean": "Mean, C", "tmin": "Lowest, C", "rain": "Rain, mm", "demand": "Demand, mm"}


def _duration(length: float) -> str:
    for unit, size, most in (("s", 1, 60), ("min", 60, 90), ("hours", 3600, 48)):
        if length < most * size:
            return f"{max(1, round(length / size))} {unit}"
    return f"{length / 86_400:,.0f} days"


def _yearly(of_cell: np.ndarray) -> str:
    low, high = f"{of_cell.min():,.0f}", f"{of_cell.max():,.0f}"
    return f"{of_cell.mean():,.0f} mm a year" + (f" ({low} to {high} across the map)" if low != high else "")


def _sampled(study: Study) -> tuple[np.ndarray, np.ndarray]:
    """The series of weather of an even sample of the cells, and each sampled cell's position among them."""
    sample = np.sort(study.weather.number_of_cell)
    if len(study.weather.latitude) > _SAMPLED_SERIES:
        sample = sample[((np.arange(_SAMPLED_SERIES) + 0.5) * len(sample) / _SAMPLED_SERIES).astype(int)]
    return np.unique(sample, return_inverse=True)


def _demand(study: Study) -> str:
    numbers, repeats = _sampled(study)
    kind = "the given potential ET" if "pet" in study.weather.methods.variables else "FAO-56 reference ET"
    return f"{_yearly(study.weather.yearly_demand(numbers)[repeats])}, as {kind}"


def months_table(study: Study) -> str:
    """The weather as it was read, for a person who knows the place."""
    numbers, repeats = _sampled(study)
    means = {name: values[repeats].mean(axis=0) for name, values in study.weather.monthly_means(numbers).items()}
    rows = {
        label: means[name] * (_DAYS if label.endswith("mm") else 1) for name, label in _ROWS.items() if name in means
    }
    table = pd.DataFrame(rows, calendar.month_abbr[1:]).T
    return table.to_string(float_format="{:z.0f}".format, na_rep="-")


def _span(study: Study, threads: int, columns: int) -> str:
    return " to ".join(
        dict.fromkeys(_duration(one + overhead_seconds(study)) for one in seconds(study, threads, columns))
    )


def _cost(study: Study, threads: int) -> dict[str, str]:
    cores = f"on {threads} free core{'s' * (threads > 1)}"
    lines = {
        "Time": f"about {_span(study, threads, study.column_count)} {cores}; a first run also compiles for a minute"
    }
    if study.maps and not why_not_quick(study) and (sample := quick_columns(study)) < study.column_count:
        is_long = seconds(study, threads, study.column_count)[0] > max(
            _LONG_RUN, 2 * seconds(study, threads, sample)[0]
        )
        advice = ". The full run is long, so try --quick first" if is_long else ""
        lines["Quick"] = f"about {_span(study, threads, sample)} with --quick, which solves {sample:,} columns{advice}"
    return lines | {"Memory": f"about {memory_bytes(study) / 1e9:,.1f} GB"}


def overview(study: Study, threads: int) -> dict[str, str]:
    period, maps, weather = study.schedule.period, study.maps, study.weather
    lines = {"Period": f"{period[0]:%Y-%m-%d} to {period[-1]:%Y-%m-%d}"}
    if maps:
        (rows, columns), grid = maps.grid.shape, maps.grid
        lines["Grid"] = f"{columns:,} by {rows:,} cells of {grid.spacing_m[1]:g} m, in {grid.crs_name}"
        lines["Area"] = f"{len(maps.cells) * grid.cell_area_m2 / 1e6:,.2f} km2"
        lines["To solve"] = f"{counted(study.column_count, 'distinct column')} for {counted(len(maps.cells), 'cell')}"
    lines |= {"Soils": f"{len(study.profiles.table):,}", "Land uses": ", ".join(study.cover_names)}
    lines |= {"Rain": _yearly(weather.yearly_rain()[weather.number_of_cell]), "Demand": _demand(study)}
    return lines | _cost(study, threads)
