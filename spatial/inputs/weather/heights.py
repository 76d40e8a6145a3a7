"""Carries the weather from the height at which it was measured to each cell's."""

import numpy as np

from saltbush.column.errors import InputError
from saltbush.grids.weather.adjusting import at_height
from saltbush.grids.weather.series import Series
from saltbush.inputs.maps.aligning import Maps
from saltbush.inputs.weather.stations import Stations
from saltbush.project.findings import Findings
from saltbush.project.model import Project

_BAND_M = 50.0
_NOTABLE_RELIEF_M = 500


def _mean_of_place(series: Series, heights: np.ndarray) -> np.ndarray:
    places = np.unique(series.place_of_cell, return_inverse=True)[1]
    return (np.bincount(places, heights) / np.bincount(places))[places]


def corrected_for_height(
    opened: dict[str, Series], project: Project, maps: Maps | None, stations: Stations | None, findings: Findings
) -> dict[str, Series]:
    """A grid's own heights are unknown, so each of its cells stands for the mean height of the map beneath it."""
    gradients = project.weather.gradients
    heights = maps.terrain.elevation.ravel()[maps.cells] if maps and maps.terrain else None
    if not (names := list(filter(gradients.affects, opened))):
        if heights is not None and stations and (relief := np.ptp(heights)) > _NOTABLE_RELIEF_M:
            findings.note(
                f"The map spans {relief:,.0f} m of height, but its weather and snow do not vary with height. "
                "Set weather.cooling_c_per_km and weather.rain_percent_per_100_m for that."
            )
        return opened
    if heights is None:
        raise InputError(f"{project.name}, weather: a correction for height needs a DEM. Set terrain.dem.")
    rises = {}
    for name in names:
        measured_at = stations.height_of(opened[name]) if stations else None
        rises[name] = heights - (_mean_of_place(opened[name], heights) if measured_at is None else measured_at)
    lowest, highest = min(map(np.min, rises.values())), max(map(np.max, rises.values()))
    findings.note(
        f"{', '.join(names)}: corrected for height in bands of {_BAND_M:g} m, from {lowest:+z,.0f} to "
        f"{highest:+z,.0f} m about the height of the weather." + " The given potential ET is not." * ("pet" in opened)
    )
    return opened | {name: at_height(opened[name], rise, _BAND_M, gradients) for name, rise in rises.items()}
