"""Checks the weather of every cell against what the sun and the air allow, to catch files that were misread."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, WarningNote, counted
from saltbush.column.weather.meteorology import completed, reference_et, saturation_vapour_pressure, sun
from saltbush.grids.weather.series import Series, SeriesSummary, format_date_ranges, mean_of_months, place_blocks

_FEWEST_DAYS = 21
_MID_MONTHS = np.arange(15, 365, 30.4)  # days of the year
_USUAL_MM_PER_YEAR = {"rain": (30, 12_000), "pet": (100, 4000)}
_USUAL_DEMAND = (0.6, 1.4)  # as a share of the reference ET that the temperatures imply
_DULLEST_CLIMATE = 0.2  # of the radiation above the air
_POSSIBLE_HUMIDITY = (0.02, 1.1)  # the mean vapour pressure, as a share of saturation at tmax
_CALMEST_CLIMATE = 0.2  # m/s
_HEAVY_MM, _RARE_MM = 90, 400  # in a day

# Each variable comes with its place for each distinct series of weather.
Variables = dict[str, tuple[Series, SeriesSummary, np.ndarray]]


class _Climates:
    """The monthly means of each distinct series of weather, shaped (series, month)."""

    def __init__(self, variables: Variables, period: pd.DatetimeIndex, latitude: np.ndarray) -> None:
        self.variables, self.period, self.latitude = variables, period, latitude
        self.means = {
            name: found.monthly_mean[np.searchsorted(found.places, places)]
            for name, (_, found, places) in variables.items()
            if np.isfinite(found.monthly_mean).any()
        }
        self.above_air = sun(latitude[:, None], _MID_MONTHS)[0]

    def has(self, *names: str) -> bool:
        """Return whether all these variables have values."""
        return all(name in self.means for name in names)

    def source(self, name: str, is_odd: np.ndarray) -> str:
        """Return a variable's source for a message, and say so if only part of the map is at fault."""
        source = self.variables[name][0].source
        return source if is_odd.all() else f"{source}, over part of the map"

    def days(self, name: str) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield a variable's values, shaped (place, day), with the latitude of each place, for a few at a time."""
        series, _, place_of_series = self.variables[name]
        distinct, first = np.unique(place_of_series, return_index=True)
        for places in place_blocks(series, len(self.period)):
            yield series.read(self.period, places), self.latitude[first[np.searchsorted(distinct, places)]]


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Return the ratio of two sets of monthly means, over the months that both have."""
    return mean_of_months(part + 0 * whole) / np.maximum(mean_of_months(whole + 0 * part), 1e-9)


def _unit_advice(name: str) -> str:
    """Return the advice to check a variable's unit."""
    return f"Check what it holds, and its unit (weather.units.{name})."


def _check_yearly_totals(climates: _Climates) -> Iterator[str]:
    """Yield a message for yearly rain or potential ET that hardly any place has."""
    for name in filter(climates.has, _USUAL_MM_PER_YEAR):
        yearly, (low, high) = 365.25 * mean_of_months(climates.means[name]), _USUAL_MM_PER_YEAR[name]
        if (is_odd := (yearly < low) | (yearly > high)).any():
            total = yearly[is_odd][0]
            yield (
                f"{climates.source(name, is_odd)}: {name} comes to {total:{',.0f' if total >= 100 else '.3g'}} mm a "
                f"year, which is very unusual. Check that these are whole days' totals, and their unit "
                f"(weather.units.{name})."
            )


def _check_extreme_rain(climates: _Climates) -> Iterator[str]:
    """Yield a message if the heaviest rain stands far above the rest, or repeats as great storms never do."""
    for values, _ in climates.days("rain"):
        rain = np.nan_to_num(values)
        top = rain.max(axis=1)
        is_top = rain == top[:, None]
        second = rain.max(axis=1, where=~is_top, initial=0)
        is_repeated = (is_top.sum(axis=1) > 2) | (is_top[:, 1:] & is_top[:, :-1]).any(axis=1)
        is_lone = (top > np.maximum(_RARE_MM, 4 * second)) & (second >= 1)
        for row in np.flatnonzero((top >= _HEAVY_MM) & (is_repeated | is_lone))[:1]:
            yield (
                f"{climates.variables['rain'][0].source}: rain is {top[row]:g} mm on "
                f"{counted(is_top[row].sum(), 'day')} ({format_date_ranges(climates.period[is_top[row]])}). "
                "If that is a code for no reading, leave it empty."
            )
            return


def _check_high_radiation(climates: _Climates) -> Iterator[str]:
    """Yield a message if radiation often exceeds that at the top of the atmosphere."""
    for values, latitude in climates.days("radiation") if climates.has("radiation") else ():
        above_air = sun(latitude[:, None], np.arange(1, 367))[0][:, climates.period.day_of_year - 1]
        share = (values > above_air + 1).sum(axis=1) / np.maximum(1, np.isfinite(values).sum(axis=1))
        if share.max() > 0.02:
            yield (
                f"{climates.variables['radiation'][0].source}: on {share.max():.0%} of days its radiation exceeds that "
                f"at the top of the atmosphere at latitude {latitude[share.argmax()]:.1f}. It may be a mean over "
                f"daylight. {_unit_advice('radiation')}"
            )
            return


def _check_low_radiation(climates: _Climates) -> Iterator[str]:
    """Yield a message if mean radiation is below that of the dullest climate."""
    if climates.has("radiation"):
        share = _ratio(climates.means["radiation"], climates.above_air)
        if (is_odd := share < _DULLEST_CLIMATE).any():
            source = climates.source("radiation", is_odd)
            yield f"{source}: its radiation is only {np.nanmin(share):.0%} of the sun's. {_unit_advice('radiation')}"


def _check_vapour_pressure(climates: _Climates) -> Iterator[str]:
    """Yield a message if mean vapour pressure is impossible at the maximum temperature."""
    if climates.has("vapour_pressure", "tmax"):
        humidity = _ratio(climates.means["vapour_pressure"], saturation_vapour_pressure(climates.means["tmax"]))
        if (is_odd := (humidity < _POSSIBLE_HUMIDITY[0]) | (humidity > _POSSIBLE_HUMIDITY[1])).any():
            yield (
                f"{climates.source('vapour_pressure', is_odd)}: its vapour pressure is usually "
                f"{humidity[is_odd][0]:.0%} of saturation at tmax. {_unit_advice('vapour_pressure')}"
            )


def _check_potential_et(climates: _Climates) -> Iterator[str]:
    """Yield a message if potential ET is far from the FAO-56 reference ET that the temperatures imply."""
    if not climates.has("pet", "tmax", "tmin"):
        return
    extremes = {name: climates.means[name] for name in ("tmax", "tmin")}
    reference = reference_et(completed(extremes, climates.latitude[:, None], _MID_MONTHS, 0), 0)
    ratio, implied = _ratio(climates.means["pet"], reference), 365.25 * mean_of_months(reference)
    if (is_odd := (implied >= 100) & ((ratio <= _USUAL_DEMAND[0]) | (ratio >= _USUAL_DEMAND[1]))).any():
        yield (
            f"{climates.source('pet', is_odd)}: its pet is {(ratio * implied)[is_odd][0]:,.0f} mm a year, but the "
            f"temperatures imply a reference ET of {implied[is_odd][0]:,.0f}. If it is from a pan, open water or "
            "alfalfa, leave it out. Else check weather.units.pet."
        )


def _check_wind(climates: _Climates) -> Iterator[str]:
    """Yield a message if the mean wind is so light that its unit must be wrong."""
    if climates.has("wind") and (is_odd := (mean := mean_of_months(climates.means["wind"])) < _CALMEST_CLIMATE).any():
        yield f"{climates.source('wind', is_odd)}: its wind is only {mean[is_odd][0]:.2g} m/s. {_unit_advice('wind')}"


def _check_seasons(climates: _Climates) -> Iterator[str]:
    """Yield a message if the warm season falls in the latitude's winter."""
    if (name := next(filter(climates.has, ("tmax", "tmean", "pet")), None)) is None or len(climates.period) < 365:
        return
    own, suns = (one - one.mean(axis=1, keepdims=True) for one in (climates.means[name], climates.above_air))
    correlation = (own * suns).mean(axis=1) / np.maximum(own.std(axis=1) * suns.std(axis=1), 1e-5)
    if (is_odd := (correlation <= -0.5) & (np.abs(climates.latitude) >= 25)).any():
        yield (
            f"{climates.source(name, is_odd)}: its {name} is highest in the winter of latitude "
            f"{climates.latitude[is_odd][0]:.1f}. Check that the weather is this place's, and that a southern "
            "latitude is negative (weather.latitude)."
        )


def check_plausibility(variables: Variables, period: pd.DatetimeIndex, latitude: np.ndarray, note: Note) -> None:
    """Refuse a whole year's weather that no place has, and warn of weather that is only unlikely."""
    if len(period) < _FEWEST_DAYS:
        return
    climates = _Climates(variables, period, latitude)
    impossible = [*_check_low_radiation(climates), *_check_vapour_pressure(climates)]
    if impossible and len(period) >= 365:
        raise InputError("\n".join(impossible))
    unlikely = (_check_yearly_totals, _check_extreme_rain, _check_high_radiation, _check_potential_et, _check_seasons)
    for fault in [*impossible, *(fault for check in (*unlikely, _check_wind) for fault in check(climates))]:
        note(WarningNote(fault))
