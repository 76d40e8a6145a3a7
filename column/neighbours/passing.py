"""Runoff and perched water, as they come from the cells above and go to the cell below.

They are handed over in rows of a shared table, a day at a time. The ledger holds both net of what came in.
"""

from saltbush.column.basis.compiling import Record, Records, kernel, record, slot_kernel
from saltbush.column.basis.view import Column

# mm over one cell, and g/m2 of salt. Times and depths are summed with their water as weight.
FLOW = record("surface", "surface_salt", "surface_time", "lateral", "lateral_salt", "lateral_depth")

_SHORTEST_FLOW = 1.0 / 48.0  # days


@kernel
def _let_in(column: Column, inflow: Record, share: float) -> float:
    """Perched water enters at the depth at which it left. Returns the mm for which that soil is too tight."""
    memory, nodes, index = column.memory, column.nodes, 1
    if column.site.rigid:
        return share * inflow.lateral
    while index + 1 < len(nodes) and nodes[index + 1].depth <= inflow.lateral_depth / inflow.lateral:
        index += 1
    memory.lateral_in = min(share * inflow.lateral, column.table[index, -2].conductivity)
    memory.lateral_salt_in = memory.lateral_in * inflow.lateral_salt / inflow.lateral
    nodes[index].source += memory.lateral_in
    nodes[index].salt += memory.lateral_salt_in
    return share * inflow.lateral - memory.lateral_in


@slot_kernel
def receive(column: Column, flows: Records, day: int) -> None:
    """Note the day's run-on and let in its perched water. What cannot enter comes to the surface."""
    site, memory = column.site, column.memory
    memory.run_on = memory.run_on_salt = memory.lateral_in = memory.lateral_salt_in = memory.runoff_squared = 0.0
    if site.inflow_share == 0.0:
        return
    inflow, share = flows[site.inflow_row, day], site.inflow_share
    emerging = _let_in(column, inflow, share) if inflow.lateral > 0.0 else 0.0
    memory.run_on = share * inflow.surface + emerging
    memory.run_on_salt = share * (inflow.surface_salt + inflow.lateral_salt) - memory.lateral_salt_in
    if memory.run_on > 0.0:
        memory.run_on_duration = min(1.0, (share * inflow.surface_time + emerging) / memory.run_on)
    if not site.shares_inflow:
        inflow.surface = inflow.surface_salt = inflow.surface_time = 0.0
        inflow.lateral = inflow.lateral_salt = inflow.lateral_depth = 0.0


@kernel
def note_leaving(column: Column, storm: float, today: Record) -> None:
    """Make the ledger net of what came in, and note how long the runoff lasted and at what depth the rest left."""
    memory, seeped, moment = column.memory, 0.0, 0.0
    # The length of a steady flow with the same volume and the same sum of squares.
    lasted = today.runoff**2 / memory.runoff_squared if memory.runoff_squared > 0.0 else storm
    memory.runoff_duration = max(_SHORTEST_FLOW, min(1.0, lasted))
    if today.lateral_flow > 0.0:
        for index in range(1, len(column.nodes)):
            node = column.nodes[index]
            seeped += abs(node.shed - node.drained)
            moment += abs(node.shed - node.drained) * node.depth
    memory.seepage_depth = moment / seeped if seeped > 0.0 else memory.crack_level
    today.runoff -= memory.run_on
    today.salt_runoff -= memory.run_on_salt
    today.lateral_flow -= memory.lateral_in
    today.salt_lateral -= memory.lateral_salt_in


@slot_kernel
def hand_on(column: Column, flows: Records, day: int, today: Record) -> None:
    """Send on what the whole cell lost.

    Drains go straight to the stream, as does runoff from wet valley floors. The stream also keeps open water full.
    """
    memory, below, stream = column.memory, flows[column.site.outflow_row, day], flows[column.site.reach_row, day]
    share = column.site.area_share
    runoff = share * (today.runoff + memory.run_on - today.valley_runoff)
    lateral = share * (today.lateral_flow + memory.lateral_in)
    salt = share * (today.salt_runoff + memory.run_on_salt - today.salt_valley)
    target = below if runoff > 0.0 and salt >= 0.0 else stream
    target.surface += runoff
    target.surface_salt += salt
    target.surface_time += max(0.0, runoff) * memory.runoff_duration
    salt = share * (today.salt_lateral + memory.lateral_salt_in)
    target = below if lateral > 0.0 and salt >= 0.0 else stream
    target.lateral += lateral
    target.lateral_salt += salt
    target.lateral_depth += max(0.0, lateral) * memory.seepage_depth
    stream.surface += share * (today.drain_flow + today.valley_runoff)
    stream.surface_salt += share * (today.salt_drain + today.salt_valley)
