"""The chapters of a run's report that are about the whole area.

They cover its maps, water balance, recharge by land use and soil, groundwater, ensemble and reliability. Each chapter
yields blocks of plain text, tables and figures, and yields none if the run gives it nothing to say.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from saltbush.grids.messages import listed
from saltbush.groundwater.hazard import SALINE, SHALLOW
from saltbush.report.charts import balance_figure, blank_axes, recharge_by_class_figure, yearly_recharge_figure
from saltbush.report.maps import draw_map, draw_mean_map
from saltbush.report.rendering import Blocks
from saltbush.results.land_maps import land_maps
from saltbush.results.salinity import ESTIMATED
from saltbush.results.solved_map import SolvedMap
from saltbush.results.uncertainty import CHECKED_RAIN, MOST_SNOW, OTHER_CLIMATE, OTHER_COVER, PERCENTILES, percentiles
from saltbush.results.variables import GAINS, MAPS, QUALITY

_MAPS_SHOWN = (
    *("recharge", "top_metre_deficit", "deficit", "salinity", "salinity_basis", "saline_chance", "topsoil_salinity"),
    *("stored_salt", "salt_mobilised", "water_table_depth", "discharge", "waterlogging", "salinity_hazard"),
    *("salt_affected_share", "year_turns_saline"),
    *("irrigation_gross", "irrigation_shortfall", "bypass_flow", "drain_flow"),
)
_CLASS_TABLE_COLUMNS = (
    "rain",
    "irrigation",
    "evapotranspiration",
    "runoff",
    "recharge",
    "deficit",
    "root_zone_depth",
    "salinity",
)
_MOST_CLASSES = 15
_EPISODE_YEARS = 5  # one year in so many counts as an episode
_SHORT_RECORD = 20  # years
_LEAST_RECHARGE = 0.05  # mm a year


def _saline_land_headlines(solved: SolvedMap) -> Iterator[tuple[str, str]]:
    """Yield the share of land that is known to be saline, and the chance of salinity on the rest."""
    hectares, is_estimated = solved.summary["saline_ha"], solved.means["salinity_basis"] == ESTIMATED
    known = hectares["measured"] + hectares["simulated"]
    if (solved.means["salinity_basis"] > ESTIMATED).any() and "salt_affected_share" not in solved.means:
        meaning = (
            f"of the land is saline ({SALINE} dS/m or more) as measured, or from irrigation, floods or groundwater"
        )
        yield f"{known / solved.summary['area_km2']:.1f} %", f"{meaning}: {known:,.0f} ha"
    if is_estimated.any():
        chance = solved.means["saline_chance"][is_estimated].mean()
        meaning = f"is the chance of saline soil on the {100 * is_estimated.mean():.0f} % of land with only an estimate"
        yield f"{chance:.0f} %" if chance >= 1 else "Under 1 %", meaning


def headlines(solved: SolvedMap) -> Iterator[tuple[str, str]]:
    """Yield the main figures of a run, each with the words that follow it."""
    summary, means = solved.summary, solved.means
    water = summary["water_mm_per_year"]
    share = f", {100 * water['recharge'] / water['rain']:z.1f} % of the rain" if water["rain"] else ""
    yield f"{water['recharge']:z,.1f} mm", f"of net recharge a year{share}"
    volumes = means["recharge"] * solved.grid.cell_area_m2 / 1e6
    down, up = volumes[volumes > 0].sum(), -volumes[volumes < 0].sum()
    elsewhere = f"; elsewhere {up:,.0f} ML rise into the soil" if round(up) else " over the area"
    yield f"{down:,.0f} ML", f"of recharge a year{elsewhere}"
    deficit = pd.Series(means["top_metre_deficit"]).mean()
    yield f"{deficit:,.0f} mm", "of soil-water deficit in the top metre at the driest time of a mean year"
    if "salinity" in means:
        yield from _saline_land_headlines(solved)
    shares = {
        "water_table_depth": (np.less_equal, SHALLOW, f"has a water table within {SHALLOW} m"),
        "salinity_hazard": (np.greater_equal, 2, "has a high salinity hazard, or is salt-affected"),
    }
    if "shallow_share" in means:  # which count the parts of cells
        shares = {"salinity_hazard": shares["salinity_hazard"]}
        yield f"{np.nanmean(means['shallow_share']):.1f} %", f"has a water table within {SHALLOW} m"
    if "salt_affected_share" in means:
        hectares = np.nansum(means["salt_affected_share"]) * solved.grid.cell_area_m2 / 1e6
        yield f"{hectares:,.0f} ha", "are salt-affected by groundwater"
    for name, (passes, limit, meaning) in shares.items():
        if name in means and len(values := means[name][np.isfinite(means[name])]):
            yield f"{100 * passes(values, limit).mean():.1f} %", meaning


def _solved_km2(solved: SolvedMap) -> float:
    """Return the area of the cells that did not fail, in km2."""
    return solved.summary["area_km2"] * (1 - solved.summary["failed_cells"] / solved.summary["cells"])


def maps_chapter(solved: SolvedMap) -> Blocks:
    """Show the main maps side by side, and then the land use and soil that lie behind them."""
    land = [
        draw_map(solved, solved.on_grid(values), replace(variable, definition="As the run was given it"))
        for _, variable, values in land_maps(solved.study)
        if len(variable.codes) <= 2 * _MOST_CLASSES
    ]
    yield [*(draw_mean_map(solved, name) for name in _MAPS_SHOWN if name in solved.means), *land]


def water_balance_chapter(solved: SolvedMap) -> Blocks:
    """Give the mean water balance as a table, and each whole year's as a chart."""
    depths = pd.Series(solved.summary["water_mm_per_year"])
    rows = {"mm/yr": depths, "ML/yr": depths * _solved_km2(solved), "% of inflow": depths}
    rows["% of inflow"] = 100 * depths / depths.filter(GAINS).sum()
    yield pd.DataFrame(rows).T.rename(columns=lambda name: MAPS[name].title)
    if len(whole := solved.balance[solved.share_of_year == 1]):
        yield balance_figure(whole), "The area's mean water balance in each whole calendar year"


def _recharge_by_class(table: pd.DataFrame, kind: str) -> Blocks:
    """Chart and tabulate the means of classes of land, largest first. The smallest are lumped together."""
    if table.empty:
        return
    table = table.sort_values("area", ascending=False, kind="stable")
    if len(rest := table[_MOST_CLASSES - 1 :]) > 1:
        others = (rest.T @ rest.area / rest.area.sum()).to_frame(f"{len(rest):,} others").T
        table = pd.concat([table[: _MOST_CLASSES - 1], others.assign(area=rest.area.sum())])
    if len(table) > 1:
        yield (
            recharge_by_class_figure(table),
            f"Mean recharge under each {kind}, and the volume that its whole area gives",
        )
    headings = {
        name: f"{MAPS[name].title} {MAPS[name].unit}"
        for name in _CLASS_TABLE_COLUMNS
        if name in table and table[name].any()
    }
    yield table[["area", *headings]].rename(columns={"area": "Area km\u00b2"} | headings)


def land_use_chapter(solved: SolvedMap) -> Blocks:
    """Give recharge and the other means under each land use."""
    table = solved.by_class(solved.study.cover_names, solved.study.cells("cover"))
    yield from _recharge_by_class(table.rename(index=lambda name: name.replace("_", " ")), "land use")
    if len(table) > 1:
        yield "Land uses lie on different soils and slopes, so these are not like for like. A scenario compares them."


def soil_chapter(solved: SolvedMap) -> Blocks:
    """Give recharge and the other means on each soil. Soils from rasters have no names, so they are not listed."""
    if (soil := solved.maps.soil) and soil.horizons is None:
        yield from _recharge_by_class(solved.by_class(soil.labels, soil.of_cell), "soil")


def episodic_recharge_chapter(solved: SolvedMap) -> Blocks:
    """Say how much of the recharge came in the wettest fifth of the years."""
    years = solved.balance.assign(down=solved.area_mean(solved.solution.yearly["recharge"], least=0.0))
    years = years[solved.share_of_year == 1]
    if len(years) < _EPISODE_YEARS:
        yield f"That takes {_EPISODE_YEARS} whole calendar years to tell, and the period has {len(years)}."
        return
    if (down := years.down).mean() < _LEAST_RECHARGE:
        yield "The area has next to no recharge in any year."
        return
    largest = down.nlargest(round(len(years) / _EPISODE_YEARS))
    rises = np.nanmin(solved.solution.yearly["recharge"]) < -_LEAST_RECHARGE
    rising = " Where groundwater rose into the soil, that counts as none." if rises else ""
    yield (
        f"{100 * largest.sum() / down.sum():.0f} % of the recharge came in {len(largest)} of the {len(years)} whole "
        f"years; if it were steady, that would be {100 * len(largest) / len(years):.0f} %. The most was "
        f"{down.max():,.1f} mm in {down.idxmax()}, and the median year had {down.median():,.1f} mm.{rising}"
    )
    yield (
        yearly_recharge_figure(years.rain_mm, down, largest.index),
        "The area's mean recharge in each whole year. Rain may take a year or more to reach the column's base",
    )


def _beyond_field_checks(solved: SolvedMap) -> Blocks:
    """Say where the run lies outside the conditions in which the model was checked against measurements."""
    codes, cells = solved.quality["unchecked"].astype(int), solved.summary["cells"]
    if climate := solved.cells_where(codes & OTHER_CLIMATE > 0):
        yield (
            f"{climate / cells:.0%} of the cells have a climate in which Saltbush has not been checked against "
            f"measurements: under {CHECKED_RAIN[0]} or over {CHECKED_RAIN[1]:,} mm of rain, or over {MOST_SNOW:.0%} "
            "of it as snow."
        )
    if (other := (codes & OTHER_COVER > 0)[solved.solution.column_of_cell]).any():
        names = [solved.study.cover_names[at].replace("_", " ") for at in np.unique(solved.study.cells("cover")[other])]
        yield f"{other.mean():.0%} of the cells have a land use that has not been so checked: {listed(names, 12)}."
    if codes.any():
        yield [draw_map(solved, solved.on_grid(codes[solved.solution.column_of_cell]), QUALITY["unchecked"])]
    if solved.study.weather.methods.demand != "canopy":
        yield "The field checks are of the default demand, which needs tmax and tmin. This run has another."
    if "salinity" in solved.means and (solved.means["salinity_basis"] == ESTIMATED).any():
        yield (
            "Where salinity was not measured, and no irrigation or groundwater brings salt, it is an estimate from "
            "the climate, the soil and the salt in rain. In the field such estimates were typically out by a "
            "factor of two to three, and they cannot find salt that comes from the rock. Soil tests in "
            "measured.soil_salinity correct the map around them."
        )


def reliability_chapter(solved: SolvedMap) -> Blocks:
    """Say how far the results can be trusted, and give the run's numerical checks."""
    summary, project, solution = solved.summary, solved.study.project, solved.solution
    yield (
        "Soil properties that come from texture are rough, and in dry country recharge is a small difference of "
        "large numbers. Trust the pattern, and the differences between land uses, more than any one figure. Before a "
        "decision rests on one, set it beside a measurement: chloride in bores, soil water or a stream gauge."
    )
    yield from _beyond_field_checks(solved)
    if summary["years"] < _SHORT_RECORD:
        yield (
            f"The period is {summary['years']:.3g} years long. A few wet years can give most of the recharge, so "
            "another period could give quite other means and dry years."
        )
    if not project.routing.enabled:
        yield "Runoff leaves each cell for good, and does not soak in downhill."
    if project.groundwater.has_aquifer:
        yield "The water table, discharge and hazard are only as good as the aquifer's properties that were given."
    else:
        yield "There is no aquifer, so regional groundwater does not rise or fall in answer to recharge."
    checks = {
        "Cells that failed": f"{summary['failed_cells']:,} of {summary['cells']:,}",
        "Cells whose soil is beyond the regression's data": (
            f"{solved.cells_where(solution.quality['extrapolated_soil'] > 0):,}"
        ),
        "Largest drift of storage after spin-up, by which recharge may be out": (
            f"{summary['max_drift_mm_per_year']:,.1f} mm/yr"
        ),
        "Most water unaccounted for in a cell": f"{summary['max_water_error_mm']:.0e} mm",
    }
    yield pd.DataFrame({"This run": checks})
    yield "A balance that closes says that the arithmetic is sound, not that the inputs are."


_AREA_TITLES = {"salt_affected_ha": "Salt-affected land, ha", "shallow_ha": f"Water table within {SHALLOW} m, ha"}
_AQUIFER_TERMS = {
    "recharge_ml": "Recharge",
    "from_streams_ml": "From streams",
    "into_soil_ml": "Up into the soil",
    "to_streams_ml": "To streams and seeps",
    "pumped_ml": "Pumped",
    "outflow_ml": "Out of the map",
    "storage_change_ml": "Stored",
}
_RUN_COLOURS = ("black", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


def affected_area_figure(runs: Mapping[str, pd.DataFrame]) -> Figure:
    """Chart the hectares that are salt-affected or have a shallow water table, from each run's yearly table."""
    names = [name for name in _AREA_TITLES if any(name in table for table in runs.values())]
    figure, panels = blank_axes(9, 3, columns=len(names))
    for axes, name in zip(panels, names, strict=True):
        for at, (label, table) in enumerate(runs.items()):
            if name in table:
                marker = "." if len(table) < 20 else ""
                axes.plot(table[name], color=_RUN_COLOURS[at % len(_RUN_COLOURS)], label=label, marker=marker)
        axes.set(ylabel=_AREA_TITLES[name], ylim=(0, 1.08 * max(1.0, axes.dataLim.y1)))
        axes.locator_params(axis="x", integer=True, nbins=6)
    if len(runs) > 1:
        figure.legend(handles=list(panels[-1].lines), loc="outside upper left", ncols=4, frameon=False)
    return figure


def groundwater_chapter(solved: SolvedMap) -> Blocks:
    """Give the aquifer's budget in ML/yr, and the land that its water table affects now and in future."""
    if (table := solved.solution.groundwater) is None:
        return
    whole, ahead = table[solved.share_of_year == 1], solved.solution.catchment["shallow_ha_within_years"]

    def hectares(share: str) -> str:
        return f"{np.nansum(solved.means[share]) * solved.grid.cell_area_m2 / 1e6:,.0f} ha"

    text = f"In the last whole year, the water table was within {SHALLOW} m under {hectares('shallow_share')}"
    if "salt_affected_ha" in table:
        text += f", and groundwater had salted {hectares('salt_affected_share')}"
        text += f" ({whole.salt_affected_ha.iloc[0]:,.0f} in {whole.index[0]})" if len(whole) > 1 else ""
    later = ", ".join(f"{hectares:,.0f} ha within {span} years" for span, hectares in list(ahead.items())[1:])
    yield (
        f"{text}. If the last ten years' recharge goes on, it will have come that near under {later}. That leaves out "
        "how plants would answer: period.extend_years runs them on too."
    )
    if len(whole):
        yield affected_area_figure({"": whole}), "The hectares in each whole calendar year"
    means = pd.Series(solved.solution.catchment["aquifer_per_year"])[list(_AQUIFER_TERMS)]
    yield means[means.abs() > 1e-6].rename(_AQUIFER_TERMS).to_frame("The aquifer, ML/yr").T
    yield "Recharge and water from streams come in, and the rest is where they go. Each year is in groundwater.csv."


def ensemble_chapter(solved: SolvedMap) -> Blocks:
    """Show the ensemble's percentiles and probabilities, and the range of the area's means."""
    if (spread := solved.spread) is None:
        return
    settings = solved.study.project.ensemble
    if settings and settings.model_error:
        model_error = "The model's own error against field measurements was then added to recharge and salinity. "
    else:
        model_error = "The model's own error is left out. "
    yield (
        f"The map was run {len(spread.area_means['recharge'])} more times, with soils that are as far from their "
        f"estimates as measured soils are, and with other roots, leaves and water use. {model_error}In eight "
        "runs of ten, a cell lay between its 10th and 90th percentiles. The runs allow for the estimates' bias too, so "
        "the 50th percentile need not equal the main map."
    )
    shown = [name for name in spread.variables if name.startswith("recharge") or name.endswith("probability")]
    cells = solved.solution.column_of_cell
    yield [draw_map(solved, solved.on_grid(spread.maps[name][cells]), spread.variables[name]) for name in shown]
    rows = {
        f"{MAPS[name].title}, {MAPS[name].unit}": [np.nanmean(solved.means[name]), *percentiles(means[:, None])[:, 0]]
        for name, means in spread.area_means.items()
    }
    headings = ["This run", *(f"{percentile}th percentile" for percentile in PERCENTILES)]
    yield pd.DataFrame.from_dict(rows, "index", columns=headings).rename_axis(columns="Mean of the area")
    yield (
        "In each run all soils err the same way, so on a map of many soils these ranges of the area's mean are on the "
        "wide side. The ensemble leaves out errors in your weather, maps and measurements, and in any aquifer. The "
        "truth can lie outside its range."
    )
