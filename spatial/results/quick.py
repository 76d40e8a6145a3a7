"""What is said of a quick run and its error."""

from collections.abc import Mapping
from typing import Any

from saltbush.column.errors import WarningNote
from saltbush.results.variables import MAPS
from saltbush.running.quick.checking import NEAR, NEAR_SHARE

_ENOUGH = 0.9  # of the cells


def _error_text(name: str, error: Mapping[str, float]) -> str:
    variable = MAPS[name]
    return (
        f"{variable.title.lower()} was within {100 * NEAR_SHARE:.0f} % or {NEAR[name]:g} {variable.unit} in "
        f"{100 * error['share_near']:.0f} % of them, and its mean of {error['solved_mean']:z,.1f} was out by "
        f"{error['bias']:+z,.2f} (give or take {2 * error['bias_standard_error']:,.2f})"
    )


def quick_notes(quick: Mapping[str, Any]) -> list[str]:
    """From the `quick` of a summary."""
    if not quick["checked_cells"]:
        return ["This is a quick run, but it had so few columns that all were solved in full."]
    errors = "; ".join(_error_text(name, error) for name, error in quick["errors"].items())
    notes = [
        f"This is a quick run. Of {quick['columns']:,} columns, {quick['solved_columns']:,} were solved, and the rest "
        f"are blends of those most like them. In a check on {quick['checked_cells']} random cells, {errors}."
    ]
    if rough := [MAPS[name].title.lower() for name, error in quick["errors"].items() if error["share_near"] < _ENOUGH]:
        notes.append(
            WarningNote(f"The quick run is rough for {' and '.join(rough)}. Run in full before you act on a cell.")
        )
    return notes
