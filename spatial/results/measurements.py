"""Sets each of the user's measurements beside what was simulated, and scores how well they agree."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from saltbush.inputs.irrigation import ML_PER_HA_MM
from saltbush.measurements import BORE_LEVELS, METERED_USE
from saltbush.running.solution import USE, Solution, days_by_year, share_of_year
from saltbush.study import Study

ALL_PLACES = "all"
_WATER_YIELD_TERMS = ("runoff_mm", "lateral_flow_mm", "drain_flow_mm", "recharge_mm")
_FEWEST_CORRELATED = 3


def _with_simulated_flow(rows: pd.DataFrame, study: Study, solution: Solution, balance: pd.DataFrame) -> pd.DataFrame:
    """Add simulated flow to a gauge's rows, in mm a month.

    Without an aquifer, recharge has no time of arrival, so only whole years are compared, in mm a year.
    """
    if solution.groundwater is not None and solution.flows is not None:
        months = solution.flows.flow_mm.unstack("outlet").resample("MS").sum().stack()
        return rows.assign(unit="mm/month", simulated=months[list(zip(rows.date, rows.place, strict=True))].to_numpy())
    years = rows.groupby(rows.date.dt.year).agg(
        place=("place", "first"), date=("date", "first"), measured=("measured", "sum"), months=("month", "size")
    )
    simulated = balance.filter(_WATER_YIELD_TERMS).sum(axis=1)[share_of_year(days_by_year(study.schedule.period)) == 1]
    return years[years.months == 12].join(simulated.rename("simulated"), how="inner").assign(unit="mm/yr")


def _with_simulated_stream_ec(rows: pd.DataFrame, solution: Solution) -> pd.DataFrame:
    """Add the stream's simulated electrical conductivity to each row, in uS/cm."""
    assert solution.flows is not None
    ours = solution.flows.ec_us_cm[list(zip(rows.place, rows.date, strict=True))]
    return rows.assign(unit="uS/cm", simulated=ours.to_numpy())


def _with_simulated_ece(rows: pd.DataFrame, study: Study, solution: Solution) -> pd.DataFrame:
    """Add the simulated ECe of its cell and year to each soil test, in dS/m."""
    columns = solution.column_of_cell[rows.cell]
    years = days_by_year(study.schedule.period).index.get_indexer(rows.date.dt.year)
    ours = [solution.yearly[name][column, year] for name, column, year in zip(rows["map"], columns, years, strict=True)]
    return rows.assign(unit="dS/m", simulated=ours)


def simulated_use(rows: pd.DataFrame, study: Study, solution: Solution) -> np.ndarray:
    """Return the water diverted or pumped, for each row of metered use. A depth is over the irrigated land."""
    used, cells, simulated = solution.of_crops(USE), solution.column_of_cell, pd.Series(np.nan, rows.index)
    for place, own in rows.groupby("place"):
        if study.zones and own.is_zone.all():
            hectares = study.zones.hectares[[study.zones.shapes.index.get_loc(place)]].toarray()[0]
        else:
            hectares = np.full(len(cells), study.maps.grid.cell_area_m2 / 1e4 if study.maps else 1.0)
        so_far = np.cumsum([0.0, *(np.bincount(cells, hectares, len(used)) @ used)])
        factor = 1 / max(1e-9, hectares @ study.watered_share) if own.is_depth.all() else ML_PER_HA_MM
        simulated[own.index] = factor * (so_far[own["stop"]] - so_far[own["first"]])
    return simulated.to_numpy()


def measurement_table(study: Study, solution: Solution, balance: pd.DataFrame) -> pd.DataFrame | None:
    """Return each measurement beside its simulated value, or None if the project has no measurements.

    `balance` is the area's water balance in each calendar year, in mm.
    """
    add_simulated: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
        METERED_USE: lambda rows: rows.assign(simulated=simulated_use(rows, study, solution)),
        "gauge": lambda rows: _with_simulated_flow(rows, study, solution, balance),
        "stream_ec": lambda rows: _with_simulated_stream_ec(rows, solution),
        BORE_LEVELS: lambda rows: rows.assign(unit="m deep", simulated=solution.bore_depths),
        "soil_salinity": lambda rows: _with_simulated_ece(rows, study, solution),
    }
    kinds = [add_simulated[kind](rows).assign(kind=kind) for kind, rows in study.measurements.items()]
    return pd.concat(kinds).set_index(["kind", "place", "date"])[["unit", "measured", "simulated"]] if kinds else None


def kling_gupta(measured: np.ndarray, simulated: np.ndarray) -> float:
    """Return the Kling-Gupta efficiency (Gupta et al. 2009), which is 1 for a perfect match, or NaN if undefined."""
    if len(measured) < _FEWEST_CORRELATED or not (measured.std() and simulated.std() and measured.mean()):
        return np.nan
    ratios = simulated.std() / measured.std(), simulated.mean() / measured.mean()
    return float(1 - np.linalg.norm(np.array([np.corrcoef(measured, simulated)[0, 1], *ratios]) - 1))


def _scores(rows: pd.DataFrame) -> dict[str, float]:
    """Return the count, both means, the root-mean-square error and the Kling-Gupta efficiency of some rows."""
    measured, simulated = rows.measured.to_numpy(), rows.simulated.to_numpy()
    means = {"count": len(rows), "measured": measured.mean(), "simulated": simulated.mean()}
    return means | {"rmse": np.sqrt(np.mean((simulated - measured) ** 2)), "kge": kling_gupta(measured, simulated)}


def measurement_scores(table: pd.DataFrame) -> pd.DataFrame:
    """Return a row of scores for each stream and bore, one for all bores together, and one for all soil tests."""
    rows = table.dropna().reset_index()
    together = rows[rows.groupby("kind").place.transform("nunique").gt(1) & rows.kind.eq(BORE_LEVELS)]
    rows.loc[rows.kind == "soil_salinity", "place"] = ALL_PLACES
    groups = pd.concat([together.assign(place=ALL_PLACES), rows]).groupby(["kind", "place", "unit"], sort=False)
    scores = [dict(zip(("kind", "place", "unit"), key, strict=True)) | _scores(own) for key, own in groups]
    return pd.DataFrame(scores, columns=["kind", "place", "unit", "count", "measured", "simulated", "rmse", "kge"])
