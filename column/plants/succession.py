"""One land use taking the place of another."""

from saltbush.column.compiling import Record, kernel, setup_kernel
from saltbush.column.flow.mesh import layer_below
from saltbush.column.plants.stands import establish, reap
from saltbush.column.plants.uptake import set_uptake_curve, share_by_roots
from saltbush.column.records import Column
from saltbush.column.soil.curves import field_capacity, paste_water_content, water_and_conductivity

_SHALLOWEST_ROOT_ZONE = 300.0  # mm: deficit and salinity refer to at least this, even on bare ground


@kernel
def _set_root_zone(column: Column, cover: Record) -> None:
    nodes, memory = column.nodes, column.memory
    depth = max(cover.root_depth, column.covers[cover.understorey].root_depth if cover.understorey >= 0 else 0.0)
    depth = max(min(depth, column.site.deepest_roots), _SHALLOWEST_ROOT_ZONE)
    for index in range(len(nodes)):
        nodes[index].root_zone_share = max(0.0, min(1.0, (depth - nodes[index].top) * nodes[index].inverse_thickness))
    memory.root_zone_capacity = memory.root_zone_wilted = memory.root_zone_paste_water = 0.0
    for element in range(len(nodes) - 1):
        shares = nodes[element].root_zone_share + nodes[element + 1].root_zone_share
        if shares > 0.0:
            layer = column.layers[layer_below(column.layers, nodes, element)]
            counted = 0.5 * shares / nodes[element].inverse_spacing
            memory.root_zone_capacity += counted * field_capacity(layer, column.site.field_capacity_head)
            memory.root_zone_wilted += counted * water_and_conductivity(layer, cover.head_wilted)[0]
            memory.root_zone_paste_water += counted * paste_water_content(layer)


@setup_kernel
def take_over(column: Column, number: int, today: Record) -> None:
    """Clear what stands and put in cover `number`. A column's first cover is there full grown."""
    first, cover = column.memory.cover < 0, column.covers[number]
    for storey in range(2):
        stand = column.stands[storey]
        if not first and stand.cover >= 0:
            reap(stand, column.covers[stand.cover], today)
        establish(column, storey, cover.understorey if storey else number, first)
    column.memory.cover = number
    _set_root_zone(column, cover)
    set_uptake_curve(column)
    share_by_roots(column)
