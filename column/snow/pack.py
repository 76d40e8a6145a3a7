"""Snowfall, melt, and the ice of snow that outlasts the summer."""

from saltbush.column.basis.compiling import Record, kernel

_MIXED_FALL = 2.0  # degrees over which snow gives way to rain
_END_OF_SUMMER = 273  # the day of the year, north of the equator
_FULL_COVER = 10.0  # mm of water in snow that hides the soil


@kernel
def pass_through_snow(
    site: Record, memory: Record, temperature: float, rain: float, salt: float, today: Record
) -> tuple[float, float, float]:
    """Returns the rain and the melt that reach the soil, and their salt. An unknown temperature brings no snow."""
    frozen = 0.5 + (site.snow_temperature - temperature) / _MIXED_FALL
    frozen = min(1.0, frozen) if frozen > 0.0 and site.melt_factor > 0.0 else 0.0
    if frozen == 0.0 and memory.snow + memory.snow_salt == 0.0:
        return rain, 0.0, salt
    today.snowfall = frozen * rain
    pack = memory.snow + today.snowfall
    held = memory.snow_salt + frozen * salt
    melt = min(pack, site.melt_factor * temperature) if temperature > 0.0 else 0.0
    released = held if melt == pack else held * melt / pack
    memory.snow, memory.snow_salt = pack - melt, held - released
    today.snow = memory.snow
    return rain - today.snowfall, melt, salt - frozen * salt + released


@kernel
def snow_cover(memory: Record) -> float:
    return min(1.0, memory.snow / _FULL_COVER)


@kernel
def shed_ice(site: Record, memory: Record, day: Record, today: Record) -> None:
    """Snow that has outlasted a summer is a glacier's. It leaves as runoff through the next year, with its salt."""
    memory.least_snow = min(memory.least_snow, memory.snow)
    if int(365.0 * day.season) == (_END_OF_SUMMER + 182 * (site.latitude < 0.0)) % 365:
        memory.ice_flow, memory.least_snow = memory.least_snow / 365.0, memory.snow
    if memory.ice_flow > 0.0 and memory.snow > 0.0:
        today.ice_flow = min(memory.ice_flow, memory.snow)
        salt = memory.snow_salt * today.ice_flow / memory.snow
        memory.snow -= today.ice_flow
        memory.snow_salt -= salt
        memory.least_snow = max(0.0, memory.least_snow - today.ice_flow)
        today.runoff += today.ice_flow
        today.salt_runoff += salt
