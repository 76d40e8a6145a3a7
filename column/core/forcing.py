"""The forcing: what each day and hour brings to a column."""

from typing import NamedTuple

import numpy as np

from saltbush.column.core import units as u
from saltbush.column.core.records import Records, dtype_of


class Day:
    """One day's weather."""

    rain: u.mm
    rain_duration: u.days
    irrigation: u.mm
    demand: u.mm  # reference ET
    canopy_share: u.fraction  # of the demand; NaN leaves it to the leaf area
    leaf_area: u.number  # as a satellite saw it; NaN leaves it to the plants
    season: u.fraction  # of the calendar year, which has passed
    temperature: u.celsius  # NaN where it is unknown
    temperature_range: u.celsius
    wind: u.m_per_s  # at 2 m
    net_radiation: u.w_per_m2  # of short grass, over the whole day
    mean_deficit: u.hpa  # of vapour pressure, over the whole day
    # For the canopy's energy and carbon: means over the hours of daylight.
    daylight: u.seconds
    night_respiration: u.number  # the factors by which warmth speeds it
    day_respiration: u.number
    shortwave: u.w_per_m2
    beam_share: u.fraction
    longwave: u.w_per_m2  # net
    vapour_deficit: u.hpa
    saturation_slope: u.hpa_per_k
    psychrometric: u.hpa_per_k
    air_heat: u.j_per_m3_k
    mm_per_watt: u.mm_per_w_per_m2  # the water that a flux evaporates in the day
    dew_point_assumed: bool  # and the demand rests on that


class Hour:
    """One hour's weather."""

    rain: u.fraction  # of the day's
    rain_duration: u.fraction  # of the hour
    demand: u.fraction  # of the day's
    temperature: u.celsius
    shortwave: u.w_per_m2  # on level ground
    longwave: u.w_per_m2  # from the sky
    vapour: u.kg_per_m3
    wind: u.m_per_s


class Event:
    """What a day brings to the whole area."""

    water_table_rise: u.mm  # above its deepest
    flood_level: u.mm  # minus infinity without a flood


class Supply:
    """What a zone's water allows each of its fields on one day."""

    cap: u.mm  # that it may divert in this water year
    bore_cap: u.mm  # and pump once that is spent
    rate: u.mm_per_day  # that the channel brings it
    is_renewed: bool  # a water year begins today
    is_rested: bool  # it is not to be sown


DAY, HOUR, EVENT, SUPPLY = map(dtype_of, (Day, Hour, Event, Supply))


class Days(NamedTuple):
    """A block of time. All but the weather may be empty."""

    weather: Records  # a `Day` for each series and day
    events: Records = np.zeros(0, EVENT)
    covers: np.ndarray = np.zeros((0, 0), np.int64)  # (plan, day): which cover stands
    watering: np.ndarray = np.zeros((0, 0))  # (cover, day): scheduled irrigation, mm
    hours: Records = np.zeros((0, 0, 24), HOUR)  # (series, day, hour)
    salinity_ratio: np.ndarray = np.zeros((0, 0))  # (cover, day): the salinity of its water, over the mean
    supply: Records = np.zeros((0, 0), SUPPLY)  # (group of a zone's fields, day)

    def during(self, span: slice) -> "Days":
        """Return the part of the block that lies in a span of its days."""
        return Days(*(part[span] if part.ndim == 1 else part[:, span] for part in self))
