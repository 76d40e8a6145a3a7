"""A snow pack that melts by degree-days."""

from saltbush.column.compiling import Record, kernel

_MIXED_FALL = 2.0  # degrees over which snow gives way to rain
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
