"""Metered use. A zone's fields share its water, so each trial runs the map within its allocations."""

import datetime

from saltbush.commands.calibrate.measured import Measured, hold_out_later_or_places
from saltbush.grids.tables.table import Table
from saltbush.inputs.measured.meters import METERED_USE, read_metered_use
from saltbush.inputs.study import Study


def read_meters(table: Table, study: Study, test_from: datetime.date | None) -> Measured:
    rows = read_metered_use(table, study)
    rows = rows.assign(
        zone=rows.place, held_out=hold_out_later_or_places(rows, rows.place, test_from, table.name, study)
    )
    return Measured(METERED_USE, rows.unit.iloc[0], rows, lambda trial: trial.of_whole_map[METERED_USE])
