"""Reads what a station's table says of its own values: that a check failed, or that rain was only a trace."""

import re
from dataclasses import dataclass

import pandas as pd

from saltbush.grids.files.products import facts, means_failure
from saltbush.grids.tables.table import Table

_TRACE = r"(?i)(0[.,]?0* ?)?(t|tr\.?|traces?|spur|ip|inap)|< ?(0?[.,]\d+|1)"


@dataclass(frozen=True)
class Flags:
    """One column of flags, with a row for each of the table's."""

    column: str
    failed: pd.Series
    is_trace: pd.Series


def flags_of(table: Table, column: str) -> list[Flags]:
    """Return the columns that flag this one. `products.toml` holds each publisher's names and codes."""
    header, found = list(table.cells), {}
    name = re.escape(re.sub(r"\s*[(\[].*", "", column))
    for rule in facts()["flag"]:
        pattern = re.compile(rule["column"].replace("{}", name), re.IGNORECASE)
        positions = [position for position, other in enumerate(header) if pattern.fullmatch(other)]
        if "{}" not in rule["column"] and (len(positions) > 1 or any(" of " in header[at] for at in positions)):
            positions = [position for position in positions if header[position - 1] == column]
        for position in positions:
            cells = table.cells.iloc[:, position]
            failed = cells.str.fullmatch(rule["failed"]) | cells.isin(list(filter(means_failure, cells.unique())))
            found[position] = Flags(header[position], failed, cells.str.fullmatch(rule.get("trace", _TRACE)))
    return list(found.values())


def traces(table: Table, column: str) -> pd.Series:
    """Return whether each row marks too little rain to measure, in place of a number or by a flag beside a blank."""
    cells = table.cells[column]
    distinct = cells.drop_duplicates()
    is_trace = cells.isin(distinct[distinct.str.fullmatch(_TRACE)])
    for flags in flags_of(table, column):
        is_trace |= flags.is_trace & (cells == "")
    return is_trace
