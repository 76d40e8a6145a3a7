"""Sunlight on sloping ground, by the geometry of Duffie and Beckman (2013, section 1.6).

Radiation is per area of map, as rain is. Only the direct beam depends on slope and aspect, and hills
cast no shadows on each other.
"""

import math

import numpy as np

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.basis.methods import HOURLY_HEAT, LAYERS, PATCHES

DATES = 24  # through the year
_MOMENTS = 32  # through the day
_HIGHEST_RATIO = 5.0  # towards a polar night it has no bound


@kernel
def _beam_ratio(site: Record, season: float) -> float:
    declination = 0.409 * math.sin(2.0 * math.pi * season - 1.39)
    sunset = math.acos(max(-1.0, min(1.0, -math.tan(site.latitude) * math.tan(declination))))
    sine = math.sin(site.latitude)
    cosine = math.cos(site.latitude)
    rise = math.tan(site.slope)
    level, sloping = 1e-12, 1e-12
    for moment in range(_MOMENTS):
        hour_angle = sunset * ((2 * moment + 1) / _MOMENTS - 1.0)
        towards_noon = math.cos(declination) * math.cos(hour_angle)
        up = sine * math.sin(declination) + cosine * towards_noon
        north = cosine * math.sin(declination) - sine * towards_noon
        east = -math.cos(declination) * math.sin(hour_angle)
        level += max(0.0, up)
        sloping += max(0.0, up + rise * (north * math.cos(site.aspect) + east * math.sin(site.aspect))) * (up > 0.0)
    return min(_HIGHEST_RATIO, sloping / level)


@kernel
def set_beam_ratios(site: Record, ratios: np.ndarray) -> None:
    """A day's direct beam on the slope over that on level ground, from one New Year to the next."""
    is_felt = site.slope > 0.0 and (site.demand in (PATCHES, LAYERS) or site.heat == HOURLY_HEAT)
    for date in range(DATES + 1):
        ratios[date] = _beam_ratio(site, date / DATES) if is_felt else 1.0


@kernel
def sunniness(ratios: np.ndarray, day: Record) -> float:
    """The day's shortwave on the slope over that on level ground."""
    position = day.season * DATES
    date = int(position)
    ratio = ratios[date] + (position - date) * (ratios[date + 1] - ratios[date])
    return 1.0 + day.beam_share * (ratio - 1.0)
