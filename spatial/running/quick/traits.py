"""What makes columns alike: a kind, which they must share, and numbers."""

import numpy as np
import pandas as pd

from saltbush.column.horizons.traits import soil_traits
from saltbush.inputs.study import Study

_SLAB = 20_000  # columns described at once
_OF_SITE = ("depth", "deepest_roots", "low_ground", "lateral_gradient", "variable_intake", "latitude")
_AMOUNTS = ("rain_concentration", "dry_fall", "start_salinity", "groundwater_concentration", "irrigation_concentration")
_LEVELS = ("water_table_depth", "flood_ground")  # mm, or infinite
_FAR = 20_000.0  # mm


def kinds_of(study: Study) -> np.ndarray:
    """A number for each column. No blend mixes land uses, or land with and without irrigation, drains or a history."""
    columns = study.columns
    keys = columns.filter(["cover", "drained", "earlier", "supply"]).assign(
        wet=columns.watered > 0, table=columns.get("water_table", pd.Series(np.nan, columns.index)).notna()
    )
    return keys.groupby(list(keys), dropna=False).ngroup().to_numpy()


def _of_weather(study: Study) -> np.ndarray:
    """For each series: its rain, the means of each quarter, and its place, with which the wet years change."""
    assert study.maps is not None
    first_cell = study.maps.cells[np.unique(study.weather.number_of_cell, return_index=True)[1]]
    rain = np.log(study.weather.yearly_rain() + 10)
    quarters = [
        np.nan_to_num(means).reshape(-1, 4, 3).mean(axis=2) for means in study.weather.surveyed_means().values()
    ]
    return np.column_stack([rain, rain**2, *quarters, *np.divmod(first_cell, study.maps.grid.shape[1])])


def _of_slab(study: Study, slab: slice, weather: np.ndarray) -> np.ndarray:
    description, columns = study.part(slab, every_phase=False)[0], study.columns[slab]
    sites = description.sites
    soil = soil_traits(sites, description.layers, description.points).reshape(len(sites), -1)
    own = [sites[name] for name in _OF_SITE] + [np.log(np.nan_to_num(sites[name]) + 1e-6) for name in _AMOUNTS]
    own += [np.sqrt(np.clip(sites[name], 0, _FAR)) for name in _LEVELS]
    own += [1 / (1 + sites["greatest_leak"]), columns.watered, np.log1p(sites["lateral_gradient"] * 1e7)]
    own += [np.nan_to_num(sites["slope"] * turn(sites["aspect"])) for turn in (np.cos, np.sin)]
    if "cleared" in columns:
        own.append(np.log1p(np.maximum(0, study.schedule.period[0].year - columns.cleared)))
    return np.column_stack([soil, *own, weather[columns.weather]])


def traits_of(study: Study) -> np.ndarray:
    """Shaped (column, trait), in any units."""
    weather, count = _of_weather(study), len(study.columns)
    traits = np.empty((count, _of_slab(study, slice(0, 1), weather).shape[1]), np.float32)
    for start in range(0, count, _SLAB):
        traits[start : start + _SLAB] = _of_slab(study, slice(start, start + _SLAB), weather)
    return traits
