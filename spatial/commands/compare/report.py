"""The report of a comparison: one page that sets the scenarios beside the baseline."""

from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd

from saltbush.column.errors import counted
from saltbush.commands.compare.comparison import (
    CHANGES,
    PRIORITY_MAPS,
    UNLIKE_BASELINE,
    ComparedRuns,
    change_maps,
    describe_replaced,
    priority_curve_figure,
)
from saltbush.project.scenarios import BASELINE, Conversion, Scenario
from saltbush.report.area_chapters import affected_area_figure
from saltbush.report.maps import MapPicture, draw_map
from saltbush.report.rendering import Blocks, render_page
from saltbush.results.uncertainty import quick_notes
from saltbush.results.variables import Variable

_MAPPED = (
    *("recharge", "salt_mobilised", "salinity", "water_yield", "irrigation"),
    *("water_table_depth", "salt_affected_share"),
)
_ROWS = {
    ("recharge", "mm_per_year"): "Recharge, mm/yr",
    ("recharge", "ml_per_year"): "Recharge, ML/yr",
    ("salt_load", "t_per_year"): "Salt load, t/yr",
    ("salt_mobilised", "t_per_year"): "Salt pushed out by recharge, t/yr",
    ("water_yield", "mm_per_year"): "Water yield, mm/yr",
    ("water_yield", "ml_per_year"): "Water yield, ML/yr",
    ("rain", "mm_per_year"): "Rain, mm/yr",
    ("irrigation_gross", "ml_per_year"): "Irrigation diverted, ML/yr",
    ("evapotranspiration", "mm_per_year"): "Evapotranspiration, mm/yr",
    ("storage_change", "mm_per_year"): "Storage change, mm/yr",
    ("deficit", "mm"): "Soil-water deficit, mm",
    ("salinity", "ds_m"): "Salinity, dS/m",
    ("water_table_depth", "m"): "Depth to water table, m",
    ("shallow", "ha"): "Shallow water table in the last year, ha",
    ("salt_affected", "ha"): "Salt-affected in the last year, ha",
    ("stream_flow", "ml_per_year"): "Stream flow, ML/yr",
    ("stream_salt", "t_per_year"): "Salt in streams, t/yr",
    ("stream_ec", "us_cm"): "Stream EC, µS/cm",
    ("production", "t_per_year"): "Production, t/yr",
}
_FINDINGS = {  # with the columns that may tell of each, best first
    "Recharge": [("recharge", "ml_per_year")],
    "Salt in the streams": [("stream_salt", "t_per_year"), ("salt_mobilised", "t_per_year")],
    "Stream flow": [("stream_flow", "ml_per_year"), ("water_yield", "ml_per_year")],
    "The streams' salinity (EC)": [("stream_ec", "us_cm")],
    "Salt-affected land": [("salt_affected", "ha")],
    "Farm production": [("production", "t_per_year")],
}
_SUBJECTS = {"water_yield": "The water that the land yields", "salt_mobilised": "The salt that recharge pushes out"}
_UNITS = {"ml_per_year": "ML a year", "t_per_year": "t a year", "ha": "ha", "us_cm": "µS/cm"}
_PLACE_FIGURES = (
    *("recharge", "salt_mobilised", "water_yield", "production", "salt_affected"),
    *("stream_flow", "stream_salt", "stream_ec"),
)
_MOST_PLACES = 30  # in a table of the report
_TABLE_KEY = (
    "Means over the whole area and period, with the change from the baseline in brackets. Water yield is runoff, "
    "lateral flow, drain flow and recharge together. Production is the dry matter of grain, hay and grazed feed "
    "together. Every term is in comparison.csv."
)
_CURVE_HEADINGS = {
    "recharge_avoided_ml_per_year": "Recharge avoided, ML/yr",
    "salt_avoided_t_per_year": "Salt load avoided, t/yr",
    "water_yield_lost_ml_per_year": "Water yield lost, ML/yr",
}


def _format_number(value: float, largest: float, sign: str = "") -> str:
    """Format a number with as many decimals as the largest of its kind needs. A missing one is blank."""
    return "" if np.isnan(value) else f"{value:{sign}z,.{0 if largest >= 100 else 1 if largest >= 3 else 2}f}"


def headline_table(table: pd.DataFrame) -> pd.DataFrame:
    """Return the main figures as text, with a column for each run and changes from the baseline in brackets."""
    rows = (
        {"Converted, ha": [_format_number(area, table.converted_ha.max()) for area in table.converted_ha]}
        if table.converted_ha.any()
        else {}
    )
    for (name, unit), title in _ROWS.items():
        if f"{name}_{unit}" in table and (name == "recharge" or table[f"{name}_{unit}"].any()):
            values = table[f"{name}_{unit}"]
            differences = table[f"{name}_change_{unit}"].drop(BASELINE)
            largest = values.abs().max()
            brackets = {run: f" ({_format_number(one, largest, '+')})" for run, one in differences.dropna().items()}
            rows[title] = [_format_number(value, largest) + brackets.get(run, "") for run, value in values.items()]
    return pd.DataFrame(rows, list(table.index)).T


def _describe_conversion(conversion: Conversion) -> str:
    """Describe a conversion in words, as in "Convert wheat to woodland in 2005"."""
    land = ", ".join(conversion.only) or "all land but water and towns"
    if not isinstance(share := conversion.share, float):
        land = f"the mapped shares of {land}"
    elif share < 1:
        land = f"{100 * share:g} % of {land}"
    new = conversion.to
    if conversion.belt_width_m:
        new = f"belts of {new}, {conversion.belt_width_m:g} m wide and {conversion.belt_spacing_m:g} m apart"
    area = conversion.area.name if isinstance(conversion.area, Path) else "the polygons given"
    where = "".join(f" where {key} is {value}" for key, value in conversion.area_where.items())
    place = "" if conversion.area is None else f" inside {area}{where}"
    when = f" in {conversion.year}" if conversion.year else ""
    return f"Convert {land.replace('_', ' ')}{place} to {new.replace('_', ' ')}{when}"


def _describe_settings(values: Any, key: str = "") -> list[str]:
    """Return a line such as `salt.rain_mg_l = 20` for each value in nested tables of settings."""
    if isinstance(values, dict):
        return [
            text for name, inner in values.items() for text in _describe_settings(inner, f"{key}.{name}".lstrip("."))
        ]
    return [f"{key} = {'(data in memory)' if hasattr(values, 'shape') else values}"]


def _describe_scenario(scenario: Scenario) -> list[str]:
    """Return a phrase for each thing that a scenario changes."""
    settings = {"climate": scenario.climate.model_dump(exclude_unset=True)} | scenario.settings
    removed = [f"Without {key}" for key in scenario.unset]
    uncleared = ["The land as it was before clearing"] if scenario.before_clearing else []
    return [*uncleared, *map(_describe_conversion, scenario.convert), *_describe_settings(settings), *removed]


def _draw_maps(comparison: ComparedRuns, name: str, maps: list[tuple[np.ndarray, Variable]]) -> list[MapPicture]:
    """Draw maps of any values on the baseline's grid, under the outlines of a scenario's paddocks."""
    outlines = comparison.outcomes[name].conversions.outlines
    return [
        draw_map(comparison.baseline, values, variable, outlines if len(outlines) else None)
        for values, variable in maps
    ]


def _priority_chapter(comparison: ComparedRuns, name: str) -> Blocks:
    """Show where to convert first, and what the best parts of the area would achieve."""
    if (priority := comparison.priorities.get(name)) is None:
        return
    curve, shares = priority.curve, np.array([10, 25, 50, 100])
    areas = shares / 100 * curve.index[-1]
    steps = {"Area, ha": areas} | {
        title: np.interp(areas, curve.index, curve[key]) for key, title in _CURVE_HEADINGS.items() if key in curve
    }
    texts = {title: [_format_number(one, abs(values).max()) for one in values] for title, values in steps.items()}
    yield _draw_maps(comparison, name, [(values, PRIORITY_MAPS[key]) for key, values in priority.maps.items()])
    yield priority_curve_figure(curve), "What is gained and lost as more land is converted, in order of priority"
    yield pd.DataFrame(texts, [f"Best {share} %" if share < 100 else "All" for share in shares])
    if comparison.outcomes[name].unconverted is not comparison.baseline:
        yield UNLIKE_BASELINE


def _figures_of_places(table: pd.DataFrame) -> pd.DataFrame:
    """Return the main figures of some places as text, with their changes from the baseline in brackets."""
    texts = pd.DataFrame(index=table.index.rename(None))
    if "converted_ha" in table:
        texts["Converted, ha"] = [_format_number(area, table.converted_ha.max()) for area in table.converted_ha]
    if "replaced" in table:
        texts["Replaces"] = table.replaced.str.replace("_", " ")
    for (name, unit), title in _ROWS.items():
        if name in _PLACE_FIGURES and f"{name}_{unit}" in table:
            pairs = table[[f"{name}_{unit}", f"{name}_change_{unit}"]]
            largest = pairs.abs().max(axis=None)
            texts[title] = [
                "" if np.isnan(change) else f"{_format_number(value, largest)} ({_format_number(change, largest, '+')})"
                for value, change in pairs.to_numpy()
            ]
    return texts


def _places_tables(comparison: ComparedRuns, name: str) -> Blocks:
    """Give a scenario's figures for the land that it replaces, and for each paddock, zone and outlet."""
    land = comparison.outcomes[name].land
    changes = [f"{was} to {becomes}".replace("_", " ") for was, becomes in land.replaced.index]
    tables = {
        "replaced": ("The land that changes", land.replaced.set_axis(changes)),
        "paddocks": ("Each paddock", land.paddocks),
        "zones": ("Each zone", land.zones),
        "outlets": ("Each outlet", land.outlets if land.outlets is not None and len(land.outlets) > 1 else None),
    }
    for file, (subject, table) in tables.items():
        if table is not None and len(table):
            rest = f"These are the first {_MOST_PLACES}, and all" if len(table) > _MOST_PLACES else "All the figures"
            yield f"{subject}, with the change from the baseline in brackets. {rest} are in {file}.csv."
            yield _figures_of_places(table.head(_MOST_PLACES))


def _ranges_table(ranges: pd.DataFrame, totals: pd.Series) -> Blocks:
    """Give the range of each of a scenario's main changes, beside that of the run with no errors drawn."""
    rows = {}
    for (name, unit), title in _ROWS.items():
        if (figure := f"{name}_change_{unit}") in ranges.index and (row := ranges.loc[figure])[["p10", "p90"]].any():
            change = _format_number(totals[figure], max(abs(row.p10), abs(row.p90)), "+")
            rows[title] = change, _describe_range(row), f"{row.falls_in_percent_of_runs:.0f} %"
    if rows:
        yield "How sure each change is. Eight of every ten runs of the ensemble lay within the likely range."
        yield pd.DataFrame(list(rows.values()), list(rows), ["Change", "Likely range", "Runs in which it falls"])


def _changes_chapter(comparison: ComparedRuns, name: str) -> Blocks:
    """Say what a scenario changes, give its figures for each place, and map how it differs from the baseline."""
    solved = comparison.runs[name]
    differences = change_maps(solved, comparison.baseline)
    description = "; ".join(_describe_scenario(solved.study.project.scenarios[name]))
    yield f"{description}."
    yield from _places_tables(comparison, name)
    if comparison.ranges is not None:
        yield from _ranges_table(comparison.ranges.loc[name], comparison.table.loc[name])
    yield _draw_maps(comparison, name, [(differences[key], CHANGES[key]) for key in _MAPPED if key in differences])


def _reliability_chapter(comparison: ComparedRuns) -> Blocks:
    """Say how far the comparison can be trusted."""
    runs = comparison.summary["runs"]
    failed = [f"{run['failed_cells']:,} in {name}" for name, run in runs.items() if run["failed_cells"]]
    yield f"Cells failed, and are left out: {', '.join(failed)}." if failed else "No cell failed."
    yield (
        "The runs share their soils and weather, so the direction and pattern of a change are surer than its size. "
        "A fall in recharge reaches a deep water table only years later, and a fall in salt load is salt kept in "
        "the soil."
    )
    if comparison.ranges is None:
        yield "To see the likely range of each change, add an [ensemble] section to the project and compare again."


def describe_change(before: float, change: float, unit: str) -> str:
    """Return a change in words, as in "falls by 3.0 ML a year (25 %)".

    A percentage would mislead where a figure starts from nothing, changes its sign or more than doubles, so both values
    are given there.
    """
    if not change:
        return "is the same"
    direction = "falls" if change < 0 else "rises"
    if abs(change) > before:
        largest = max(abs(before), abs(before + change))
        return (
            f"{direction} from {_format_number(before, largest)} to {_format_number(before + change, largest)} {unit}"
        )
    amount, percent = _format_number(abs(change), abs(change)), 100 * abs(change) / before
    if not float(amount.replace(",", "")):
        return "is all but the same"
    return f"{direction} by {amount} {unit} ({f'{percent:.0f}' if percent >= 1 else 'under 1'} %)"


def _describe_range(row: pd.Series) -> str:
    """Return the range of a change from its 10th to its 90th percentile, as in "-5.1 to -2.0"."""
    largest = max(abs(row.p10), abs(row.p90))
    return f"{_format_number(row.p10, largest, '+')} to {_format_number(row.p90, largest, '+')}"


class Compared(Protocol):
    """The tables from which a comparison's findings are written."""

    @property
    def table(self) -> pd.DataFrame: ...
    @property
    def summary(self) -> dict[str, Any]: ...
    @property
    def ranges(self) -> pd.DataFrame | None: ...


def scenario_finding(comparison: Compared, name: str) -> str:
    """Return a few sentences on what a scenario replaces, and on how it changes water, salt and production."""
    table, ranges = comparison.table, comparison.ranges
    after, before, sentences = table.loc[name], table.loc[BASELINE], []
    for subject, stems in _FINDINGS.items():
        stem, unit = next(((stem, unit) for stem, unit in stems if f"{stem}_{unit}" in table), ("", ""))
        if stem and np.isfinite(change := after[figure := f"{stem}_change_{unit}"]):
            text = f"{_SUBJECTS.get(stem, subject)} {describe_change(before[f'{stem}_{unit}'], change, _UNITS[unit])}"
            if stem == "recharge" and change and min(before[f"{stem}_{unit}"], after[f"{stem}_{unit}"]) < 0:
                text += ", where a negative figure means that more groundwater is drawn up than drains down"
            if ranges is not None and change and (name, figure) in ranges.index:
                text += f", with a likely change of {_describe_range(ranges.loc[name, figure])}"
            sentences.append(f"{text}.")
    replaced = comparison.summary["replaced"][name]
    opening = f"replaces {describe_replaced(replaced)}" if replaced else "replaces no land use"
    return " ".join([f'The scenario "{name.replace("_", " ")}" {opening}.', *sentences])


def _key_findings(comparison: ComparedRuns) -> list[str]:
    """Return the paragraphs with which the report opens."""
    quick = quick_notes(comparison.summary["quick"])[:1] if "quick" in comparison.summary else []
    return [scenario_finding(comparison, name) for name in comparison.summary["scenarios"]] + quick


def _overview(comparison: ComparedRuns) -> Blocks:
    """Give the main figures of every run, and chart the land that groundwater affects in each."""
    yield headline_table(comparison.table)
    yield _TABLE_KEY
    areas = {
        name: run.solution.groundwater[run.share_of_year == 1]
        for name, run in comparison.runs.items()
        if run.solution.groundwater is not None
    }
    if known := {name: table for name, table in areas.items() if len(table)}:
        yield affected_area_figure(known), "The hectares in each whole calendar year of each run"


def report_html(comparison: ComparedRuns) -> str:
    """Return the report of a comparison as one page of HTML."""
    summary = comparison.summary
    area = f"{summary['area_km2']:,.1f} km\u00b2 in {counted(summary['cells'], 'cell')}"
    return render_page(
        "comparison.html",
        comparison.baseline,
        comparison.notes,
        heading=comparison.baseline.titled("Scenarios"),
        extent=f"{area}, {summary['start']} to {summary['end']}",
        findings=_key_findings(comparison),
        overview=_overview(comparison),
        baseline=BASELINE,
        scenarios={
            name: (_changes_chapter(comparison, name), _priority_chapter(comparison, name))
            for name in summary["scenarios"]
        },
        reliability=_reliability_chapter(comparison),
    )
