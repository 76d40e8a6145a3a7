"""Water tables at bores. No sample of columns can give those, so each trial runs the whole connected map."""

import datetime

from saltbush.commands.calibrate.measured import Measured, hold_out_later_or_places
from saltbush.grids.tables.table import Table
from saltbush.inputs.measured.bore_levels import BORE_LEVELS, read_bore_levels
from saltbush.inputs.study import Study


def read_levels(table: Table, study: Study, test_from: datetime.date | None) -> Measured:
    rows = read_bore_levels(table, study).rename(columns={"place": "bore"})
    rows["held_out"] = hold_out_later_or_places(rows, rows.bore, test_from, table.name, study)
    return Measured(BORE_LEVELS, "m deep", rows, lambda trial: trial.of_whole_map[BORE_LEVELS])
