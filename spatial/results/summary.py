"""What `summary.json` says of a run, and the notes that follow from its results."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from saltbush.column.errors import WarningNote, counted
from saltbush.column.processes import REMARKS
from saltbush.inputs.landscape.flows import stream_conductivity
from saltbush.results.dry_years import DRY_YEARS
from saltbush.results.measured import scores_of
from saltbush.results.quick import quick_notes
from saltbush.results.replacing import FORMAT_VERSION
from saltbush.results.salinity import saline_hectares
from saltbush.running.solution import ROUGH_STEPS

if TYPE_CHECKING:
    from saltbush.results.solved_map import SolvedMap

_WASTEFUL = 0.25  # of an irrigated cell's water, shed down the slope
_LEACHED = 0.7  # of the drainage that was asked for


def _lacks_year(solved: "SolvedMap", name: str) -> bool:
    if solved.zones is None:
        return False
    figures = [solved.zones.rain_mm[solved.zones.simulated_ha > 0]]
    figures += [] if solved.zone_demand is None else [solved.zone_demand.gross_ml]
    return any(name in values.index[values.isna()].get_level_values("year") for values in figures)


def notes_of(solved: "SolvedMap") -> list[str]:
    quality, means, notes = solved.solution.quality, solved.means, list(solved.study.findings.notes)
    notes += quick_notes(solved.solution.quick) if solved.solution.quick else []
    if not solved.mean_year.whole_years:
        notes.append(
            WarningNote(
                "The period is under a year, so each yearly figure is one season's rate kept up for a whole year. "
                "balance.csv and annual/ have the period's own totals. Give a whole year or more."
            )
        )
    tolerance = solved.study.project.spin_up.tolerance_mm_per_year
    if restless := solved.cells_where(abs(quality["drift"]) > tolerance):
        notes.append(
            f"{counted(restless, 'cell still drifts', 'cells still drift')} by over {tolerance:g} mm a year "
            "after spin-up (see quality/). "
            "Raise spin_up.max_cycles."
        )
    if rough := solved.cells_where(quality["status"] == ROUGH_STEPS):
        notes.append(f"In {counted(rough, 'cell')} the solver fell back to a rough step on some days (see quality/).")
    for term, text in REMARKS.items():
        if cells := solved.cells_where(quality[term] > 0):
            notes.append(f"In {counted(cells, 'cell')} {text}")
    watered, shed = means["irrigation"], means["runoff"] + means["lateral_flow"]
    if wasted := int(((watered > 0) & (shed > _WASTEFUL * (watered + means["rain"]))).sum()):
        notes.append(
            f"{wasted:,} irrigated cells shed over {_WASTEFUL:.0%} of their water down the slope, and their demand "
            "includes it. If the soil cannot take each watering, lower deficit_mm or set cap_mm."
        )
    drained = means["recharge"] + means["lateral_flow"] + means.get("drain_flow", 0.0)
    if tight := int((drained < _LEACHED * means.get("leaching_fraction", np.nan) * watered - 1).sum()):
        notes.append(
            f"In {counted(tight, 'cell')} much of the water for leaching does not drain, so salt builds up. The soil "
            "is too tight for it, or the water table too high."
        )
    if (
        budget := solved.solution.groundwater
    ) is not None and budget.pumping_unmet_ml.sum() > 0.01 * budget.pumped_ml.sum() + 1e-6:
        lacking = budget.pumping_unmet_ml.sum() / (budget.pumping_unmet_ml + budget.pumped_ml).sum()
        text = (
            f"The aquifer ran dry at some pumps, and could not give {lacking:.0%} of what they asked (groundwater.csv)."
        )
        notes.append(
            WarningNote(
                text + " Crops were watered all the same." * ("irrigation_share" in solved.study.landscape.groundwater)
            )
        )
    if failed := solved.cells_where(~solved.succeeded):
        notes.append(f"{counted(failed, 'cell')} FAILED, and will be blank in the maps (see quality/).")
    return notes + [
        f"Some zones' one-in-{one_in} dry years are blank. They need {one_in} whole years or irrigation seasons: "
        "lengthen the period."
        for name, one_in in DRY_YEARS.items()
        if _lacks_year(solved, name)
    ]


def _catchment(solved: "SolvedMap") -> dict[str, Any]:
    if (flows := solved.solution.flows) is None:
        return {}
    weights = pd.Series(solved.mean_year.weights, solved.study.schedule.period)[flows.index.get_level_values("date")]
    each_year = flows.mul(weights.to_numpy(), axis=0).groupby("outlet", sort=False).sum()
    each_year["ec_us_cm"] = stream_conductivity(each_year).fillna(0.0)
    return {"catchment": {**solved.solution.catchment, "outlets_per_year": each_year.to_dict("index")}}


def summary_of(solved: "SolvedMap") -> dict[str, Any]:
    quality = solved.solution.quality
    period = solved.study.schedule.period
    years, cell_ha = float(solved.share_of_year.sum()), solved.grid.cell_area_m2 / 1e4

    def largest(name: str) -> float:
        return float(np.abs(quality[name][solved.succeeded]).max(initial=0.0)) if name in quality else 0.0

    return {
        "format_version": FORMAT_VERSION,
        "kind": "map",
        "cells": len(solved.maps.cells),
        "columns": solved.solution.quick["solved_columns"] if solved.solution.quick else solved.study.column_count,
        "area_km2": len(solved.maps.cells) * solved.grid.cell_area_m2 / 1e6,
        "start": f"{period[0]:%Y-%m-%d}",
        "end": f"{period[-1]:%Y-%m-%d}",
        "years": int(years) if years.is_integer() else years,
        "failed_cells": solved.cells_where(~solved.succeeded),
        "fallback_cells": solved.cells_where(quality["status"] == ROUGH_STEPS),
        "max_water_error_mm": largest("water_error"),
        "max_salt_error": largest("salt_error"),
        "max_drift_mm_per_year": largest("drift"),
        "seconds": round(solved.seconds, 2),
        "water_mm_per_year": {name: float(solved.area_mean(solved.solution.means[name])) for name in solved.terms},
        **({"saline_ha": saline_hectares(solved.means, cell_ha)} if "salinity" in solved.means else {}),
        **_catchment(solved),
        **({"quick": solved.solution.quick} if solved.solution.quick else {}),
        **(
            {}
            if solved.measured is None
            else {"measured": json.loads(scores_of(solved.measured).to_json(orient="records"))}
        ),
        "notes": solved.notes,
        **solved.provenance,
    }
