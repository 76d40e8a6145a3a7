"""One day of one column. Each process is a call into the folder of its name."""

from saltbush.column.canopy.partition import intercept, split_demand
from saltbush.column.canopy.sealed import mix_with_sealed_ground
from saltbush.column.compiling import Record, kernel
from saltbush.column.flow.stepping import Surface, move_water
from saltbush.column.ledger import close_day
from saltbush.column.plants.calendar import leaf_area_index
from saltbush.column.plants.irrigation import triggered_irrigation
from saltbush.column.records import Column
from saltbush.column.salt.transport import move_salt


@kernel
def run_day(column: Column, day: Record, today: Record) -> None:
    """Advance a column by one day, and fill in the empty ledger `today`."""
    site, cover, memory = column.site, column.cover, column.memory
    today.rain = day.rain

    leaf_area = leaf_area_index(cover, day.season, site.southern)
    canopy_demand, soil_demand = split_demand(cover, day, leaf_area)
    throughfall, today.interception = intercept(memory, cover.interception * leaf_area, day.rain, canopy_demand)
    today.irrigation = day.irrigation + triggered_irrigation(cover, memory, leaf_area)

    transpiration = canopy_demand - today.interception if cover.root_depth > 0.0 else 0.0
    move_water(column, Surface(throughfall, day.rain_duration, today.irrigation, soil_demand, transpiration), today)

    if site.salt:
        # Salt that dries on leaves is washed down later, so all of the rain's reaches the ground.
        today.salt_input = day.rain * site.rain_concentration + today.irrigation * cover.irrigation_concentration
        move_salt(column, throughfall + today.irrigation, today)

    close_day(column, today)
    if cover.sealed_fraction > 0.0:
        mix_with_sealed_ground(cover, day, site.rain_concentration if site.salt else 0.0, today)
