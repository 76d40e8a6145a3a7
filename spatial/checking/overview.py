"""A study in a few lines."""

import numpy as np

from saltbush.checking.cost import memory_bytes, overhead_seconds, seconds
from saltbush.inputs.study import Study

_SAMPLED_SERIES = 64


def _duration(length: float) -> str:
    for unit, size, most in (("s", 1, 60), ("min", 60, 90), ("hours", 3600, 48)):
        if length < most * size:
            return f"{max(1, round(length / size))} {unit}"
    return f"{length / 86_400:,.0f} days"


def _yearly(of_cell: np.ndarray) -> str:
    low, high = f"{of_cell.min():,.0f}", f"{of_cell.max():,.0f}"
    return f"{of_cell.mean():,.0f} mm a year" + (f" ({low} to {high} across the map)" if low != high else "")


def _demand(study: Study) -> str:
    """Where there are many series of weather, from an even sample of the cells."""
    weather = study.weather
    sample = np.sort(weather.number_of_cell)
    if len(weather.latitude) > _SAMPLED_SERIES:
        sample = sample[((np.arange(_SAMPLED_SERIES) + 0.5) * len(sample) / _SAMPLED_SERIES).astype(int)]
    numbers, repeats = np.unique(sample, return_inverse=True)
    kind = "the given potential ET" if "pet" in weather.processes.variables else "FAO-56 reference ET"
    return f"{_yearly(weather.yearly_demand(numbers)[repeats])}, as {kind}"


def _cost(study: Study, threads: int) -> dict[str, str]:
    span = " to ".join(dict.fromkeys(_duration(one + overhead_seconds(study)) for one in seconds(study, threads)))
    return {
        "Time": f"about {span} on {threads} free core{'s' * (threads > 1)}; a first run also compiles for a minute",
        "Memory": f"about {memory_bytes(study) / 1e9:,.1f} GB",
    }


def overview(study: Study, threads: int) -> dict[str, str]:
    period, maps, weather = study.schedule.period, study.maps, study.weather
    lines = {"Period": f"{period[0]:%Y-%m-%d} to {period[-1]:%Y-%m-%d}"}
    if maps:
        (rows, columns), grid = maps.grid.shape, maps.grid
        lines["Grid"] = f"{columns:,} by {rows:,} cells of {grid.spacing_m[1]:g} m, in {grid.crs_name}"
        lines["Area"] = f"{len(maps.cells) * grid.cell_area_m2 / 1e6:,.2f} km2"
        lines["To solve"] = f"{study.column_count:,} distinct columns for {len(maps.cells):,} cells"
    lines |= {"Soils": f"{len(study.profiles.table):,}", "Land uses": ", ".join(study.cover_names)}
    lines |= {"Rain": _yearly(weather.yearly_rain()[weather.number_of_cell]), "Demand": _demand(study)}
    return lines | _cost(study, threads)
