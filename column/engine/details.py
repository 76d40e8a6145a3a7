"""What is kept of each day of one column, beside its ledger."""

from typing import NamedTuple

import numpy as np

from saltbush.column.core.column import Column, Options
from saltbush.column.core.compiling import kernel
from saltbush.column.core.ledger import HOURLY, PROFILE, ProfileNode
from saltbush.column.core.records import Array, Records
from saltbush.column.flow.tables import head_of
from saltbush.column.roots.distribution import has_roots
from saltbush.column.salt.solution import SOLUBILITY


class Details(NamedTuple):
    """What is kept of each day for a batch of one column. Either may be empty."""

    profiles: Records = np.zeros((0, 0), PROFILE)  # (day, node)
    hourly: Records = np.zeros((0, 24), HOURLY)  # (day, hour)


@kernel
def _record_profile(column: Column, options: Options | None, profile: Array[ProfileNode]) -> None:
    """Write down each node's water, head, salt, roots and temperature."""
    for index in range(len(column.nodes)):
        node = column.nodes[index]
        profile[index].water_content = min(node.storage, node.saturated_storage) * node.inverse_thickness
        profile[index].head = head_of(column.table, column.nodes, index)
        profile[index].concentration = min(SOLUBILITY, (node.salt + node.stagnant_salt) / node.storage)
        profile[index].roots = 0.0
        if options is not None and len(options.heat):
            profile[index].temperature = options.heat[index].temperature
        for storey in range(2):
            stand = column.stands[storey]
            if has_roots(stand) and node.root_thickness > 0.0:
                profile[index].roots += node.roots[storey] / (stand.root * node.root_thickness)


@kernel
def record_details(column: Column, options: Options | None, details: Details, day: int) -> None:
    """Write down the profile at the end of a day, and any hours of that day."""
    _record_profile(column, options, details.profiles[day])
    if options is not None and len(details.hourly):
        for hour in range(24):
            details.hourly[day, hour] = options.hourly[hour]
