"""Sunlight on each storey of plants. Sunlight on slopes follows Duffie and Beckman (2013, section 1.6).

Radiation is per area of map, as rain is. Only the direct beam depends on slope and aspect, and hills
cast no shadows on each other.
"""

import math

import numpy as np

from saltbush.column.canopy.evapotranspiration import net_radiation
from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.core.forcing import Day
from saltbush.column.core.methods import HOURLY_HEAT, LAYERS, PATCHES, TRANSPIRATION
from saltbush.column.core.parameters import Site
from saltbush.column.plants.carbon import assimilate, intercepted_fraction
from saltbush.column.weather.meteorology import solar_declination, sunset_angle

DATES = 24  # through the year
_MOMENTS = 32  # through the day
_HIGHEST_RATIO = 5.0  # of the beam on a slope to that on level ground, which has no bound near a polar night


_declination, _sunset_angle = kernel(solar_declination), kernel(sunset_angle)


@kernel
def _beam_ratio(site: Site, season: float) -> float:
    """Return a day's direct beam on a site's slope over that on level ground."""
    declination = _declination(season)
    sunset = _sunset_angle(site.latitude, declination)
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
def set_beam_ratios(site: Site, ratios: np.ndarray) -> None:
    """Table a day's direct beam on the slope over that on level ground, from one New Year to the next."""
    is_felt = site.slope > 0.0 and (site.demand in (PATCHES, LAYERS) or site.heat == HOURLY_HEAT)
    for date in range(DATES + 1):
        ratios[date] = _beam_ratio(site, date / DATES) if is_felt else 1.0


@kernel
def shortwave_ratio(ratios: np.ndarray, day: Day) -> float:
    """Return the day's shortwave on the slope over that on level ground."""
    position = day.season * DATES
    date = int(position)
    ratio = ratios[date] + (position - date) * (ratios[date + 1] - ratios[date])
    return 1.0 + day.beam_share * (ratio - 1.0)


@kernel
def share_light(column: Column, day: Day) -> float:
    """Give each stand its cover, radiation and assimilation, and return the slope's share of the sun."""
    site, sun, sky = column.site, shortwave_ratio(column.beam_ratios, day), 1.0
    for storey in range(2):
        stand = column.stands[storey]
        if stand.cover < 0:
            continue
        cover = column.covers[stand.cover]
        stand.cover_fraction = intercepted_fraction(stand.leaf_area, cover.extinction)
        if stand.follows_stages and site.leaves == TRANSPIRATION:
            stand.cover_fraction = min(1.0, stand.leaf_area)  # Evans (1990), 5.4
        if storey == 0 and not math.isnan(day.canopy_share):
            stand.cover_fraction = day.canopy_share
        if site.assimilation:
            stand.net_radiation = (
                net_radiation(sun * day.shortwave, day.longwave, cover.albedo, sky) * stand.cover_fraction
            )
            assimilate(stand, cover, day, sky, site.co2_enrichment)
        sky *= 1.0 - stand.cover_fraction
    return sun
