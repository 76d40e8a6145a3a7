"""Runoff and perched water, as they come from the cells above and go to the cell below.

They are handed over in rows of a shared table, a day at a time. The ledger holds both net of what came in.
"""

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel, optional_kernel
from saltbush.column.core.ledger import Flow, Ledger
from saltbush.column.core.records import Matrix

_SHORTEST_FLOW = 1.0 / 48.0  # days


@kernel
def _add_lateral_inflow(column: Column, inflow: Flow, share: float) -> float:
    """Let perched water in at the depth at which it left, and return the mm for which that soil is too tight."""
    state, nodes, index = column.state, column.nodes, 1
    if column.site.cracks_only:
        return share * inflow.lateral
    while index + 1 < len(nodes) and nodes[index + 1].depth <= inflow.lateral_depth / inflow.lateral:
        index += 1
    state.lateral_in = min(share * inflow.lateral, column.table[index, -2].conductivity)
    state.lateral_salt_in = state.lateral_in * inflow.lateral_salt / inflow.lateral
    nodes[index].source += state.lateral_in
    nodes[index].salt += state.lateral_salt_in
    return share * inflow.lateral - state.lateral_in


@optional_kernel
def receive_inflow(column: Column, flows: Matrix[Flow], day: int) -> None:
    """Note the day's run-on and let in its perched water. What cannot enter comes to the surface."""
    site, state = column.site, column.state
    state.run_on = state.run_on_salt = state.lateral_in = state.lateral_salt_in = state.runoff_squared = 0.0
    if site.inflow_share == 0.0:
        return
    inflow, share = flows[site.inflow_row, day], site.inflow_share
    emerging = _add_lateral_inflow(column, inflow, share) if inflow.lateral > 0.0 else 0.0
    state.run_on = share * inflow.surface + emerging
    state.run_on_salt = share * (inflow.surface_salt + inflow.lateral_salt) - state.lateral_salt_in
    if state.run_on > 0.0:
        state.run_on_duration = min(1.0, (share * inflow.surface_time + emerging) / state.run_on)
    if not site.shares_inflow:
        inflow.surface = inflow.surface_salt = inflow.surface_time = 0.0
        inflow.lateral = inflow.lateral_salt = inflow.lateral_depth = 0.0


@kernel
def record_outflow(column: Column, storm: float, today: Ledger) -> None:
    """Make the ledger net of what came in, and note how long the runoff lasted and at what depth seepage left."""
    state, seeped, moment = column.state, 0.0, 0.0
    # The length of a steady flow with the same volume and the same sum of squares.
    lasted = today.runoff**2 / state.runoff_squared if state.runoff_squared > 0.0 else storm
    state.runoff_duration = max(_SHORTEST_FLOW, min(1.0, lasted))
    if today.lateral_flow > 0.0:
        for index in range(1, len(column.nodes)):
            node = column.nodes[index]
            seeped += abs(node.lateral_flux - node.drain_flux)
            moment += abs(node.lateral_flux - node.drain_flux) * node.depth
    state.seepage_depth = moment / seeped if seeped > 0.0 else state.crack_level
    today.runoff -= state.run_on
    today.salt_runoff -= state.run_on_salt
    today.lateral_flow -= state.lateral_in
    today.salt_lateral -= state.lateral_salt_in


@optional_kernel
def send_outflow(column: Column, flows: Matrix[Flow], day: int, today: Ledger) -> None:
    """Send on what the whole cell lost.

    Drains go straight to the stream, as does runoff from wet valley floors. The stream also keeps open water full.
    """
    state, below, stream = column.state, flows[column.site.outflow_row, day], flows[column.site.reach_row, day]
    share = column.site.area_share
    runoff = share * (today.runoff + state.run_on - today.valley_runoff)
    lateral = share * (today.lateral_flow + state.lateral_in)
    salt = share * (today.salt_runoff + state.run_on_salt - today.salt_valley)
    target = below if runoff > 0.0 and salt >= 0.0 else stream
    target.surface += runoff
    target.surface_salt += salt
    target.surface_time += max(0.0, runoff) * state.runoff_duration
    salt = share * (today.salt_lateral + state.lateral_salt_in)
    target = below if lateral > 0.0 and salt >= 0.0 else stream
    target.lateral += lateral
    target.lateral_salt += salt
    target.lateral_depth += max(0.0, lateral) * state.seepage_depth
    stream.surface += share * (today.drain_flow + today.valley_runoff)
    stream.surface_salt += share * (today.salt_drain + today.salt_valley)
