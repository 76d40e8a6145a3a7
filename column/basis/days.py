"""What each day brings to a column."""

from typing import NamedTuple

import numpy as np

from saltbush.column.basis.compiling import Records, record

DAY = record(
    "rain",
    "rain_duration",
    "irrigation",
    "demand",  # reference ET
    "canopy_share",  # of the demand; NaN leaves it to the leaf area
    "leaf_area",  # as a satellite saw it; NaN leaves it to the plants
    "season",  # share of the calendar year that has passed
    "temperature",  # Celsius; NaN where it is unknown
    "temperature_range",
    "wind",  # m/s at 2 m
    "net_radiation",  # of short grass, W/m2 over the whole day
    "mean_deficit",  # of vapour pressure over the whole day, hPa
    # For the canopy's energy and carbon: means over the hours of daylight, in W/m2, hPa, kelvin and seconds.
    "daylight",
    "night_respiration",  # factors by which warmth speeds it
    "day_respiration",
    "shortwave",
    "beam_share",
    "longwave",  # net
    "vapour_deficit",
    "saturation_slope",
    "psychrometric",
    "air_heat",  # J/m3/K
    "mm_per_watt",  # water that 1 W/m2 evaporates in the day
    dew_point_assumed=np.bool_,  # and the demand rests on that
)

HOUR = record(
    "rain",  # share of the day's
    "rain_duration",  # share of the hour
    "demand",  # share of the day's
    "temperature",
    "shortwave",  # W/m2 on level ground
    "longwave",  # from the sky
    "vapour",  # kg/m3
    "wind",
)

# What a day brings to the whole area.
EVENT = record(
    "water_table_rise",  # above its deepest
    "flood_level",  # minus infinity without a flood
)

# What a zone's water allows each of its fields.
SUPPLY = record(
    "cap",  # mm that it may divert in this water year
    "bore_cap",  # and pump once that is spent
    "rate",  # mm that the channel brings it in a day
    is_renewed=np.bool_,  # a water year begins today
    is_rested=np.bool_,  # it is not to be sown
)


class Days(NamedTuple):
    """A block of time. All but the weather may be empty."""

    weather: Records  # (series, day)
    events: Records = np.zeros(0, EVENT)
    covers: np.ndarray = np.zeros((0, 0), np.int64)  # (plan, day): which cover stands
    watering: np.ndarray = np.zeros((0, 0))  # (cover, day): scheduled irrigation, mm
    hours: Records = np.zeros((0, 0, 24), HOUR)  # (series, day, hour)
    saltiness: np.ndarray = np.zeros((0, 0))  # (cover, day): the salinity of its water, over the mean
    supply: Records = np.zeros((0, 0), SUPPLY)  # (group of a zone's fields, day)

    def during(self, span: slice) -> "Days":
        return Days(*(part[span] if part.ndim == 1 else part[:, span] for part in self))
