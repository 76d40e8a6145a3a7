"""Reads the salt in rain and the soil's starting salinity, and interpolates soil tests over the map.

It works on logarithms, since salinity spans orders of magnitude. Each test's departure from the trend is spread by
inverse distance, and fades over a reach to the tests' common departure. The weight of the trend and the reach are those
that best predict each test from the others.
"""

from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy  # which loads its slow `spatial` on first use

from saltbush.column.errors import InputError, counted
from saltbush.column.salt.initial_profile import BACKGROUND_ECE
from saltbush.column.salt.settings import local_chloride
from saltbush.grids.maps.polygons import is_polygon_source, read_features
from saltbush.grids.tables.table import as_table, read_table
from saltbush.grids.tables.units import DS_PER_M, find_measure, required_values, values_in
from saltbush.grids.weather.stations.network import StationNetwork
from saltbush.inputs.alignment import Maps
from saltbush.inputs.cell_values import NEAREST_SAMPLES, as_map_entry, binned, point_coordinates, read_cell_values
from saltbush.project.findings import Faults, Findings
from saltbush.project.schema import SALT_RANGES, Project

_START = "salt.start_ece_ds_m"
_ECE_NAMES = ["ece_ds_m", "ece"]
_FRESHEST = 0.01  # in each setting's unit: less is all one class
_TABLES = (".csv", ".txt", ".tsv", ".xlsx", ".xls", ".ods")

_PATTERN_WEIGHTS = (1.0, 0.7, 0.4, 0.1)
_REACHES = (1e3, 3e2, 3e3, 1e4, 3e4, 1e5)  # m. With too few tests to choose by, the first of each serves
_FEWEST_TO_CHOOSE = 8
_PRIOR_WEIGHT = 2  # tests' worth of belief that the trend is right as it stands
_MEASURED_RADIUS = 200.0  # m around a test, within which salinity counts as measured


@dataclass(frozen=True)
class SalinityCorrection:
    """Corrects a simulated map of salinity so that it passes through soil tests. All salinity is ECe in dS/m."""

    points: np.ndarray  # x and y of each test, in m
    measured: np.ndarray  # ECe
    simulated: np.ndarray
    pattern_weight: float = _PATTERN_WEIGHTS[0]
    reach: float = _REACHES[0]

    def best(self) -> "SalinityCorrection":
        """Return the correction with the weight and the reach that predict its own tests best."""
        if len(self.points) < _FEWEST_TO_CHOOSE:
            return self
        choices = product(_PATTERN_WEIGHTS, _REACHES)
        return min(
            (replace(self, pattern_weight=weight, reach=reach) for weight, reach in choices), key=_leave_one_out_error
        )

    def factors(self, points: np.ndarray) -> np.ndarray:
        """Return the factor at each point by which the trend of the simulated ECe is multiplied."""
        return np.exp(self._interpolated_departures(points, skipped=0))

    def corrected(self, points: np.ndarray, simulated: np.ndarray) -> np.ndarray:
        """Return the corrected ECe at some points, from the simulated ECe there."""
        trend = (simulated + BACKGROUND_ECE) ** self.pattern_weight
        return np.maximum(0.0, self.factors(points) * trend - BACKGROUND_ECE)

    @property
    def departures(self) -> np.ndarray:
        """The logarithm of the ratio of each test to the simulated trend."""
        return np.log(self.measured + BACKGROUND_ECE) - self.pattern_weight * np.log(self.simulated + BACKGROUND_ECE)

    def _interpolated_departures(self, points: np.ndarray, skipped: int) -> np.ndarray:
        """Return the departure at each place, from all but the `skipped` tests that are nearest to it."""
        departures, count = self.departures, len(self.points)
        uncorrected = (1 - self.pattern_weight) * np.log(self.simulated + BACKGROUND_ECE).mean()
        common = (departures.sum() + _PRIOR_WEIGHT * uncorrected) / (count + _PRIOR_WEIGHT)
        neighbours = range(1 + skipped, 1 + min(count, NEAREST_SAMPLES + skipped))
        distance, which = scipy.spatial.KDTree(self.points).query(points, neighbours)
        weights = (self.reach / np.maximum(distance, 1e-3)) ** 2
        return ((weights * departures[which]).sum(axis=1) + common) / (weights.sum(axis=1) + 1)


def _leave_one_out_error(correction: SalinityCorrection) -> float:
    """Return the mean squared error, in logarithms, of predicting each test from the others."""
    return float(
        np.mean((correction._interpolated_departures(correction.points, skipped=1) - correction.departures) ** 2)
    )


def cell_centres(maps: Maps) -> np.ndarray:
    """Return the x and y of each simulated cell, shaped (cell, 2)."""
    return np.column_stack(maps.grid.centres(maps.cells, maps.grid.crs))


def average_tests_by_cell(tests: pd.DataFrame, maps: Maps) -> pd.DataFrame:
    """Return the tests' `x`, `y` and `ece` with their nearest `cell`. Those in one cell become one at its centre."""
    centres = cell_centres(maps)
    distance, cell = scipy.spatial.KDTree(centres).query(tests[["x", "y"]])
    is_inside = distance <= np.hypot(*maps.grid.spacing_m) / 2
    x, y = np.where(is_inside[:, None], centres[cell], tests[["x", "y"]]).T
    return tests[["ece"]].assign(x=x, y=y, cell=cell).groupby(["x", "y", "cell"], as_index=False).mean()


def is_near_a_test(tests: pd.DataFrame, maps: Maps) -> np.ndarray:
    """Return whether each cell is so near to a soil test that its salinity counts as measured."""
    return np.asarray(scipy.spatial.KDTree(tests[["x", "y"]]).query(cell_centres(maps))[0] <= _MEASURED_RADIUS)


def _read_samples(
    given: dict[str, Any], project: Project, maps: Maps, findings: Findings
) -> tuple[pd.DataFrame, str] | None:
    """Return the `x`, `y` and `ece` of sampled points and their file's name, or None for a raster or polygons."""
    source, name = findings.source(given["map"], project.folder, _START)
    names = [given["key"]] if "key" in given else _ECE_NAMES
    if is_polygon_source(source):
        points = read_features(source, name, maps.grid, findings.note, given.get("layer"))
        if not (points.geom_type == "Point").all():
            return None
        table = as_table(name, points.drop(columns=points.geometry.name))
        ece = values_in(table, find_measure(table, names, DS_PER_M) or table.require(names, f"{_START}.key"), DS_PER_M)
        return pd.DataFrame({"x": points.geometry.x, "y": points.geometry.y, "ece": ece}), name
    if isinstance(source, pd.DataFrame) or (isinstance(source, Path) and any(kind in name.lower() for kind in _TABLES)):
        table = read_table(source, name, findings.note)
        (_, ece), (x, y) = required_values(table, names, DS_PER_M), point_coordinates(table, maps)
        table.note_unused(findings.note)
        return pd.DataFrame({"x": x, "y": y, "ece": ece}), name
    return None


def _checked_samples(samples: pd.DataFrame, name: str, maps: Maps, findings: Findings) -> pd.DataFrame:
    """Refuse samples that are impossible or all off the map, and return the rest averaged by cell."""
    low, high = SALT_RANGES["start_ece_ds_m"]
    if len(wrong := samples.index[~np.isfinite(samples[["x", "y"]]).all(axis=1) | ~samples.ece.between(low, high)]):
        raise InputError(f"{name}, row {wrong[0]}: a sample needs its place, and an ECe from {low} to {high} dS/m.")
    if all(maps.grid.cell_at(x, y) is None for x, y in zip(samples.x, samples.y, strict=True)):
        raise InputError(
            f"{name}: no sample lies on the map. Give longitude and latitude, or x and y in {maps.grid.crs_name}."
        )
    findings.note(
        f"{name}: salinity starts from {counted(len(samples), 'sample')}, alike at all depths. Between them it follows "
        "the pattern that Saltbush estimates, as far as the samples bear that out."
    )
    return average_tests_by_cell(samples, maps)


def read_salt_maps(
    project: Project, maps: Maps | None, findings: Findings
) -> tuple[dict[str, np.ndarray], pd.DataFrame | None]:
    """Return the columns' keys for each setting of `[salt]` that is a map, and any samples of the starting salinity."""
    faults, found, samples = Faults(), {}, None
    for key in SALT_RANGES:
        if not isinstance(given := getattr(project.salt, key), float | None):
            with faults.gathering():
                if maps is None:
                    raise InputError(f"{project.name}, salt.{key}: a site with no map takes one number.")
                is_start = f"salt.{key}" == _START
                if is_start and (points := _read_samples(as_map_entry(given), project, maps, findings)):
                    samples, found[key] = _checked_samples(*points, maps, findings), np.full(len(maps.cells), np.nan)
                else:
                    values = read_cell_values(
                        f"salt.{key}", SALT_RANGES[key], project, maps, findings, whole=not is_start
                    )
                    found[key] = binned(values, _FRESHEST)
    faults.raise_any()
    return found, samples


def start_from_samples(samples: pd.DataFrame, estimates: np.ndarray, maps: Maps) -> dict[str, Any]:
    """Return the columns' keys that correct each one's own estimate of its ECe, from the `estimates` at the samples."""
    correction = SalinityCorrection(samples[["x", "y"]].to_numpy(), samples.ece.to_numpy(), estimates).best()
    return {
        "start_ece_ds_m": binned(correction.factors(cell_centres(maps)), _FRESHEST),
        "pattern_weight": correction.pattern_weight,
        "is_sampled": is_near_a_test(samples, maps),
    }


def chloride_deposition(
    project: Project, maps: Maps | None, station: StationNetwork | None, findings: Findings
) -> dict[str, Any]:
    """Return the columns' key for the chloride that falls on each cell, or on a site with no map at its station."""
    if maps and not project.salt.gives_rain_salt:
        return local_chloride(*maps.grid.centres(maps.cells, "EPSG:4326"), project.salt, findings.note)
    placed = [one for one in (station.members if station else []) if None not in (one.longitude, one.latitude)]
    longitude, latitude = (placed[0].longitude, placed[0].latitude or 0.0) if placed else (None, 0.0)
    return local_chloride(longitude, latitude, project.salt, findings.note)
