"""The baseline and its scenarios, side by side."""

from functools import cached_property
from typing import Any

import pandas as pd

from saltbush.column.errors import of_scenario
from saltbush.commands.compare.changes import quantities
from saltbush.commands.compare.outcomes import Outcome
from saltbush.commands.compare.priority import Priority, rank_cells
from saltbush.commands.compare.table import comparison_table
from saltbush.project.scenarios import BASELINE
from saltbush.results.replacing import FORMAT_VERSION
from saltbush.results.solved_map import SolvedMap

KIND = "comparison"
UNLIKE_BASELINE = (
    "Priority is measured against the same scenario with nothing converted, on columns of the same depth. Changes "
    "from the baseline also hold the effect of its other keys, and of counting recharge and salt load below any "
    "deeper roots. Where little drains, that can outweigh the conversion."
)


class Compared:
    def __init__(self, baseline: SolvedMap, outcomes: dict[str, Outcome], seconds: float) -> None:
        self.baseline, self.outcomes, self.seconds = baseline, outcomes, seconds
        self.grid = baseline.grid
        self.cell_ha = self.grid.cell_area_m2 / 1e4

    @property
    def runs(self) -> dict[str, SolvedMap]:
        return {BASELINE: self.baseline} | {name: outcome.solved for name, outcome in self.outcomes.items()}

    @cached_property
    def table(self) -> pd.DataFrame:
        converted = {name: outcome.converted for name, outcome in self.outcomes.items()}
        return comparison_table(self.runs, converted, self.cell_ha)

    @cached_property
    def notes(self) -> list[str]:
        notes = list(self.baseline.notes)
        for name in self.outcomes:
            notes += [of_scenario(name, note) for note in self._notes_of(name)]
        compared = round(self.table.area_ha.iloc[0] / self.cell_ha)
        if any(run.summary["cells"] != compared for run in self.runs.values()):
            notes.append(f"Some runs lack cells that others have. The table is for the {compared:,} that all have.")
        return notes

    @cached_property
    def summary(self) -> dict[str, Any]:
        baseline = self.baseline.summary
        counts = {BASELINE: {"cells_run": baseline["cells"], "columns_run": baseline["columns"]}}
        counts |= {name: outcome.counts for name, outcome in self.outcomes.items()}
        return {
            "format_version": FORMAT_VERSION,
            "kind": KIND,
            "scenarios": list(self.outcomes),
            **{key: baseline[key] for key in ("cells", "area_km2", "start", "end", "quick") if key in baseline},
            "seconds": round(self.seconds, 2),
            "runs": {
                name: counts[name] | {"failed_cells": run.summary["failed_cells"]} for name, run in self.runs.items()
            },
            "notes": self.notes,
            "versions": baseline["versions"],
        }

    @cached_property
    def priorities(self) -> dict[str, Priority]:
        ranked = {
            name: rank_cells(quantities(one.unconverted), quantities(one.solved), one.converted, self.cell_ha)
            for name, one in self.outcomes.items()
        }
        return {name: priority for name, priority in ranked.items() if priority}

    def _notes_of(self, name: str) -> list[str]:
        outcome = self.outcomes[name]
        notes = [note for note in outcome.solved.notes if note not in self.baseline.notes]
        if not outcome.counts["cells_run"] and not outcome.converted.any():
            notes.append("No cell differs from the baseline.")
        if outcome.solved.study.landscape.network:
            notes.append("Cells are connected, so all were run again.")
            if name in self.priorities:
                notes.append(
                    "Its priority counts the change in each converted cell when all are converted, and not the "
                    "change in other cells. To test a part of them, make it a scenario."
                )
        if outcome.unconverted is not self.baseline:
            notes.append(UNLIKE_BASELINE)
        return notes
