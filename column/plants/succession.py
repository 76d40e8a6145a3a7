"""One land use taking the place of another."""

from saltbush.column.basis.compiling import Record, kernel, setup_kernel
from saltbush.column.basis.days import Days
from saltbush.column.basis.methods import GROWTH
from saltbush.column.basis.view import Column
from saltbush.column.flow.mesh import half_of, share_above
from saltbush.column.plants.growth import reap
from saltbush.column.plants.stands import establish
from saltbush.column.roots.growing import shape_roots
from saltbush.column.roots.uptake import set_uptake_curve, share_by_roots
from saltbush.column.soil.curves import paste_water_content, water_and_conductivity

# mm. Deficit and salinity refer to at least the topsoil, even on bare ground. Soil surveys end at about 2 m.
_TOPSOIL, _DEEPEST_SAMPLE, _STORE_DEPTH = 300.0, 2000.0, 3000.0


@kernel
def _set_root_zone(column: Column, cover: Record) -> None:
    """And the other depths over which the ledger sums."""
    nodes, memory, soil = column.nodes, column.memory, column.soil
    depth = max(cover.root_depth, column.covers[cover.understorey].root_depth if cover.understorey >= 0 else 0.0)
    depth = max(min(depth, column.site.deepest_roots), _TOPSOIL)
    memory.root_zone_depth = min(depth, column.site.depth)
    memory.root_zone_capacity = memory.root_zone_wilted = 0.0
    memory.root_zone_paste_water = memory.topsoil_paste_water = 0.0
    for index in range(len(nodes)):
        node = nodes[index]
        node.root_zone_share, node.sampled_share = (
            share_above(node, depth),
            share_above(node, min(depth, _DEEPEST_SAMPLE)),
        )
        node.topsoil_share, node.top_metre_share = share_above(node, _TOPSOIL), share_above(node, 1000.0)
        node.store_share = share_above(node, _STORE_DEPTH)
        if node.root_zone_share == 0.0:
            continue
        node.wilted = paste = 0.0
        for side in range(2):
            layer, half = half_of(node, side)
            node.wilted += half * water_and_conductivity(soil, layer, cover.head_wilted)[0]
            paste += half * paste_water_content(soil, layer)
        memory.root_zone_paste_water += node.sampled_share * paste
        memory.topsoil_paste_water += node.topsoil_share * paste
        memory.root_zone_capacity += node.root_zone_share * node.capacity
        memory.root_zone_wilted += node.root_zone_share * node.wilted


@setup_kernel
def take_over(column: Column, number: int, today: Record) -> None:
    """Clear what stands and put in cover `number`. A column's first cover is there full grown."""
    first, cover = column.memory.cover < 0, column.covers[number]
    had_sward = False
    for storey in range(2):
        stand = column.stands[storey]
        if not first and stand.cover >= 0:
            before = column.covers[stand.cover]
            had_sward |= before.grows and not (before.annual or before.stems)
            reap(column, storey, today)
    establish(column, 0, number, first)
    # Grass goes on growing between planted seedlings, or comes up there by itself.
    beneath = cover.sward if cover.understorey < 0 and not first and column.site.leaves == GROWTH else cover.understorey
    establish(column, 1, beneath, first or had_sward)
    column.memory.cover = number
    _set_root_zone(column, cover)
    set_uptake_curve(column)
    share_by_roots(column)


@setup_kernel
def inherit(column: Column) -> None:
    """Keep the plants that another mesh or release left, and work out again what follows from their settings."""
    _set_root_zone(column, column.covers[column.memory.cover])
    for storey in range(2):
        if column.stands[storey].cover >= 0:
            shape_roots(column, storey, column.covers[column.stands[storey].cover])
    share_by_roots(column)


@kernel
def follow_plan(column: Column, days: Days, number: int, today: Record) -> None:
    """Put in the cover that the column's plan has for one of the `days`, if that is new."""
    if len(days.covers) and days.covers[column.site.plan, number] != column.memory.cover:
        take_over(column, days.covers[column.site.plan, number], today)
