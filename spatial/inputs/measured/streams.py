"""Measured flow and salinity of streams."""

import pandas as pd

from saltbush.column.basis.validation import suggestion
from saltbush.column.errors import InputError
from saltbush.grids.messages import listed
from saltbush.grids.tables.table import Table
from saltbush.grids.tables.units import M3_A_DAY, MM_OF_WATER, Unit, find_in_any_unit
from saltbush.inputs.landscape.flows import WHOLE_AREA
from saltbush.inputs.measured.dated import dated_values
from saltbush.inputs.study import Study
from saltbush.project.linked_files import WATER_SALINITY

_FLOW_NAMES = ["flow", "discharge", "streamflow", "q"]
_LEAST_SHARE_OF_MONTH = 0.9
_MOST_MM_A_DAY = 35.0  # as a mean over the record: more than falls anywhere


def _outlet_cells(study: Study) -> dict[str, int]:
    network = study.landscape.network
    return {WHOLE_AREA: len(study.column_of_cell)} | (network.outlets if network and study.landscape.squares else {})


def _with_outlets(rows: pd.DataFrame, table: Table, study: Study) -> pd.DataFrame:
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
    """Its name, and whether it is a depth or a volume."""
    for unit in (MM_OF_WATER, M3_A_DAY):
        if not (column := find_in_any_unit(table, _FLOW_NAMES, unit)):
            continue
        if unit is M3_A_DAY and study.maps is None:
            raise InputError(f"{table.name}: a site with no map has no area. Give its flow as flow_mm.")
        return column, unit
    raise InputError(
        f"{table.name}: no column says that it is flow, and in what unit. It has {listed(list(table.cells), 20)}. "
        "Rename the right one flow_m3_s, flow_ml_day or flow_mm."
    )


def _by_month(days: pd.Series, name: str, study: Study) -> pd.DataFrame:
    by_month = days.reindex(study.schedule.period).resample("MS")
    rows = pd.DataFrame({"measured": by_month.mean() * by_month.size()}).rename_axis("date").reset_index()
    whole = (by_month.count() >= _LEAST_SHARE_OF_MONTH * by_month.size()).to_numpy()
    if partial_months := int((~whole & (by_month.count() > 0)).sum()):
        study.findings.note(f"{name}: {partial_months} months lack over a tenth of their days, and are not used.")
    return rows.assign(month=rows.index)[whole]


def read_flow(table: Table, study: Study) -> pd.DataFrame:
    """The mm `measured` at each `place` in each whole `month` of the period."""
    column, unit = _flow_column(table, study)
    days = _with_outlets(dated_values(table, column, unit, study), table, study)
    if len(twice := days.date[days.duplicated(["place", "date"])]):
        raise InputError(f"{table.name}, row {twice.index[0]}: {twice.iloc[0]:%Y-%m-%d} is there twice. Keep one row.")
    months = []
    for place, own in days.groupby("place", sort=False) if len(days) else [(WHOLE_AREA, days)]:
        flow = own.set_index("date").measured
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
        months.append(_by_month(flow, table.name, study).assign(place=place))
    return pd.concat(months, ignore_index=True)


def read_stream_conductivity(table: Table, study: Study) -> pd.DataFrame:
    """In uS/cm."""
    unit = WATER_SALINITY.called("uS/cm")
    if (column := find_in_any_unit(table, ["ec", "conductivity", "salinity", "tds"], unit)) is None:
        raise InputError(
            f"{table.name}: no column says that it is salinity, and in what unit. It has "
            f"{listed(list(table.cells), 20)}. Rename the right one ec_us_cm, ec_ds_m or salinity_mg_l."
        )
    rows = _with_outlets(dated_values(table, column, unit, study), table, study)
    return rows.groupby(["place", "date"], as_index=False).measured.mean()
