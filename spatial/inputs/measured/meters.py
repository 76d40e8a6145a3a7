"""Metered use of irrigation water, by zone and by year or month."""

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, counted
from saltbush.grids.messages import listed
from saltbush.grids.tables.table import Table
from saltbush.grids.tables.units import MEGALITRES, MM_OF_WATER, Unit, find_in_any_unit, values_in
from saltbush.grids.weather.dates import column_dates
from saltbush.inputs.irrigation.zone_tables import YEAR_COLUMNS, refuse_repeats, water_years, zones_of_rows
from saltbush.inputs.landscape.flows import WHOLE_AREA
from saltbush.inputs.maps.points import refuse_rows
from saltbush.inputs.study import Study

METERED_USE = "metered_use"
_USE_NAMES = ["use", "used", "usage", "metered", "metered_use", "water_use", "delivered", "diverted", "pumped"]
_USE_NAMES += ["applied", "irrigation", "volume", "depth"]
_JULY = 7


def _use_column(table: Table, study: Study) -> tuple[str, Unit]:
    """Return its name, and whether it is a volume or a depth."""
    for unit in (MEGALITRES, MM_OF_WATER) if study.maps else (MM_OF_WATER,):
        if column := find_in_any_unit(table, _USE_NAMES, unit) or table.find([unit.name]):
            return column, unit
    raise InputError(
        f"{table.name}: no column says that it is water used, and in what unit. It has "
        f"{listed(list(table.cells), 20)}. Rename the right one {'use_ml or ' * bool(study.maps)}use_mm."
    )


def _first_days(table: Table, rows: pd.Index) -> tuple[pd.Series, int]:
    """Return the day on which each row begins, and the number of months that they all span."""
    month = table.find(["month", "date"])
    if month and not table.find(YEAR_COLUMNS):
        dates = column_dates(table, month).reindex(rows)
        refuse_rows(dates.isna(), table, "it has no date. Give it one.")
        if dates.dt.year.nunique() > 1 and dates.dt.month.nunique() == 1:
            raise InputError(f"{table.name}: a date stands for its month. For whole years, give a column year instead.")
        return dates.dt.to_period("M").dt.start_time, 1
    years = water_years(table, rows)
    first = table.numbers(month)[rows] if month else years.is_split.map({True: _JULY, False: 1})
    refuse_rows(~first.isin(range(1, 13)), table, "give its month as a number from 1 to 12.")
    year = years.year + (years.is_split & (first < _JULY))
    return pd.to_datetime(pd.DataFrame({"year": year, "month": first, "day": 1})), 1 if month else 12


def read_metered_use(table: Table, study: Study) -> pd.DataFrame:
    """Return what was `measured` at each `place`, in the months of the period from `first` to before `stop`."""
    if not any(cover.irrigation for _, cover in study.land_uses.covers):
        raise InputError(f"{table.name}: nothing on the map is watered. Add [covers.NAME.irrigation].")
    (column, unit), period = _use_column(table, study), study.schedule.period
    values = values_in(table, column, unit).dropna()
    refuse_rows(values < 0, table, f"{column} is below zero. If that marks a gap, leave it empty.")
    dates, months = _first_days(table, values.index)
    places = zones_of_rows(table, values.index, study.zones)
    rows = pd.DataFrame({"place": places.where(places.notna(), WHOLE_AREA), "date": dates, "measured": values})
    refuse_repeats(rows[["place", "date"]], table)
    first = 12 * (dates.dt.year - period[0].year) + dates.dt.month - period[0].month
    is_inside = (dates >= period[0]) & (dates + pd.DateOffset(months=months, days=-1) <= period[-1])
    if outside := int(np.sum(~is_inside)):
        study.findings.note(f"{table.name}: {counted(outside, 'row')} not wholly within the period cannot be used.")
    rows = rows.assign(first=first, stop=first + months, unit=f"{unit.name}/{'yr' if months > 1 else 'month'}")
    return rows.assign(is_zone=places.notna(), is_depth=unit is MM_OF_WATER)[is_inside].sort_values(["place", "date"])
