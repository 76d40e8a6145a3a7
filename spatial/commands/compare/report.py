"""One page that compares the scenarios, to hand to a colleague."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from saltbush.column.errors import counted
from saltbush.commands.compare.comparison import (
    CHANGES,
    PRIORITY_MAPS,
    UNLIKE_BASELINE,
    Compared,
    changes,
    curve_figure,
)
from saltbush.project.scenarios import BASELINE, Conversion, Scenario
from saltbush.report.area_chapters import area_figure
from saltbush.report.maps import MapPicture, picture_of
from saltbush.report.rendering import Blocks, block_html, chapter_html, lead_html, notes_html, page_html, warnings_html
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


def _number(value: float, largest: float, sign: str = "") -> str:
    """With as many decimals as the largest of its kind needs."""
    return "" if np.isnan(value) else f"{value:{sign}z,.{0 if largest >= 100 else 1 if largest >= 3 else 2}f}"


def headline_table(table: pd.DataFrame) -> pd.DataFrame:
    """The main figures as text, with a column for each run."""
    rows = {"Converted, ha": [_number(area, 100) for area in table.converted_ha]} if table.converted_ha.any() else {}
    for (name, unit), title in _ROWS.items():
        if f"{name}_{unit}" in table and (name == "recharge" or table[f"{name}_{unit}"].any()):
            values = table[f"{name}_{unit}"]
            differences = table[f"{name}_change_{unit}"].drop(BASELINE)
            largest = values.abs().max()
            brackets = {run: f" ({_number(one, largest, '+')})" for run, one in differences.dropna().items()}
            rows[title] = [_number(value, largest) + brackets.get(run, "") for run, value in values.items()]
    return pd.DataFrame(rows, list(table.index)).T


def _conversion_text(conversion: Conversion) -> str:
    area = conversion.area.name if isinstance(conversion.area, Path) else "the polygons given"
    where = "".join(f" where {key} is {value}" for key, value in conversion.area_where.items())
    place = "" if conversion.area is None else f" inside {area}{where}"
    when = f" in {conversion.year}" if conversion.year else ""
    return f"Convert {', '.join(conversion.only) or 'all land'}{place} to {conversion.to}{when}".replace("_", " ")


def _settings_text(values: Any, key: str = "") -> list[str]:
    if isinstance(values, dict):
        return [text for name, inner in values.items() for text in _settings_text(inner, f"{key}.{name}".lstrip("."))]
    return [f"{key} = {'(data in memory)' if hasattr(values, 'shape') else values}"]


def _description(scenario: Scenario) -> list[str]:
    settings = {"climate": scenario.climate.model_dump(exclude_unset=True)} | scenario.settings
    removed = [f"Without {key}" for key in scenario.unset]
    return [*map(_conversion_text, scenario.convert), *_settings_text(settings), *removed]


def _pictures(comparison: Compared, maps: list[tuple[np.ndarray, Variable]]) -> list[MapPicture]:
    return [picture_of(comparison.baseline, values, variable) for values, variable in maps]


def _priority(comparison: Compared, name: str) -> Blocks:
    if (priority := comparison.priorities.get(name)) is None:
        return
    curve, shares = priority.curve, np.array([10, 25, 50, 100])
    areas = shares / 100 * curve.index[-1]
    steps = {"Area, ha": areas} | {
        title: np.interp(areas, curve.index, curve[key]) for key, title in _CURVE_HEADINGS.items() if key in curve
    }
    texts = {title: [_number(one, abs(values).max()) for one in values] for title, values in steps.items()}
    yield _pictures(comparison, [(values, PRIORITY_MAPS[key]) for key, values in priority.maps.items()])
    yield curve_figure(curve), "What is gained and lost as more land is converted, in order of priority"
    yield pd.DataFrame(texts, [f"Best {share} %" if share < 100 else "All" for share in shares])
    if f"{name}: {UNLIKE_BASELINE}" in comparison.notes:
        yield UNLIKE_BASELINE


def _scenario_html(comparison: Compared, name: str) -> list[str]:
    solved = comparison.runs[name]
    differences = changes(solved, comparison.baseline)
    description = "; ".join(_description(solved.study.project.scenarios[name]))
    pictures = _pictures(comparison, [(differences[key], CHANGES[key]) for key in _MAPPED if key in differences])
    return [
        chapter_html(name, [f"{description}.", pictures]),
        f'<p><a href="{quote(name)}/report.html">Its own report</a>.</p>',
        chapter_html("Where to convert first", _priority(comparison, name), level=3),
    ]


def _trust(comparison: Compared) -> Blocks:
    runs = comparison.summary["runs"]
    failed = [f"{run['failed_cells']:,} in {name}" for name, run in runs.items() if run["failed_cells"]]
    yield f"Cells failed, and are left out: {', '.join(failed)}." if failed else "No cell failed."
    yield (
        "The runs share their soils and weather, so the direction and pattern of a change are surer than its size. "
        "A fall in recharge reaches a deep water table only years later, and a fall in salt load is salt kept in "
        "the soil."
    )


def findings(table: pd.DataFrame, name: str) -> str:
    """What a scenario changes, from the table of a comparison."""
    own, before, changed = table.loc[name], table.loc[BASELINE], []
    for subject, stems in _FINDINGS.items():
        stem, unit = next(((stem, unit) for stem, unit in stems if f"{stem}_{unit}" in table), ("", ""))
        if stem and np.isfinite(change := own[f"{stem}_change_{unit}"]):
            subject += " (as the water that the land yields)" * (stem == "water_yield")
            subject += " that recharge pushes out" * (stem == "salt_mobilised")
            share = f" ({abs(change / whole):.0%})" if (whole := before[f"{stem}_{unit}"]) > 0 else ""
            amount = f"{_number(abs(change), abs(change))} {_UNITS[unit]}{share}".replace("%", " %")
            changed.append(
                f"{subject} {'falls' if change < 0 else 'rises'} by {amount}" if change else f"{subject} is the same"
            )
    converted = f", with {own.converted_ha:,.0f} ha converted" if own.converted_ha else ""
    return f"Under {name.replace('_', ' ')}{converted}: {'; '.join(changed)}."


def _findings(comparison: Compared) -> list[str]:
    quick = quick_notes(comparison.summary["quick"])[:1] if "quick" in comparison.summary else []
    return [findings(comparison.table, name) for name in comparison.summary["scenarios"]] + quick


def report_html(comparison: Compared) -> str:
    summary = comparison.summary
    parts = [lead_html(_findings(comparison)), warnings_html(comparison.notes)]
    parts += [block_html(headline_table(comparison.table)), block_html(_TABLE_KEY)]
    areas = {
        name: run.solution.groundwater[run.share_of_year == 1]
        for name, run in comparison.runs.items()
        if run.solution.groundwater is not None
    }
    if known := {name: table for name, table in areas.items() if len(table)}:
        parts.append(block_html((area_figure(known), "The hectares in each whole calendar year of each run")))
    parts.append(f'<p><a href="{BASELINE}/report.html">The baseline\'s own report</a>.</p>')
    for name in summary["scenarios"]:
        parts += _scenario_html(comparison, name)
    parts += [notes_html(comparison.notes), chapter_html("How far to trust it", _trust(comparison))]
    extent = f"{summary['area_km2']:,.1f} km\u00b2 in {counted(summary['cells'], 'cell')}, "
    extent += f"{summary['start']} to {summary['end']}"
    footer = f"Saltbush {summary['versions']['saltbush']}. Each run's settings are in its own summary.json."
    return page_html(comparison.baseline.titled("Scenarios"), comparison.baseline, extent, parts, footer)
