"""The measurements that a calibration fits: gauged flow, soil water, chloride, ET, bore levels and metered use.

Each reader returns `Observations`, which hold the values, say which are held out to test the fit, and know how to take
the matching values from a trial.
"""

import calendar
import datetime
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from saltbush.column.engine.coupling import column_depth
from saltbush.column.errors import InputError, counted
from saltbush.column.site_results import mean_year_weights
from saltbush.commands.calibrate.trials import Trial, mean_year
from saltbush.grids.grid import parse_crs
from saltbush.grids.maps.quantities import read_quantity
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.tables.table import Table
from saltbush.grids.tables.units import CENTIMETRES, WATER_CONTENT, required_values
from saltbush.groundwater.maps import chloride_input
from saltbush.inputs.cell_values import refuse_rows, rows_on_map
from saltbush.inputs.stream_network import WHOLE_AREA
from saltbush.measurements import (
    BORE_LEVELS,
    METERED_USE,
    dated_values,
    read_bore_levels,
    read_flow,
    read_metered_use,
)
from saltbush.project.optional_sections import CalibrationSettings
from saltbush.study import Study

_FEWEST_FITTED = 2


@dataclass(frozen=True)
class Observations:
    """One kind of measurement, and the function that gives its simulated values from a trial."""

    name: str
    unit: str
    rows: pd.DataFrame  # `measured` and `held_out`; any `cell`, `column` and `date`, and in that order
    simulate: Callable[[Trial], np.ndarray]
    transform: Callable[[np.ndarray], np.ndarray] = np.asarray

    @property
    def spread(self) -> float:
        """The standard deviation of the fitted values after their transform, but at least 5 % of their mean size."""
        values = self.transform(self.rows.measured[~self.rows.held_out].to_numpy())
        return float(max(values.std(), 0.05 * np.abs(values).mean(), 1e-6))

    def misfit(self, trial: Trial) -> np.ndarray:
        """Return simulated less measured at the values that are fitted, as a share of their spread."""
        simulated = self.transform(self.simulate(trial))
        measured = self.transform(self.rows.measured.to_numpy())
        return (simulated - measured)[~self.rows.held_out.to_numpy()] / self.spread


def hold_out_later(dates: pd.Series, test_from: datetime.date | None, source: str, study: Study) -> pd.Series:
    """Mark the dates to hold out, which are those from `test_from` on, or else the last third."""
    distinct, period = np.unique(dates), study.schedule.period
    if len(distinct) <= _FEWEST_FITTED:
        raise InputError(
            f"{source}: it has {len(distinct)} usable times from {period[0]:%Y-%m-%d} to {period[-1]:%Y-%m-%d}, and "
            f"{_FEWEST_FITTED + 1} are needed. Give more, or change the period."
        )
    first = pd.Timestamp(test_from or distinct[2 * len(distinct) // 3])
    if not _FEWEST_FITTED <= (distinct < first).sum() < len(distinct):
        raise InputError(
            f"{study.project.name}, calibration.test_from: {first:%Y-%m-%d} leaves too little of {source} to fit or "
            f"to test. Give a day from {pd.Timestamp(distinct[_FEWEST_FITTED]):%Y-%m-%d} to {dates.max():%Y-%m-%d}."
        )
    return dates >= first


def hold_out_places(values: pd.Series, places: pd.Series, source: str) -> pd.Series:
    """Mark every third place in order of its value as held out, so that both parts span the range."""
    ranks = values.groupby(places).mean().rank(method="first")
    if len(ranks) <= _FEWEST_FITTED:
        raise InputError(
            f"{source}: it has values for {counted(len(ranks), 'distinct place')}, and {_FEWEST_FITTED + 1} are needed."
            " Give more, or fit to something else."
        )
    return places.map(ranks) % 3 == 2


def hold_out_later_or_places(
    rows: pd.DataFrame, places: pd.Series, test_from: datetime.date | None, source: str, study: Study
) -> pd.Series:
    """Split the rows in time, or by their places if they have only one or two dates."""
    if test_from or rows.date.nunique() > _FEWEST_FITTED:
        return hold_out_later(rows.date, test_from, source, study)
    return hold_out_places(rows.measured, places, source)


GAUGE = "gauge"
_LOG_DELAYS = np.linspace(np.log(1), np.log(3000), 17)  # days


def linear_reservoir(inflow: np.ndarray, days: np.ndarray, delay: float) -> np.ndarray:
    """Return each month's outflow from a linear reservoir that ends as full as it began.

    It loses 1 / `delay` of its store a day. `days` are the lengths of the months.
    """
    retained = np.exp(-days / delay)
    gained = inflow / days * delay * (1 - retained)
    stores = [gained @ np.exp((days.cumsum() - days.sum()) / delay) / -np.expm1(-days.sum() / delay)]
    for share, gain in zip(retained, gained, strict=True):
        stores.append(share * stores[-1] + gain)
    return inflow - np.diff(stores)


def _gauge_flow(rows: pd.DataFrame, trial: Trial, delay: float) -> np.ndarray:
    """Return the flow in the months of some rows, in mm: surface flow, and recharge delayed by a linear reservoir."""
    flow = trial.area.surface_flow + linear_reservoir(trial.area.recharge.to_numpy(), trial.days, delay)
    return flow.to_numpy()[rows.month]


def best_delay(rows: pd.DataFrame, trial: Trial) -> float:
    """Return the reservoir's mean delay, in days, that best suits the months that are fitted."""
    fitted = rows[~rows.held_out]

    def misfit(log_delay: float) -> float:
        return float(np.sum((_gauge_flow(fitted, trial, np.exp(log_delay)) - fitted.measured.to_numpy()) ** 2))

    best = int(np.argmin([misfit(one) for one in _LOG_DELAYS]))
    around = _LOG_DELAYS[[max(0, best - 1), min(len(_LOG_DELAYS) - 1, best + 1)]]
    return float(np.exp(minimize_scalar(misfit, bounds=around, method="bounded").x))


def _simulate_gauge(rows: pd.DataFrame, trial: Trial) -> np.ndarray:
    """Return a trial's flow at the gauge in mm a month, with the delay that suits it best."""
    return _gauge_flow(rows, trial, best_delay(rows, trial))


def read_gauge(table: Table, study: Study, test_from: datetime.date | None) -> Observations:
    """Read the whole map's gauged flow, in mm a month."""
    rows = read_flow(table, study)
    if (rows.pop("place") != WHOLE_AREA).any():
        raise InputError(f"{table.name}: only the whole map's flow can be fitted. Keep its rows, and drop `outlet`.")
    source = f"{table.name} (in whole months of daily flow)"
    # A month that holds any day of the test is held out.
    rows["held_out"] = hold_out_later(rows.date, test_from and test_from.replace(day=1), source, study)
    return Observations(GAUGE, "mm/month", rows, partial(_simulate_gauge, rows))


SOIL_WATER = "soil_water"


def _depths_cm(table: Table, name: str) -> pd.Series:
    """Return a column of depths in cm."""
    return required_values(table, [name], CENTIMETRES)[1]


def read_soil_water(table: Table, study: Study, test_from: datetime.date | None) -> Observations:
    """Read water contents in m3/m3, each at a place, on a day and between two depths."""
    column, _ = required_values(table, ["water", "water_content", "theta"], WATER_CONTENT)
    rows = dated_values(table, column, WATER_CONTENT, study)
    rows = rows.assign(**{name: _depths_cm(table, name)[rows.index] for name in ("top_cm", "bottom_cm")})
    refuse_rows(
        rows.measured > 1, table, f"{column} is above 1. Give it as a share of the volume, or put (%) in its header."
    )
    ordered = (rows.top_cm >= 0) & (rows.top_cm <= rows.bottom_cm)
    refuse_rows(~ordered, table, "give top_cm and bottom_cm, down from the surface. For one sensor, make them equal.")
    rows = rows_on_map(rows, table, study.maps, study.findings.note) if study.maps else rows.assign(cell=0)
    rows["column"] = study.column_of_cell[rows.cell]
    base = 100 * column_depth(study.describe_columns(slice(None))[0])[rows.column]
    refuse_rows(
        rows.bottom_cm > base, table, "it is deeper than its cell's column. Leave it out, or raise base.depth_m."
    )
    keys = ["cell", "column", "top_cm", "bottom_cm", "date"]
    rows = rows.groupby(keys, as_index=False).measured.mean()
    rows["held_out"] = hold_out_later(rows.date, test_from, table.name, study)
    return Observations(SOIL_WATER, "m3/m3", rows, lambda trial: trial.water.to_numpy())


def _yearly_rain(study: Study, columns: np.ndarray) -> np.ndarray:
    """Return the mean rain on some columns, in mm/yr."""
    numbers, which = np.unique(study.columns.weather.to_numpy()[columns], return_inverse=True)
    blocks = study.weather.blocks(numbers, study.schedule.period)
    rain = np.hstack([weather["rain"].copy() for weather, _ in blocks])
    return (rain @ mean_year_weights(study.schedule.period))[which]


def read_chloride(study: Study) -> Observations:
    """Work out recharge at the bores by the chloride mass balance, in mm/yr.

    It is compared by its inverse hyperbolic sine, which acts as a ratio above 1 mm a year and as a difference below.
    """
    if (bores := study.landscape.bores) is None:
        raise InputError(f"{study.project.name}, calibration.chloride: there are no samples. Set groundwater.bores.")
    bores = bores[bores.cell >= 0]
    rows = pd.DataFrame({"bore": bores.name, "cell": bores.cell, "column": study.column_of_cell[bores.cell]})
    columns = rows.column.to_numpy()
    chloride = chloride_input(study.project, study.columns.iloc[columns], _yearly_rain(study, columns))
    rows["measured"] = chloride / bores.chloride_mg_l
    rows["held_out"] = hold_out_places(rows.measured, rows.cell, f"{study.project.name}, groundwater.bores")
    study.findings.note(
        "Chloride gives the recharge of the land use under which the groundwater formed. Fit under that land use."
    )

    def simulate(trial: Trial) -> np.ndarray:
        return mean_year(trial.monthly["recharge"], study)[rows.column].to_numpy()

    return Observations("chloride", "mm/yr", rows, simulate, np.arcsinh)


_ET = "evapotranspiration"
_LEAST_MEDIAN_ET, _MOST_ET = 30.0, 4000.0  # mm a year


def _et_by_column(given: Any, key: str, columns: pd.Index, study: Study, settings: CalibrationSettings) -> pd.DataFrame:
    """Read a raster of evapotranspiration in mm/yr, and return its mean over the cells of each sampled column."""
    project, findings, setting = study.project, study.findings, f"calibration.{key}"
    if study.maps is None:
        raise InputError(f"{project.name}, {setting}: a raster needs a map. Set soil.map, or fit to something else.")
    source, name = findings.source(given, project.folder, setting)
    prefix, crs = f"calibration.{_ET}_", settings.evapotranspiration_crs
    raster = Raster(source, name, parse_crs(crs, f"{project.name}, {prefix}crs") if crs else None, prefix)
    if raster.band_count > 1:
        raise InputError(
            f"{name}: it has {raster.band_count} bands. Give their mean, or a file for each year as "
            f"calibration.yearly_{_ET}."
        )
    values = pd.Series(read_quantity(raster, None, study.maps.grid, findings.note).ravel()[study.maps.cells])
    if values.isna().all():
        raise InputError(f"{name}: it has no value on the map. Check its projection ({prefix}crs).")
    if values.median() < _LEAST_MEDIAN_ET or values.max() > _MOST_ET or values.min() < 0:
        raise InputError(
            f"{name}: on the map it runs from {values.min():.4g} to {values.max():.4g}. Convert it to mm a year, "
            "and mark any codes for water, towns or gaps as no data."
        )
    means = values.groupby(study.column_of_cell).mean()[columns].dropna()
    return pd.DataFrame({"column": means.index, "measured": means.to_numpy()})


def _read_mean_et(study: Study, settings: CalibrationSettings, columns: pd.Index) -> Observations:
    """Read one raster of long-term evapotranspiration, and hold out every third column."""
    rows = _et_by_column(settings.evapotranspiration, _ET, columns, study, settings)
    rows["held_out"] = hold_out_places(rows.measured, rows.column, f"{study.project.name}, calibration.{_ET}")

    def simulate(trial: Trial) -> np.ndarray:
        return mean_year(trial.monthly[_ET], study)[rows.column].to_numpy()

    return Observations(_ET, "mm/yr", rows, simulate)


def _read_yearly_et(study: Study, settings: CalibrationSettings, columns: pd.Index) -> Observations:
    """Read a raster of evapotranspiration for each year, and hold out the later years."""
    parts, source = [], f"{study.project.name}, calibration.yearly_{_ET}"
    for year, given in settings.yearly_evapotranspiration.items():
        if (study.schedule.period.year == year).sum() < 365 + calendar.isleap(year):
            raise InputError(f"{source}: the period does not cover all of {year}. Leave it out, or change the period.")
        rows = _et_by_column(given, f"yearly_{_ET}.{year}", columns, study, settings)
        parts.append(rows.assign(date=pd.Timestamp(year, 1, 1)))
    rows = pd.concat(parts).sort_values(["column", "date"], ignore_index=True)
    test_from = settings.test_from
    rows["held_out"] = hold_out_later(rows.date, test_from and test_from.replace(month=1, day=1), source, study)

    def simulate(trial: Trial) -> np.ndarray:
        months = trial.monthly[_ET]
        yearly = months.T.groupby(months.columns.year).sum().stack()
        return yearly[list(zip(rows.date.dt.year, rows.column, strict=True))].to_numpy()

    return Observations(_ET, "mm/yr", rows, simulate)


def read_evapotranspiration(study: Study, settings: CalibrationSettings, columns: pd.Index) -> Observations:
    """Read rasters of actual evapotranspiration in mm/yr, for each year or as one mean."""
    return (_read_yearly_et if settings.yearly_evapotranspiration else _read_mean_et)(study, settings, columns)


def read_levels(table: Table, study: Study, test_from: datetime.date | None) -> Observations:
    """Read depths to the water table at bores, in m."""
    rows = read_bore_levels(table, study).rename(columns={"place": "bore"})
    rows["held_out"] = hold_out_later_or_places(rows, rows.bore, test_from, table.name, study)
    return Observations(BORE_LEVELS, "m deep", rows, lambda trial: trial.of_whole_map[BORE_LEVELS])


def read_meters(table: Table, study: Study, test_from: datetime.date | None) -> Observations:
    """Read the irrigation water that meters recorded, as volumes or depths."""
    rows = read_metered_use(table, study)
    rows = rows.assign(
        zone=rows.place, held_out=hold_out_later_or_places(rows, rows.place, test_from, table.name, study)
    )
    return Observations(METERED_USE, rows.unit.iloc[0], rows, lambda trial: trial.of_whole_map[METERED_USE])
