"""When crops are sown, by the local seasons of rain and warmth. The rules follow Waha et al. (2012) in outline."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from saltbush.column.plants.crops import MOST_DEGREES

UNKNOWN = -999
_YEAR = np.arange(365)
_MID_MONTHS = (np.arange(12) + 0.5) * 365 / 12
_MIDWINTER = 20  # the coldest day north of the tropics
_TROPIC, _EVEN_RANGE = 23.5, 10  # degrees of latitude, and between the warmest and coldest months
_WET_DAYS = 120
_MONSOON_SHARE, _MONSOON_MM = 0.6, 250  # of the year's rain in those days
_STEP = 5  # days, to which dates are rounded so that places share them
_AUTUMN = 12.0  # Celsius, to which the days cool before a winter crop is sown (Waha et al. 2012)
_LATEST_BEFORE_MIDWINTER = 30  # days (an estimate)
_WINTER_KILL = -8  # a coldest month below this has spring crops
_HOT_RAINS = 22  # above which a watered cool-season crop waits for the cool months
_SPRING = 6  # at which those crops are sown
# The next four are estimates. FAO-56's stages are for seasons that are this much warmer than a crop's base.
_USUAL_DEGREES = 12.0
_QUICKEST_VARIETY = 0.6  # of the usual degree-days
_SHORTEST_SEASON = 0.95  # of the usual days
_IN_TIME = 0.9  # of the warmth of a usual season, which leaves some for a cool one


class Climate(NamedTuple):
    """Whole numbers, so that like places are equal. Temperatures are monthly means, and days count from New Year."""

    southern: int = 0
    tropical: int = 0  # where the rains make the seasons
    latitude: int = 0
    coldest: int = UNKNOWN
    warmest: int = UNKNOWN
    coldest_day: int = _MIDWINTER
    rains_day: int = UNKNOWN  # the start of the wet season, if there is one

    @property
    def summer_shift(self) -> int:
        """Return the days by which its growing season is later than a northern summer."""
        return (self.rains_day + _WET_DAYS // 2 - 200) % 365 if self.tropical else 182 * self.southern

    @property
    def water_year_day(self) -> int:
        """Return 1 January or 1 July as a day of the year, whichever is further from the need for water."""
        return 181 * ((not 91 < self.summer_shift < 274) if self.tropical else self.southern)

    def temperatures(self, start: int, days: int) -> np.ndarray:
        """Return the usual mean temperature of so many days, from the day of the year `start`."""
        wave = np.cos(2 * np.pi * (start + np.arange(days) - self.coldest_day) / 365)
        return (self.warmest + self.coldest - (self.warmest - self.coldest) * wave) / 2


ANYWHERE = Climate()  # north of the tropics, where the library's own dates hold


class Variety(NamedTuple):
    """The variety of a crop that suits a place."""

    degree_days: float  # from sowing to ripeness; zero where the temperature is not known
    shortest_days: float  # in which it ripens however warm the season is
    days: int  # that it takes in a usual year


def variety_for(climate: Climate, start: int, usual_days: int, most_days: int, base: float, is_fixed: bool) -> Variety:
    """Return the variety that ripens in time when it is sown on the day `start`, or else the quickest that there is.

    If its season `is_fixed`, as by a user, it is a variety that takes all of the `most_days`.
    """
    days = most_days if is_fixed else min(usual_days, most_days)
    if climate.coldest == UNKNOWN:
        return Variety(0.0, days, days)
    gathered = np.cumsum(np.clip(climate.temperatures(start, most_days) - base, 0, MOST_DEGREES))
    usual = _USUAL_DEGREES * min(usual_days, most_days)
    needed = max(_QUICKEST_VARIETY * usual, min(np.inf if is_fixed else usual, _IN_TIME * gathered[-1]))
    shortest = days if is_fixed else _SHORTEST_SEASON * days
    return Variety(needed, shortest, min(most_days, max(round(shortest), 1 + int(np.searchsorted(gathered, needed)))))


def _rounded(days: np.ndarray) -> np.ndarray:
    return _STEP * np.round(days / _STEP) % 365


def _wet_seasons(rain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the first day of the wettest four months, and whether they are a monsoon."""
    by_day = np.array([np.interp(_YEAR, _MID_MONTHS, month, period=365) for month in np.eye(12)])
    starts = _YEAR[::_STEP]
    sums = rain @ (by_day @ ((_YEAR[:, None] - starts) % 365 < _WET_DAYS))
    wettest = sums.max(axis=1)
    return starts[sums.argmax(axis=1)], (wettest > _MONSOON_MM) & (wettest > _MONSOON_SHARE * 365 * rain.mean(axis=1))


def climates_of(latitude: np.ndarray, monthly: Mapping[str, np.ndarray]) -> np.ndarray:
    """Return a row of `Climate` for each place, from the means of its daily weather shaped (place, month)."""
    rain, nothing = monthly["rain"], np.full(monthly["rain"].shape, np.nan)
    has_extremes = "tmax" in monthly and "tmin" in monthly
    warmth = (monthly["tmax"] + monthly["tmin"]) / 2 if has_extremes else monthly.get("tmean", nothing)
    coldest, warmest = warmth.min(axis=1), warmth.max(axis=1)
    tropical = (abs(latitude) < _TROPIC) & ~(warmest - coldest >= _EVEN_RANGE) & np.isfinite(rain).all(axis=1)
    rains_day, is_monsoon = _wet_seasons(np.nan_to_num(rain))
    own_winter = np.angle(-np.nan_to_num(warmth) @ np.exp(2j * np.pi * _MID_MONTHS / 365)) * 365 / (2 * np.pi)
    fields = (
        (latitude < 0) & ~tropical,
        tropical,
        2 * np.round(latitude / 2),
        np.round(coldest),
        np.round(warmest),
        np.where(tropical, _rounded(own_winter), _MIDWINTER + 182 * (latitude < 0)),
        np.where(tropical | (is_monsoon & np.isfinite(rain).all(axis=1)), rains_day, UNKNOWN),
    )
    return np.nan_to_num(np.column_stack(fields), nan=UNKNOWN).astype(np.int16)


def _spring(climate: Climate, least: float, days: int) -> float:
    """Return the day on which it first is as warm as `least`, but in time to be grown by the end of summer."""
    warming = climate.temperatures(climate.coldest_day, 182)
    return climate.coldest_day + min(float(np.searchsorted(warming, least)), max(30, 182 - 0.4 * days))


def _cool_season(climate: Climate, least: float, days: int) -> float:
    """Return a day in spring or, as winters get milder, one that puts the crop ever more across the coolest months."""
    return _spring(climate, least, days) - 0.5 * days * min(1.0, max(0.0, (climate.coldest - least) / 6))


def _wait_for_cool(climate: Climate, usual: int) -> int:
    """Return the days by which a mild autumn delays a winter crop. A rain-fed one goes by the rain instead."""
    latest = max(0, (climate.coldest_day - usual) % 365 - _LATEST_BEFORE_MIDWINTER)
    return _STEP * (int((climate.temperatures(usual, latest) > _AUTUMN).sum()) // _STEP)


def _warm_season(climate: Climate, least: float, days: int) -> float:
    """Return the start of the rains if they are warm enough, or else a day in spring."""
    if climate.rains_day != UNKNOWN:
        warmth = climate.temperatures(climate.rains_day, days)
        if warmth[0] >= least and warmth.min() >= least - 4 and warmth.mean() >= least + 5:
            return climate.rains_day
    return max(_spring(climate, least, days), climate.coldest_day + 45)


def sowing_day(season: str, least: float, days: int, northern_day: int, climate: Climate, is_watered: bool) -> int:
    """Return the day of sowing for a crop of the "winter", "cool" or "warm" season that stands for so many `days`.

    `least` is the mean temperature at which it is sown in spring, and `northern_day` its usual date.
    """
    is_known, day = climate.coldest != UNKNOWN, float(northern_day + climate.summer_shift)
    if climate.tropical:
        is_hot = is_known and climate.temperatures(climate.rains_day, _WET_DAYS).mean() > _HOT_RAINS
        waits = is_watered and is_hot and season != "warm"
        day = climate.coldest_day - 0.5 * min(days, _WET_DAYS) if waits else climate.rains_day
    elif not is_known:
        return int(day) % 365
    elif season == "winter" and climate.coldest >= _WINTER_KILL:
        return (int(day) + is_watered * _wait_for_cool(climate, int(day))) % 365
    elif season == "winter":
        day = _spring(climate, _SPRING, _WET_DAYS)
    else:
        day = (_warm_season if season == "warm" else _cool_season)(climate, least, days)
    return int(_rounded(np.array(day)))
