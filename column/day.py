"""One day of one column. Each process is a call into the folder of its name."""

from saltbush.column.canopy.demand import pass_through_canopy, share_light
from saltbush.column.canopy.sealed import mix_with_sealed_ground
from saltbush.column.compiling import Record, kernel
from saltbush.column.flow.stepping import Surface, move_water
from saltbush.column.ledger import close_day
from saltbush.column.plants.stands import grow_plants, note_production, wake_plants
from saltbush.column.plants.succession import take_over
from saltbush.column.plants.uptake import place_uptake
from saltbush.column.records import Column, Days
from saltbush.column.salt.transport import move_salt
from saltbush.column.water.boundaries import move_water_table, set_flood_water
from saltbush.column.water.irrigation import irrigate


@kernel
def run_day(column: Column, days: Days, number: int, today: Record) -> None:
    """Advance a column through one of the `days`, and fill in the empty ledger `today`."""
    site, memory, day = column.site, column.memory, days.weather[column.site.weather, number]
    today.rain = day.rain

    if len(days.covers) and days.covers[site.plan, number] != memory.cover:
        take_over(column, days.covers[site.plan, number], today)
    cover = column.covers[memory.cover]
    in_season = wake_plants(column, day)

    shortwave = share_light(column, day)
    throughfall, evaporation = pass_through_canopy(column, day, shortwave, today)
    transpiration, withheld = place_uptake(column)

    scheduled = day.irrigation + (days.watering[memory.cover, number] if len(days.watering) else 0.0)
    irrigate(cover, memory, day, scheduled, in_season, today)
    flooded = False
    if len(days.events):
        move_water_table(column, days.events[number])
        flooded = set_flood_water(column, days.events[number])

    move_water(column, Surface(throughfall, day.rain_duration, today.irrigation, evaporation, transpiration), today)
    today.flooding, today.runoff = (-column.nodes[0].shed, 0.0) if flooded else (0.0, column.nodes[0].shed)

    if site.salt:
        # Salt that dries on leaves is washed down later, so all of the rain's reaches the ground.
        today.salt_input = day.rain * site.rain_concentration + today.irrigation * cover.irrigation_concentration
        move_salt(column, throughfall + today.irrigation, flooded, today)

    note_production(column, transpiration, withheld, today)
    if site.growth:
        grow_plants(column, day, today)

    close_day(column, today)
    if cover.sealed_fraction > 0.0:
        mix_with_sealed_ground(cover, day, site.rain_concentration if site.salt else 0.0, today)
