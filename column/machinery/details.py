"""What is kept of each day of one column, beside its ledger."""

from typing import NamedTuple

import numpy as np

from saltbush.column.basis.compiling import Records, kernel, record
from saltbush.column.basis.view import Column, Options
from saltbush.column.flow.tables import head_of
from saltbush.column.roots.growing import has_roots
from saltbush.column.salt.crust import SOLUBILITY

PROFILE = record("water_content", "head", "concentration", "roots", "temperature")
# One hour of a site that has a daily cycle.
HOURLY = record("rain", "evaporation", "transpiration", "runoff", "recharge", "crown", "surface_temperature")


class Details(NamedTuple):
    """What is kept of each day for a batch of one column. Either may be empty."""

    profiles: Records = np.zeros((0, 0), PROFILE)  # (day, node)
    hourly: Records = np.zeros((0, 24), HOURLY)  # (day, hour)


@kernel
def _note_profile(column: Column, options: Options | None, profile: Records) -> None:
    for index in range(len(column.nodes)):
        node = column.nodes[index]
        profile[index].water_content = min(node.storage, node.saturated_storage) * node.inverse_thickness
        profile[index].head = head_of(column.table, column.nodes, index)
        profile[index].concentration = min(SOLUBILITY, (node.salt + node.stagnant_salt) / node.storage)
        profile[index].roots = 0.0
        if options is not None and len(options.warmth):
            profile[index].temperature = options.warmth[index].temperature
        for storey in range(2):
            stand = column.stands[storey]
            if has_roots(stand) and node.root_room > 0.0:
                profile[index].roots += node.roots[storey] / (stand.root * node.root_room)


@kernel
def note_details(column: Column, options: Options | None, details: Details, day: int) -> None:
    _note_profile(column, options, details.profiles[day])
    if options is not None and len(details.hourly):
        for hour in range(24):
            details.hourly[day, hour] = options.hourly[hour]
