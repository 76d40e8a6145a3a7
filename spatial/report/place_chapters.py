"""The chapters of a run's report that are about the user's own places: zones, outlets, bores and gauges.

Each chapter yields blocks of plain text, tables and figures, and yields none if the project has no such places.
"""

from dataclasses import replace

import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from saltbush.report.charts import blank_axes, bore_figure, demand_figure, flow_figure, supply_figure
from saltbush.report.maps import draw_mean_map
from saltbush.report.rendering import Blocks
from saltbush.results.measurements import measurement_scores
from saltbush.results.solved_map import SolvedMap
from saltbush.results.zones import ALL_CROPS, MEAN, YEAR_TITLES

_MOST_ROWS = 40
_MOST_CHARTS = 4
_ZONE_HEADINGS = {
    "simulated_ha": "Area on the map ha",
    "rain_mm": "Rain mm/yr",
    "irrigation_mm": "Irrigation mm/yr",
    "evapotranspiration_mm": "Evapotranspiration mm/yr",
    "runoff_mm": "Runoff mm/yr",
    "recharge_mm": "Recharge mm/yr",
    "recharge_ml": "Recharge ML/yr",
    "salt_load_t": "Salt load t/yr",
}
_DELIVERY_HEADINGS = {
    "demand_ml": "Demand ML",
    "delivered_ml": "Delivered ML",
    "pumped_ml": "Of that, from bores ML",
    "sown_ha": "Sown ha",
    "yield_t_ha": "Yield t/ha",
    "runoff_ml": "Runoff ML",
    "drained_ml": "Drainage ML",
}
_FLOW_HEADINGS = {
    "flow_mm": "Flow mm/yr",
    "flow_ml": "Flow ML/yr",
    "baseflow_ml": "From groundwater ML/yr",
    "salt_t": "Salt t/yr",
    "salinity": "Mean salinity mg/L",
    "ec_us_cm": "Mean EC \u00b5S/cm",
}
_BORE_HEADINGS = {
    "chloride_mg_l": "Chloride mg/L",
    "chloride_recharge_mm": "Recharge by chloride mm/yr",
    "recharge_mm": "Simulated recharge mm/yr",
}


def _with_headings(table: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    """Return the columns of a table that have a heading, under those headings."""
    return table.filter(headings).rename(columns=headings).rename_axis([None] * table.index.nlevels)


def zones_chapter(solved: SolvedMap) -> Blocks:
    """Map the zones, and give each one's water balance in the mean year."""
    if (table := solved.zones) is None or solved.study.zones is None:
        return
    mean = table.xs(MEAN, level="year")
    if len(mean) > _MOST_ROWS:
        yield f"These are the {_MOST_ROWS} largest of {len(mean):,} zones. All are in zones.csv."
        mean = mean.nlargest(_MOST_ROWS, "simulated_ha")
    shapes = solved.study.zones.shapes[mean.index]
    yield [replace(draw_mean_map(solved, "recharge", shapes), caption="The zones, numbered as in the table")]
    shown = _with_headings(mean if mean.irrigation_mm.any() else mean.drop(columns="irrigation_mm"), _ZONE_HEADINGS)
    yield shown.set_axis([f"{number}. {name}" for number, name in enumerate(shown.index, 1)])
    yield "That is the mean year. The whole balance, in dry years too, is in zones.csv and zones.gpkg."


def _largest_first(volumes: pd.Series) -> pd.Index:
    """Return the zones in the order of their mean year's volume."""
    return volumes.xs(MEAN, level="year").sort_values(ascending=False, kind="stable").index


def demand_chapter(solved: SolvedMap) -> Blocks:
    """Give each zone's irrigation demand by crop, in the mean year and in dry ones."""
    if (table := solved.zone_demand) is None or table.empty:
        return
    yield (
        "Gross demand is what must be diverted. That of a 1-in-5 dry year is exceeded in one year of five. Each crop "
        "has its own dry years, so crops need not add up in them. A dash means that the period is too short to tell."
    )
    all_crops = table.xs(ALL_CROPS, level="crop")
    order = _largest_first(all_crops.gross_ml)
    rows = {}
    for zone in order[:_MOST_ROWS]:
        crops = list(table.xs(zone, level="zone").groupby("crop", sort=False))
        if len(crops) == 2:  # a lone crop is its own total, which comes first
            del crops[0]
        for crop, years in crops:
            mean = (years := years.droplevel("crop")).loc[MEAN]
            rows[zone, crop.replace("_", " ")] = {
                "Area ha": mean.area_ha,
                "Mean year mm": mean.gross_mm,
                **{f"{title} ML": years.gross_ml[year] for year, title in YEAR_TITLES.items()},
                "Peak month": mean.peak_month.title() if isinstance(mean.peak_month, str) else "none",
                "Its mean ML": mean.peak_ml,
            }
            if "shortfall_ml" in mean:
                shortfall = {"Mean shortfall ML": mean.shortfall_ml, "Yield it costs %": mean.yield_lost_percent}
                rows[zone, crop.replace("_", " ")] |= shortfall
    yield pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows))
    yield [(demand_figure(all_crops.loc[zone]), f"{zone}: all crops, by month") for zone in order[:_MOST_CHARTS]]
    yield "Every zone, crop and month, and net demand, are in zone_demand.csv."


def deliveries_chapter(solved: SolvedMap) -> Blocks:
    """Give the water that each zone's crops received, with their yields and return flows."""
    if (table := solved.zone_supply) is None or table.empty:
        return
    yield (
        "This is what the crops were given, in the mean year and in a dry one, when demand is high or water is short. "
        "Runoff and drainage are the return flows from the fields. Harvests are dry matter."
    )
    all_crops = table.xs(ALL_CROPS, level="crop")
    order = _largest_first(all_crops.demand_ml)
    shown = table.loc[order[:_MOST_ROWS]].drop(ALL_CROPS, level="crop").dropna(subset="demand_ml")
    shown = shown[shown.index.isin(list(YEAR_TITLES)[:2], level="year")].head(_MOST_ROWS)
    shown = shown.rename(YEAR_TITLES, level="year").rename(lambda crop: crop.replace("_", " "), level="crop")
    yield _with_headings(shown if shown.pumped_ml.any() else shown.drop(columns="pumped_ml"), _DELIVERY_HEADINGS)
    years = all_crops.drop(list(YEAR_TITLES), level="year")
    if len(years) and "irrigation_shortfall" in solved.means:
        yield [
            (supply_figure(years.loc[zone]), f"{zone}: all crops, by water year")
            for zone in order[:_MOST_CHARTS]
            if zone in years.index
        ]
    yield "Every zone, crop, year and month is in zone_supply.csv."


def outlets_chapter(solved: SolvedMap) -> Blocks:
    """Give the flow and salt load at each outlet, and chart the largest by month."""
    if (flows := solved.solution.flows) is None:
        return
    table = pd.DataFrame(solved.summary["catchment"]["outlets_per_year"]).T
    table["salinity"] = 1000 * table.salt_t / table.flow_ml.where(table.flow_ml > 0)
    if not solved.study.project.groundwater.has_aquifer:
        table = table.drop(columns="baseflow_ml")
    if not solved.study.project.salt.enabled:
        table = table.drop(columns=["salt_t", "salinity", "ec_us_cm"])
    yield _with_headings(table, _FLOW_HEADINGS)
    for name in table.flow_ml.nlargest(_MOST_CHARTS).index:
        yield flow_figure(flows.xs(name, level="outlet")), f"{name}: by month. Each day is in flows.csv"


def bores_chapter(solved: SolvedMap) -> Blocks:
    """Compare simulated recharge with that from the chloride mass balance at each bore."""
    if (table := solved.bores) is None:
        return
    yield (
        f"Chloride gives a median recharge of {table.chloride_recharge_mm.median():,.1f} mm a year at the bores, and "
        f"the simulation {table.recharge_mm.median():z,.1f}. Chloride reflects the land use of past centuries, so "
        "expect it to be the lower where land has been cleared. It says little where groundwater rises."
    )
    yield [(bore_figure(table), "Each bore on the map. On the line, the two agree")]
    yield _with_headings(table[:_MOST_ROWS], _BORE_HEADINGS)
    if len(table) > _MOST_ROWS:
        yield f"These are the first {_MOST_ROWS} of {len(table):,} bores. All are in bores.csv."


_MEASUREMENT_TITLES = {
    "gauge": "Flow",
    "stream_ec": "Stream EC",
    "bore_levels": "Water table",
    "soil_salinity": "Soil ECe",
    "metered_use": "Irrigation water used",
}
_SCORE_HEADINGS = {
    "count": "Values",
    "measured": "Measured mean",
    "simulated": "Simulated mean",
    "rmse": "Typical error",
    "kge": "KGE",
}
_MOST_SCORE_ROWS, _MOST_MEASUREMENT_CHARTS, _BLUE = 40, 6, "#0072b2"


def _time_series_figure(rows: pd.DataFrame, kind: str) -> Figure:
    """Chart the measured and simulated values of one place through time."""
    figure, (axes,) = blank_axes(9 if kind == "gauge" else 5, 2.7)
    marker = "." if kind != "gauge" or len(rows) < 24 else ""
    axes.plot(rows.simulated, color=_BLUE, marker=marker, label="Simulated")
    axes.plot(rows.measured, "k.", label="Measured")
    axes.set_ylabel(f"{_MEASUREMENT_TITLES[kind]}, {rows.unit.iloc[0]}")
    axes.xaxis.set_major_locator(locator := AutoDateLocator())
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    axes.yaxis.set_inverted(kind == "bore_levels")
    figure.legend(loc="outside upper left", ncols=2, frameon=False)
    return figure


def _scatter_figure(rows: pd.DataFrame, kind: str) -> Figure:
    """Chart simulated against measured values, with the line on which they agree."""
    figure, (axes,) = blank_axes(4, 3.8)
    axes.axline((0, 0), slope=1, color="#777777", linewidth=0.8)
    axes.scatter(rows.measured, rows.simulated, color=_BLUE)
    axes.set(
        xlabel=f"Measured, {rows.unit.iloc[0]}",
        ylabel=f"Simulated, {rows.unit.iloc[0]}",
        title=_MEASUREMENT_TITLES[kind],
    )
    return figure


def measurements_chapter(solved: SolvedMap) -> Blocks:
    """Score the run against each kind of measurement, and chart the places that have most values."""
    if (table := solved.measured) is None:
        return
    if solved.solution.groundwater is None and "gauge" in solved.study.measurements:
        yield "With no aquifer, flow is compared by calendar years, as runoff, lateral flow and recharge together."
    if dry := int(table.simulated.isna().sum()):
        yield f"{dry:,} measurements have nothing beside them, since the simulated stream was dry or the cell failed."
    scores = measurement_scores(table).head(_MOST_SCORE_ROWS).astype({"count": str})
    labels = [f"{_MEASUREMENT_TITLES[row.kind]}: {row.place}, {row.unit}" for row in scores.itertuples()]
    yield scores[list(_SCORE_HEADINGS)].rename(columns=_SCORE_HEADINGS).set_axis(labels)
    yield (
        "The typical error is the root mean square. KGE is 1 for a perfect match, and over 0.7 is good; below -0.4, "
        "the measurements' own mean would do better. Every value is in measured.csv."
    )
    for kind, rows in table.dropna().groupby("kind", sort=False):
        places = sorted(rows.groupby("place", sort=False), key=lambda group: -len(group[1]))[:_MOST_MEASUREMENT_CHARTS]
        series = [(name, own.droplevel([0, 1])) for name, own in places if len(own) > 1 and kind != "soil_salinity"]
        pictures = [
            (_time_series_figure(own, str(kind)), f"{_MEASUREMENT_TITLES[str(kind)]}: {name}") for name, own in series
        ]
        if kind == "gauge" and pictures:
            yield from pictures
            continue
        if len(places) > 1 or not pictures:
            pictures.insert(0, (_scatter_figure(rows, str(kind)), "On the line, the two agree"))
        yield pictures
