"""Rasters of actual evapotranspiration. A sampled column is set beside the mean of all the cells that share it."""

import calendar
from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError
from saltbush.commands.calibrate.measured import Measured, hold_out_later, hold_out_places
from saltbush.commands.calibrate.sample import Trial, mean_year
from saltbush.grids.grid import parse_crs
from saltbush.grids.maps.quantities import read_quantity
from saltbush.grids.maps.rasters import Raster
from saltbush.inputs.study import Study
from saltbush.project.uncertainty import CalibrationSettings

_NAME = "evapotranspiration"
_LEAST_MEDIAN, _MOST = 30.0, 4000.0  # mm a year


def _of_columns(given: Any, key: str, columns: pd.Index, study: Study, settings: CalibrationSettings) -> pd.DataFrame:
    project, findings, setting = study.project, study.findings, f"calibration.{key}"
    if study.maps is None:
        raise InputError(f"{project.name}, {setting}: a raster needs a map. Set soil.map, or fit to something else.")
    source, name = findings.source(given, project.folder, setting)
    prefix, crs = f"calibration.{_NAME}_", settings.evapotranspiration_crs
    raster = Raster(source, name, parse_crs(crs, f"{project.name}, {prefix}crs") if crs else None, prefix)
    if raster.band_count > 1:
        raise InputError(
            f"{name}: it has {raster.band_count} bands. Give their mean, or a file for each year as "
            f"calibration.yearly_{_NAME}."
        )
    values = pd.Series(read_quantity(raster, None, study.maps.grid, findings.note).ravel()[study.maps.cells])
    if values.isna().all():
        raise InputError(f"{name}: it has no value on the map. Check its projection ({prefix}crs).")
    if values.median() < _LEAST_MEDIAN or values.max() > _MOST or values.min() < 0:
        raise InputError(
            f"{name}: on the map it runs from {values.min():.4g} to {values.max():.4g}. Convert it to mm a year, "
            "and mark any codes for water, towns or gaps as no data."
        )
    means = values.groupby(study.column_of_cell).mean()[columns].dropna()
    return pd.DataFrame({"column": means.index, "measured": means.to_numpy()})


def _mean(study: Study, settings: CalibrationSettings, columns: pd.Index) -> Measured:
    rows = _of_columns(settings.evapotranspiration, _NAME, columns, study, settings)
    rows["held_out"] = hold_out_places(rows.measured, rows.column, f"{study.project.name}, calibration.{_NAME}")

    def simulate(trial: Trial) -> np.ndarray:
        return mean_year(trial.monthly[_NAME], study)[rows.column].to_numpy()

    return Measured(_NAME, "mm/yr", rows, simulate)


def _yearly(study: Study, settings: CalibrationSettings, columns: pd.Index) -> Measured:
    parts, source = [], f"{study.project.name}, calibration.yearly_{_NAME}"
    for year, given in settings.yearly_evapotranspiration.items():
        if (study.schedule.period.year == year).sum() < 365 + calendar.isleap(year):
            raise InputError(f"{source}: the period does not cover all of {year}. Leave it out, or change the period.")
        rows = _of_columns(given, f"yearly_{_NAME}.{year}", columns, study, settings)
        parts.append(rows.assign(date=pd.Timestamp(year, 1, 1)))
    rows = pd.concat(parts).sort_values(["column", "date"], ignore_index=True)
    test_from = settings.test_from
    rows["held_out"] = hold_out_later(rows.date, test_from and test_from.replace(month=1, day=1), source, study)

    def simulate(trial: Trial) -> np.ndarray:
        months = trial.monthly[_NAME]
        yearly = months.T.groupby(months.columns.year).sum().stack()
        return yearly[list(zip(rows.date.dt.year, rows.column, strict=True))].to_numpy()

    return Measured(_NAME, "mm/yr", rows, simulate)


def read_evapotranspiration(study: Study, settings: CalibrationSettings, columns: pd.Index) -> Measured:
    return (_yearly if settings.yearly_evapotranspiration else _mean)(study, settings, columns)
