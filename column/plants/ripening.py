"""The growth and harvest of crops from tables."""

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.basis.methods import CARBON
from saltbush.column.basis.view import ACTUAL, Column
from saltbush.column.plants.carbon import DRY_MATTER_PER_CARBON, SHOOT_SHARE
from saltbush.column.plants.stands import set_plants


@kernel
def ripen_crops(column: Column, today: Record) -> None:
    for storey in range(2):
        stand = column.stands[storey]
        if stand.cover < 0 or not (column.covers[stand.cover].tabled and stand.standing):
            continue
        cover = column.covers[stand.cover]
        stand.shoot += SHOOT_SHARE * stand.assimilation[ACTUAL]
        stand.days += 1.0
        if stand.days >= cover.stage_ends[3]:
            today.harvest += cover.harvest_index * DRY_MATTER_PER_CARBON * stand.shoot
            if column.site.leaves == CARBON:  # which alone rots it
                column.memory.litter += cover.residue * (1.0 - cover.harvest_index) * stand.shoot
            stand.shoot = 0.0
            if cover.annual:
                set_plants(column, storey, 0.0, 0.0)
