"""The report of a run: the order of its chapters, and the key findings with which it opens.

The findings say in a few sentences where recharge and salt are, and why.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from saltbush.column.errors import counted
from saltbush.groundwater.hazard import SALINE
from saltbush.report import area_chapters, place_chapters
from saltbush.report.rendering import render_page
from saltbush.results.salinity import ESTIMATED
from saltbush.results.solved_map import SolvedMap
from saltbush.results.uncertainty import quick_notes

_COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")
_OFF_CENTRE = 0.4  # of the spread of the map's cells, beyond which some of them lie to one side
_LEAST_SHARE = 0.02  # of the area, that a class needs to be named
_LEAST_CAUSE = 0.1  # of the variance
_MOST_SOILS = 0.2  # for each cell; more classes than that would explain any pattern

_CHAPTERS = {
    "Maps": area_chapters.maps_chapter,
    "Groundwater and salt": area_chapters.groundwater_chapter,
    "Measured beside simulated": place_chapters.measurements_chapter,
    "How sure": area_chapters.ensemble_chapter,
    "Water balance": area_chapters.water_balance_chapter,
    "Recharge by land use": area_chapters.land_use_chapter,
    "Recharge by soil": area_chapters.soil_chapter,
    "How episodic recharge is": area_chapters.episodic_recharge_chapter,
    "Zones": place_chapters.zones_chapter,
    "Irrigation demand": place_chapters.demand_chapter,
    "Irrigation deliveries": place_chapters.deliveries_chapter,
    "Flow and salt at outlets": place_chapters.outlets_chapter,
    "Bores": place_chapters.bores_chapter,
}


def report_html(solved: SolvedMap) -> str:
    """Return the report of a run as one page of HTML."""
    summary, grid = solved.summary, solved.grid
    area = f"{summary['area_km2']:,.1f} km\u00b2 in {counted(summary['cells'], 'cell')} of {grid.spacing_m[1]:.4g} m"
    return render_page(
        "run.html",
        solved,
        solved.notes,
        heading=solved.titled("Recharge, deficit and salinity"),
        extent=f"{area}, {summary['start']} to {summary['end']}",
        findings=_key_findings(solved),
        headlines=area_chapters.headlines(solved),
        chapters={title: chapter(solved) for title, chapter in _CHAPTERS.items()},
        reliability=area_chapters.reliability_chapter(solved),
        projection=grid.crs_name,
    )


def _cell_table(solved: SolvedMap) -> pd.DataFrame:
    """Return a row for each cell that was solved, with its main results, position, land use and soil."""
    means, soil, (rows, columns) = solved.means, solved.maps.soil, np.divmod(solved.maps.cells, solved.grid.shape[1])
    names = ("recharge", "rain", "irrigation", "salinity", "salt_affected_share")
    cells = pd.DataFrame({name: means[name] for name in names if name in means}).assign(east=columns, north=-rows)
    cells["land use"] = np.array(solved.study.cover_names, object)[solved.study.cells("cover")]
    if soil and soil.horizons is None:
        cells["soil"] = np.array(soil.labels, object)[soil.of_cell]
    if terrain := solved.maps.terrain:
        cells["height"] = terrain.elevation.flat[solved.maps.cells]
    if "salinity" in means:
        cells["is_known"] = means["salinity_basis"] != ESTIMATED
    return cells.dropna(subset="recharge")


def _describe_location(cells: pd.DataFrame, chosen: pd.Series) -> str:
    """Say where the chosen cells lie, as in "mostly on low ground in the north-west"."""
    places = cells.reindex(columns=["east", "north", "height"], fill_value=0)
    east, north, height = (places[chosen].mean() - places.mean()) / (places.std(ddof=0) + 1e-9)
    words = [f"on {'high' if height > 0 else 'low'} ground"] if abs(height) > _OFF_CENTRE else []
    if np.hypot(east, north) > _OFF_CENTRE:
        words.append(f"in the {_COMPASS[round(np.arctan2(north, east) / (np.pi / 4)) % 8]}")
    return f"mostly {' '.join(words)}" if words else "spread across the map"


def _describe_land(land_use: str, soil: object = "") -> str:
    """Name a land use on a soil, as "wheat on sand", or as "wheat on soil 3" if the soil has only a code."""
    is_named = str(soil).replace("_", "").replace(" ", "").isalpha() and len(str(soil)) > 3
    return (f"{land_use} on {'' if is_named else 'soil '}{soil}" if soil != "" else land_use).replace("_", " ")


def _ranked_class_means(cells: pd.DataFrame, name: str) -> pd.Series:
    """Return the mean of a map for each common pair of land use and soil, from least to most."""
    keys = [key for key in ("land use", "soil") if key in cells]
    for kept in (keys, keys[:1]):
        classes = cells.groupby(kept, as_index=False)[name].agg(["mean", "size"])
        if len(classes := classes[classes["size"] >= _LEAST_SHARE * len(cells)]) > 1:
            break
    labels = [_describe_land(*row) for row in classes[kept].to_numpy()]
    return classes["mean"].set_axis(labels).sort_values()


def _recharge_drivers(cells: pd.DataFrame) -> list[str]:
    """Return the factors that account for a fair share of the variance of recharge, strongest first."""
    classes = {key: cells[key] for key in ("land use", "soil") if key in cells}
    classes["rainfall"] = np.round(10 * np.log(cells.rain + 1))
    shares = {
        key: cells.recharge.groupby(values).transform("mean").var() / cells.recharge.var()
        for key, values in classes.items()
        if values.nunique() <= _MOST_SOILS * len(cells)
    }
    if "soil" not in shares:
        both = cells.recharge.groupby([classes["land use"], classes["rainfall"]]).transform("mean")
        shares["soil and slope"] = 1 - both.var() / cells.recharge.var()
    return [key for key in sorted(shares, key=shares.__getitem__, reverse=True) if shares[key] >= _LEAST_CAUSE]


def _recharge_findings(cells: pd.DataFrame) -> Iterator[str]:
    """Yield sentences on how much recharge there is, where it comes from and what drives it."""
    mean, down = cells.recharge.mean(), cells.recharge.clip(lower=0).sort_values(ascending=False)
    yield f"On average {abs(mean):,.1f} mm of water a year {'rises from' if mean < 0 else 'drains to'} below the roots."
    if len(cells) < 10 or not down.any() or np.ptp(cells.recharge) < 0.1:
        return
    is_leaky = (down.cumsum() - down < down.sum() / 2).reindex(cells.index)
    location = _describe_location(cells, is_leaky)
    yield f"Half of the recharge comes from {100 * is_leaky.mean():.2g} % of the land, {location}."
    if causes := _recharge_drivers(cells):
        yield f"Its pattern follows {', and then '.join(causes[:2])}."
    if len(means := _ranked_class_means(cells, "recharge")) > 1:
        least, most = (f"{means.index[at]} ({means.iloc[at]:z,.1f} mm)" for at in (0, -1))
        yield f"Of the common kinds of land, the most is under {most}, and the least under {least}."


def _salinity_cause(cells: pd.DataFrame, salty: pd.DataFrame) -> str:
    """Return a sentence on the likely cause of the salt in the saltiest cells."""
    if (salty.recharge < 0).mean() > 0.5:
        return "Groundwater rises into the soil there, and leaves its salt."
    if (salty.irrigation > 0).mean() > 0.5:
        return "Irrigation brings salt there faster than drainage takes it away."
    if salty.is_known.mean() > 0.5:
        return "That salt was measured, or comes from floods or groundwater."
    if salty.recharge.mean() < cells.recharge.mean():
        return "That is an estimate: less water drains there to wash out the salt in rain."
    return "That is an estimate: its subsoil still holds salt that gathered under native plants."


def _salinity_findings(cells: pd.DataFrame, cell_ha: float) -> Iterator[str]:
    """Yield sentences on how salty the land is, where and why."""
    if "salt_affected_share" in cells:
        hectares = cells.salt_affected_share.sum() * cell_ha / 100
        place = (
            f", {_describe_location(cells, cells.salt_affected_share > 0)}, where the water table is shallow"
            if hectares
            else ""
        )
        yield f"Groundwater has salted {hectares:,.0f} ha by the last year{place}."
    elif "salinity" in cells and cells.salinity.max() < SALINE / 2:
        yield f"No root zone is saline: the highest salinity is {cells.salinity.max():.2g} dS/m."
    elif "salinity" in cells:
        salty = cells[is_salty := cells.salinity >= cells.salinity.quantile(0.9)]
        kind = _describe_land(*salty.filter(["land use", "soil"]).value_counts().index[0])
        yield (
            f"The saltiest tenth of the land averages {salty.salinity.mean():,.1f} dS/m, and crops suffer from about "
            f"{SALINE}. It is {_describe_location(cells, is_salty)}, and most often under {kind}."
        )
        yield _salinity_cause(cells, salty)


def _key_findings(solved: SolvedMap) -> list[str]:
    """Return the paragraphs with which the report opens."""
    if (cells := _cell_table(solved)).empty:
        return ["No cell could be solved."]
    paragraphs = [
        " ".join(_recharge_findings(cells)),
        " ".join(_salinity_findings(cells, solved.grid.cell_area_m2 / 1e4)),
    ]
    return [*filter(None, paragraphs), *(quick_notes(solved.solution.quick)[:1] if solved.solution.quick else [])]
