"""Reads the tables of `[measured]`: stream flow and salinity, bore levels, soil tests and metered irrigation."""

from dataclasses import replace

import numpy as np
import pandas as pd

from saltbush.column.core.settings import suggestion
from saltbush.column.errors import InputError, WarningNote, counted
from saltbush.grids.messages import listed
from saltbush.grids.tables.dates import column_dates
from saltbush.grids.tables.table import Table, read_table
from saltbush.grids.tables.units import (
    CENTIMETRES,
    DS_PER_M,
    M3_A_DAY,
    MEGALITRES,
    METRES,
    MM_OF_WATER,
    Unit,
    find_in_any_unit,
    find_measure,
    required_values,
    values_in,
)
from saltbush.inputs.cell_values import refuse_rows, rows_on_map, site_names
from saltbush.inputs.irrigation import YEAR_COLUMNS, refuse_repeats, water_years, zones_of_rows
from saltbush.inputs.stream_network import WHOLE_AREA
from saltbush.project.findings import Faults
from saltbush.project.reading import WATER_SALINITY
from saltbush.study import Study

DATE_NAMES = ["date", "datetime", "timestamp"]
_LEAST_SIGNED = -500.0  # below which even a height marks a gap


def dated_values(table: Table, column: str, unit: Unit, study: Study, signed: bool = False) -> pd.DataFrame:
    """Return the `date` and the `measured` value, in `unit`, of each row that has a value within the period."""
    values = table.numbers(column).dropna()
    dates = column_dates(table, table.require(DATE_NAMES, None)).dt.normalize()
    if len(undated := values.index.difference(dates.index)):
        raise InputError(f"{table.name}, row {undated[0]}: it has no date. Give it one.")
    if len(wrong := values[values < (_LEAST_SIGNED if signed else 0)]):
        raise InputError(
            f"{table.name}, row {wrong.index[0]}: {column} is {wrong.iloc[0]:g}. If that marks a gap, leave it empty."
        )
    rows = pd.DataFrame({"date": dates[values.index], "measured": values_in(table, column, unit)[values.index]})
    if blank := len(dates.index.difference(values.index)):
        study.findings.note(f"{table.name}: {counted(blank, 'date')} with no {column} cannot be used.")
    if outside := int((~(inside := rows.date.isin(study.schedule.period))).sum()):
        study.findings.note(f"{table.name}: {counted(outside, 'row')} outside the period cannot be used.")
    return rows[inside]


FLOW_NAMES = ["flow", "discharge", "streamflow", "q"]
_LEAST_SHARE_OF_MONTH = 0.9
_MOST_MM_A_DAY = 35.0  # as a mean over the record: more than falls anywhere


def _outlet_cells(study: Study) -> dict[str, int]:
    """Return the number of cells that drain to each place at which flow is simulated."""
    network = study.landscape.network
    return {WHOLE_AREA: len(study.column_of_cell)} | (network.outlets if network and study.landscape.squares else {})


def _with_outlets(rows: pd.DataFrame, table: Table, study: Study) -> pd.DataFrame:
    """Return the rows with the `place` at which each was measured, which by default is the whole area's outlet."""
    if (column := table.find(["outlet"])) is None:
        return rows.assign(place=WHOLE_AREA)
    names, known = table.cells[column][rows.index], _outlet_cells(study)
    if len(wrong := names[~names.isin(list(known))]):
        raise InputError(
            f'{table.name}, row {wrong.index[0]}: there is no outlet "{wrong.iloc[0]}". '
            f"{suggestion(wrong.iloc[0], known)} Others need routing.outlets and an aquifer."
        )
    return rows.assign(place=names)


def _flow_column(table: Table, study: Study) -> tuple[str, Unit]:
    """Return the name of the column of flow, and its unit, which is either a depth or a volume."""
    for unit in (MM_OF_WATER, M3_A_DAY):
        if not (column := find_in_any_unit(table, FLOW_NAMES, unit)):
            continue
        if unit is M3_A_DAY and study.maps is None:
            raise InputError(f"{table.name}: a site with no map has no area. Give its flow as flow_mm.")
        return column, unit
    raise InputError(
        f"{table.name}: no column says that it is flow, and in what unit. It has {listed(list(table.cells), 20)}. "
        "Rename the right one flow_m3_s, flow_ml_day or flow_mm."
    )


def _monthly_totals(days: pd.Series, name: str, study: Study) -> pd.DataFrame:
    """Return the total of each month that has nearly all of its days, scaled up for any that it lacks."""
    by_month = days.reindex(study.schedule.period).resample("MS")
    rows = pd.DataFrame({"measured": by_month.mean() * by_month.size()}).rename_axis("date").reset_index()
    whole = (by_month.count() >= _LEAST_SHARE_OF_MONTH * by_month.size()).to_numpy()
    if partial_months := int((~whole & (by_month.count() > 0)).sum()):
        study.findings.note(f"{name}: {partial_months} months lack over a tenth of their days, and are not used.")
    return rows.assign(month=rows.index)[whole]


def with_whole_dates(table: Table) -> Table:
    """Return a table in which dates that name only a month, as 1993-01 does, are that month's first day."""
    column = table.require(DATE_NAMES, None)
    dates = table.cells[column].astype(str).str.replace(r"^(\d{4})[-/](\d\d?)$", r"\1-\2-1", regex=True)
    return replace(table, cells=table.cells.assign(**{column: dates}))


def is_monthly(dates: pd.Series) -> bool:
    """Return whether a record has one row for each month. Gaugings on odd days are no months' means."""
    return len(dates) > 1 and bool((dates.dt.day == 1).all())


def _as_daily(flow: pd.Series, unit: Unit, name: str, study: Study) -> pd.Series:
    """Return a record of monthly mean flows with each mean on all the days of its month, and any other as it is."""
    if not is_monthly(flow.index.to_series()):
        return flow
    if unit is not M3_A_DAY:
        raise InputError(
            f"{name}: it has a row for each month, and a depth could be the month's or a day's. "
            "Give each month's mean as flow_m3_s or flow_ml_day, or give a row for each day."
        )
    study.findings.note(f"{name}: it has a row for each month, which is taken as that month's mean flow.")
    period = study.schedule.period
    return flow.reindex(period.to_period("M").start_time).set_axis(period).dropna()


def read_flow(table: Table, study: Study) -> pd.DataFrame:
    """Return the flow in mm that was `measured` at each `place` in each whole `month` of the period."""
    column, unit = _flow_column(table, study)
    days = _with_outlets(dated_values(with_whole_dates(table), column, unit, study), table, study)
    if len(twice := days.date[days.duplicated(["place", "date"])]):
        raise InputError(f"{table.name}, row {twice.index[0]}: {twice.iloc[0]:%Y-%m-%d} is there twice. Keep one row.")
    months = []
    for place, own in days.groupby("place", sort=False) if len(days) else [(WHOLE_AREA, days)]:
        flow = _as_daily(own.set_index("date").measured, unit, table.name, study)
        if unit is M3_A_DAY and study.maps:
            area = _outlet_cells(study)[str(place)] * study.maps.grid.cell_area_m2
            flow = 1000 * flow / area
            if place == WHOLE_AREA:
                study.findings.note(
                    f"{table.name}: the gauge is taken to drain the whole map, {area / 1e6:,.5g} km2, and nothing else."
                )
        if flow.mean() > _MOST_MM_A_DAY:
            raise InputError(
                f"{table.name}: {column} comes to {365.25 * flow.mean():,.0f} mm a year over the map. Check its unit, "
                "and that the map is the gauge's whole catchment (grid.outlet)."
            )
        months.append(_monthly_totals(flow, table.name, study).assign(place=place))
    return pd.concat(months, ignore_index=True)


def read_stream_conductivity(table: Table, study: Study) -> pd.DataFrame:
    """Return the electrical conductivity, in uS/cm, that was `measured` at each `place` on each `date`."""
    unit = WATER_SALINITY.converted_to("uS/cm")
    if (column := find_in_any_unit(table, ["ec", "conductivity", "salinity", "tds"], unit)) is None:
        raise InputError(
            f"{table.name}: no column says that it is salinity, and in what unit. It has "
            f"{listed(list(table.cells), 20)}. Rename the right one ec_us_cm, ec_ds_m or salinity_mg_l."
        )
    rows = _with_outlets(dated_values(table, column, unit, study), table, study)
    return rows.groupby(["place", "date"], as_index=False).measured.mean()


BORE_LEVELS = "bore_levels"
_HIGHEST_HEAD = 30.0  # m above the ground, beyond any artesian head that an unconfined aquifer could explain


def read_bore_levels(table: Table, study: Study) -> pd.DataFrame:
    """Return the depth to water, in m, that was `measured` in each bore, with the aquifer's `square` that holds it."""
    squares = study.landscape.squares
    if squares is None or study.maps is None:
        raise InputError(f"{table.name}: bore levels need an aquifer. Set groundwater.rock or its conductivity_m_day.")
    # Beside either of the first two, a plain depth is that of the bore itself.
    depth = find_measure(table, ["depth_to_water_m", "swl_m"], METRES) or find_measure(table, ["depth_m"], METRES)
    if (column := depth or find_measure(table, ["level_m", "head_m"], METRES)) is None:
        raise InputError(
            f"{table.name}: no column gives the water table. It has {listed(list(table.cells), 20)}. Rename the right "
            "one depth_m, if it is below the ground, or level_m, if it is a height on the DEM's datum."
        )
    rows = rows_on_map(dated_values(table, column, METRES, study, signed=True), table, study.maps, study.findings.note)
    rows = rows.assign(place=site_names(rows, table), square=squares.at(rows))
    if depth is None:
        rows["measured"] = squares.ground[rows.square] - rows.measured
    refuse_rows(
        rows.measured < -_HIGHEST_HEAD,
        table,
        f"{column} puts the water far above the ground. Check its sign and datum.",
    )
    if depth and len(rows) and (rows.measured < 0).all():
        raise InputError(f"{table.name}: every {column} is negative. Give depths below the ground as positive.")
    return rows.sort_values(["place", "date"], kind="stable").reset_index(drop=True)


def probed_squares(study: Study) -> np.ndarray:
    """Return the squares of the aquifer that hold a bore with measured levels."""
    rows = study.measurements.get(BORE_LEVELS)
    return np.zeros(0, int) if rows is None else np.unique(rows.square)


def simulated_depths(study: Study, probed: np.ndarray) -> np.ndarray | None:
    """Return the simulated depth to water, in m, for each measured bore level.

    It is interpolated from `probed`, the depths at the end of each month, shaped (probed square, month).
    """
    if (rows := study.measurements.get(BORE_LEVELS)) is None:
        return None
    period, depths = study.schedule.period, np.zeros(len(rows))
    ends, days = np.flatnonzero(np.diff(period.month, append=0)), period.get_indexer(rows.date)
    for square, months in zip(probed_squares(study), probed, strict=True):
        own = (rows.square == square).to_numpy()
        depths[own] = np.interp(days[own], ends, months)
    return depths


_TOPSOIL_CM = 30
_BRINE = 300  # dS/m


def read_soil_tests(table: Table, study: Study) -> pd.DataFrame:
    """Return the soil tests' ECe in dS/m, each with the name of the `map` to which it is compared.

    A test with no date counts as one of the period's last day.
    """
    if study.maps is None:
        raise InputError(f"{table.name}: soil tests are set beside a map, and this project has none.")
    column, values = required_values(table, ["ece_ds_m"], DS_PER_M)
    if table.find(["date"]):
        rows = dated_values(table, column, DS_PER_M, study)
    else:
        rows = pd.DataFrame({"date": study.schedule.period[-1], "measured": values.dropna()})
        study.findings.note(f"{table.name}: with no dates, its {counted(len(rows), 'test')} stand for the last year.")
    refuse_rows(~rows.measured.between(0, _BRINE), table, f"{column} is outside 0 to {_BRINE}. Check its unit.")
    rows = rows_on_map(rows, table, study.maps, study.findings.note)
    depth = find_measure(table, ["bottom_cm"], CENTIMETRES)
    bottom = values_in(table, depth, CENTIMETRES)[rows.index].round(6) if depth else np.full(len(rows), np.inf)
    return rows.assign(
        place=site_names(rows, table), map=np.where(bottom <= _TOPSOIL_CM, "topsoil_salinity", "salinity")
    )


METERED_USE = "metered_use"
_USE_NAMES = ["use", "used", "usage", "metered", "metered_use", "water_use", "delivered", "diverted", "pumped"]
_USE_NAMES += ["applied", "irrigation", "volume", "depth"]
_JULY = 7


def _use_column(table: Table, study: Study) -> tuple[str, Unit]:
    """Return the name of the column of water used, and its unit, which is either a volume or a depth."""
    for unit in (MEGALITRES, MM_OF_WATER) if study.maps else (MM_OF_WATER,):
        if column := find_in_any_unit(table, _USE_NAMES, unit) or table.find([unit.name]):
            return column, unit
    names = "use_ml or use_mm" if study.maps else "use_mm"
    raise InputError(
        f"{table.name}: no column says that it is water used, and in what unit. It has "
        f"{listed(list(table.cells), 20)}. Rename the right one {names}."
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


_READERS = {
    "gauge": read_flow,
    "stream_ec": read_stream_conductivity,
    BORE_LEVELS: read_bore_levels,
    "soil_salinity": read_soil_tests,
    METERED_USE: read_metered_use,
}


def with_measurements(study: Study) -> Study:
    """Return the study with every table of `[measured]` read. All of their faults are raised together."""
    project, findings, faults, found = study.project, study.findings, Faults(), {}
    for key, read in _READERS.items():
        if (given := getattr(project.measured, key)) is None:
            continue
        with faults.gathering():
            if key in ("stream_ec", "soil_salinity") and not project.salt.enabled:
                raise InputError(f"{project.name}, measured.{key}: salt is not simulated. Set salt.enabled.")
            if key == "stream_ec" and not project.groundwater.has_aquifer:
                raise InputError(
                    f"{project.name}, measured.{key}: a stream's salt comes with its groundwater. Set groundwater.rock."
                )
            table = read_table(*findings.source(given, project.folder, f"measured.{key}"), findings.note)
            rows = read(table, study)
            table.note_unused(findings.note)
            if len(rows):
                found[key] = rows
            else:
                findings.note(WarningNote(f"{table.name}: nothing in it can be set beside this period."))
    faults.raise_any()
    return replace(study, measurements=found)
