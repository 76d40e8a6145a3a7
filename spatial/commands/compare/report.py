"""The report of a comparison: one page that sets the scenarios beside the baseline."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.errors import counted
from saltbush.commands.compare.comparison import (
    CHANGES,
    PRIORITY_MAPS,
    UNLIKE_BASELINE,
    ComparedRuns,
    change_maps,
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
}
_FINDINGS = {  # with the columns that may tell of each, best first
    "recharge": [("recharge", "ml_per_year")],
    "the load of salt": [("stream_salt", "t_per_year"), ("salt_mobilised", "t_per_year")],
    "stream flow": [("stream_flow", "ml_per_year"), ("water_yield", "ml_per_year")],
    "salt-affected land": [("salt_affected", "ha")],
}
_QUALIFIERS = {"water_yield": " (as the water that the land yields)", "salt_mobilised": " that recharge pushes out"}
_UNITS = {"ml_per_year": "ML a year", "t_per_year": "t a year", "ha": "ha"}
_TABLE_KEY = (
    "Means over the whole area and period, with the change from the baseline in brackets. Water yield is runoff, "
    "lateral flow, drain flow and recharge together. Every term is in comparison.csv."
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
        {"Converted, ha": [_format_number(area, 100) for area in table.converted_ha]}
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
    area = conversion.area.name if isinstance(conversion.area, Path) else "the polygons given"
    where = "".join(f" where {key} is {value}" for key, value in conversion.area_where.items())
    place = "" if conversion.area is None else f" inside {area}{where}"
    when = f" in {conversion.year}" if conversion.year else ""
    return f"Convert {', '.join(conversion.only) or 'all land'}{place} to {conversion.to}{when}".replace("_", " ")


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
    return [*map(_describe_conversion, scenario.convert), *_describe_settings(settings), *removed]


def _draw_maps(comparison: ComparedRuns, maps: list[tuple[np.ndarray, Variable]]) -> list[MapPicture]:
    """Draw maps of any values on the baseline's grid."""
    return [draw_map(comparison.baseline, values, variable) for values, variable in maps]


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
    yield _draw_maps(comparison, [(values, PRIORITY_MAPS[key]) for key, values in priority.maps.items()])
    yield priority_curve_figure(curve), "What is gained and lost as more land is converted, in order of priority"
    yield pd.DataFrame(texts, [f"Best {share} %" if share < 100 else "All" for share in shares])
    if comparison.outcomes[name].unconverted is not comparison.baseline:
        yield UNLIKE_BASELINE


def _changes_chapter(comparison: ComparedRuns, name: str) -> Blocks:
    """Say what a scenario changes, and map how it differs from the baseline."""
    solved = comparison.runs[name]
    differences = change_maps(solved, comparison.baseline)
    description = "; ".join(_describe_scenario(solved.study.project.scenarios[name]))
    yield f"{description}."
    yield _draw_maps(comparison, [(differences[key], CHANGES[key]) for key in _MAPPED if key in differences])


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


def scenario_finding(table: pd.DataFrame, name: str) -> str:
    """Return a sentence on how a scenario changes recharge, salt and stream flow, from a comparison's table."""
    after, before, changed = table.loc[name], table.loc[BASELINE], []
    for subject, stems in _FINDINGS.items():
        stem, unit = next(((stem, unit) for stem, unit in stems if f"{stem}_{unit}" in table), ("", ""))
        if stem and np.isfinite(change := after[f"{stem}_change_{unit}"]):
            subject += _QUALIFIERS.get(stem, "")
            share = f" ({abs(change / whole):.0%})" if (whole := before[f"{stem}_{unit}"]) > 0 else ""
            amount = f"{_format_number(abs(change), abs(change))} {_UNITS[unit]}{share}".replace("%", " %")
            changed.append(
                f"{subject} {'falls' if change < 0 else 'rises'} by {amount}" if change else f"{subject} is the same"
            )
    converted = f", with {after.converted_ha:,.0f} ha converted" if after.converted_ha else ""
    return f"Under {name.replace('_', ' ')}{converted}: {'; '.join(changed)}."


def _key_findings(comparison: ComparedRuns) -> list[str]:
    """Return the paragraphs with which the report opens."""
    quick = quick_notes(comparison.summary["quick"])[:1] if "quick" in comparison.summary else []
    return [scenario_finding(comparison.table, name) for name in comparison.summary["scenarios"]] + quick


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
