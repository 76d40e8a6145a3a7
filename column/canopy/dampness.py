"""How far the demand is out where humidity was not measured.

FAO-56 takes the minimum temperature as the dew point, and radiation from the range of temperature. The air is drier
than that in deserts and damper in wet country (its Annex 6), and skies are clearer on coasts, where the range is small.
"""

import math

from saltbush.column.basis.compiling import Record, kernel

# A factor, and the powers of rain over reference ET and of the range over 12 degrees. They are fitted to stations
# that measure humidity and radiation, by benchmarks/estimated_weather.py.
FITTED = (0.945, -0.083, -0.223)
_LEAST, _MOST = 0.9, 1.1
_MEMORY = 1000.0  # days
_PRIOR = 30.0  # days of a climate that needs no correction, which steady the first weeks
_NEUTRAL_RAIN, _NEUTRAL_DEMAND, _NEUTRAL_RANGE = 1.5, 3.0, 12.0


@kernel
def drying_power(memory: Record, day: Record) -> float:
    """Return the day's demand over that which its weather gives, by the climate of the last few years.

    The air over watered land is as FAO-56 assumes, so the correction fades with irrigation's share of the water.
    """
    if not day.dew_point_assumed:
        return 1.0
    memory.climate_days += 1.0 - memory.climate_days / _MEMORY
    memory.climate_rain += day.rain - memory.climate_rain / _MEMORY
    memory.climate_demand += day.demand - memory.climate_demand / _MEMORY
    memory.climate_range += day.temperature_range - memory.climate_range / _MEMORY
    wetness = (memory.climate_rain + _PRIOR * _NEUTRAL_RAIN) / (memory.climate_demand + _PRIOR * _NEUTRAL_DEMAND)
    swing = (memory.climate_range / _NEUTRAL_RANGE + _PRIOR) / (memory.climate_days + _PRIOR)
    power = max(_LEAST, min(_MOST, FITTED[0] * math.exp(FITTED[1] * math.log(wetness) + FITTED[2] * math.log(swing))))
    return 1.0 + (power - 1.0) * (
        1.0 - memory.climate_irrigation / (memory.climate_irrigation + memory.climate_rain + 1.0)
    )


@kernel
def remember_irrigation(memory: Record, irrigation: float) -> None:
    memory.climate_irrigation += irrigation - memory.climate_irrigation / _MEMORY
