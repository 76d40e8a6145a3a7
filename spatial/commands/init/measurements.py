"""Finds a stream gauge's record, with which a run can be compared."""

import pandas as pd

from saltbush.commands.init.draft import Draft, with_alternatives
from saltbush.commands.init.folder import Folder, has_column, try_reading
from saltbush.grids.messages import listed
from saltbush.grids.tables.dates import column_dates
from saltbush.grids.tables.table import Table
from saltbush.grids.tables.units import M3_A_DAY, MM_OF_WATER, find_in_any_unit
from saltbush.measurements import DATE_NAMES, FLOW_NAMES, is_monthly, with_whole_dates

_GAUGE = r"ga(u)?g(e|ing)|flow\b|discharge|hydrograph"


def _is_readable_flow(table: Table) -> bool:
    """Return whether `measured.gauge` can read a table as it is."""
    if not any(find_in_any_unit(table, FLOW_NAMES, unit) for unit in (MM_OF_WATER, M3_A_DAY)):
        return False
    days = column_dates(with_whole_dates(table), table.require(DATE_NAMES, None)).dt.normalize()
    if is_monthly(days):
        return days.is_unique and not find_in_any_unit(table, FLOW_NAMES, MM_OF_WATER)
    return bool(days.is_unique and days.sort_values().diff().median() == pd.Timedelta(days=1))


def find_gauge(folder: Folder, draft: Draft) -> None:
    """Ask whether a record of flow is that of the whole map, and say what any other record of flow lacks."""
    if readable := [path for path, table in folder.tables.items() if try_reading(_is_readable_flow, table)]:
        question = "does this gauge drain the whole map, and nothing else? If not, delete this line"
        draft.ask("measured", "gauge", folder.use(readable[0]), with_alternatives(question, readable[1:]))
        return
    unused = [path for path in folder.unused() if path in folder.table_files]
    with_flow = [path for path, table in folder.tables.items() if path in unused and has_column(table, FLOW_NAMES)]
    if paths := list(dict.fromkeys([*with_flow, *folder.named(unused, _GAUGE)])):
        folder.used.update(paths)
        draft.offer("measured", "gauge", paths[0], "to compare the run with it, once it has the columns named below")
        draft.passed_over.append(
            f"{listed([path.name for path in paths], 4)} may hold a gauge's record, which cannot be read as it is. "
            "As measured.gauge, stream flow needs the columns date and one of flow_m3_s, flow_ml_day and "
            "flow_mm. As weather.station, rain needs the columns date and rain."
        )
