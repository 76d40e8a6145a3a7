"""Sets the weather against what the sun and the air allow, to catch files that were read as something else."""

import numpy as np
import pandas as pd

from saltbush.column.errors import Note, counted
from saltbush.column.weather.estimates import completed, saturation_vapour_pressure, sun
from saltbush.column.weather.reference_et import reference_et
from saltbush.grids.messages import warning
from saltbush.grids.weather.series import Series, spans

_MOST_DAYS = 11_000
_USUAL_MM_PER_YEAR = {"rain": (30, 12_000), "pet": (100, 4000)}
_USUAL_DEMAND = (0.6, 1.4)  # as a share of the reference ET that the temperatures imply
_DULLEST_CLIMATE = 0.2  # of the radiation above the air
_HEAVY_MM, _RARE_MM = 90, 400  # in a day


class _Sample:
    """The days of one place."""

    def __init__(self, opened: dict[str, Series], cell: int, period: pd.DatetimeIndex, latitude: float) -> None:
        self.dates, self.latitude = period[:_MOST_DAYS], latitude
        self.values = {name: one.read(self.dates, one.place_of_cell[[cell]])[0] for name, one in opened.items()}
        self.sources = {name: one.source for name, one in opened.items()}
        self.above_air = sun(np.array(latitude), self.dates.day_of_year.to_numpy())[0]

    def has(self, *names: str) -> bool:
        return all(name in self.values and np.isfinite(self.values[name]).sum() > 20 for name in names)

    def unit_advice(self, name: str) -> str:
        return f"Check what it holds, and its unit (weather.units.{name})."


def _odd_totals(sample: _Sample) -> str | None:
    for name, (low, high) in _USUAL_MM_PER_YEAR.items():
        if sample.has(name) and not low <= (yearly := 365.25 * np.nanmean(sample.values[name])) <= high:
            amount = f"{yearly:,.0f}" if yearly >= 100 else f"{yearly:.3g}"
            return (
                f"{sample.sources[name]}: {name} comes to {amount} mm a year, which is very unusual. "
                f"Check that these are whole days' totals, and their unit (weather.units.{name})."
            )
    return None


def _repeated_extremes(sample: _Sample) -> str | None:
    """Two great storms never bring just the same rain."""
    rain = sample.values["rain"]
    if not sample.has("rain") or (top := np.nanmax(rain)) < _HEAVY_MM:
        return None
    is_top, wet = rain == top, rain[rain >= 1]
    is_repeated = is_top.sum() > 2 or (is_top[1:] & is_top[:-1]).any()
    if not is_repeated and not (top > max(_RARE_MM, 4 * wet[wet < top].max(initial=top))):
        return None
    return (
        f"{sample.sources['rain']}: rain is {top:g} mm on {counted(is_top.sum(), 'day')} "
        f"({spans(sample.dates[is_top])}). If that is a code for no reading, leave it empty."
    )


def _radiation(sample: _Sample) -> str | None:
    if not sample.has("radiation"):
        return None
    values, source = sample.values["radiation"], sample.sources["radiation"]
    known = np.isfinite(values)
    if (share := (values > sample.above_air + 1)[known].mean()) > 0.02:
        return (
            f"{source}: on {share:.0%} of days its radiation exceeds that at the top of the atmosphere at latitude "
            f"{sample.latitude:.1f}. It may be a mean over daylight. {sample.unit_advice('radiation')}"
        )
    if (share := values[known].sum() / max(sample.above_air[known].sum(), 1e-9)) < _DULLEST_CLIMATE:
        return f"{source}: its radiation is only {share:.0%} of the sun's. {sample.unit_advice('radiation')}"
    return None


def _vapour(sample: _Sample) -> str | None:
    if not sample.has("vapour_pressure", "tmax"):
        return None
    humidity = np.nanmedian(sample.values["vapour_pressure"] / saturation_vapour_pressure(sample.values["tmax"]))
    if 0.04 < humidity <= 1.1:
        return None
    return (
        f"{sample.sources['vapour_pressure']}: its vapour pressure is usually {humidity:.0%} of saturation at tmax. "
        f"{sample.unit_advice('vapour_pressure')}"
    )


def _demand(sample: _Sample) -> str | None:
    if not sample.has("pet", "tmax", "tmin"):
        return None
    days = sample.dates.day_of_year.to_numpy()
    air = completed({name: sample.values[name] for name in ("tmax", "tmin")}, np.array(sample.latitude), days, 0)
    both = np.array([sample.values["pet"], reference_et(air, 0)])
    given, implied = 365.25 * both[:, np.isfinite(both).all(axis=0)].sum(axis=1) / len(days)
    if implied < 100 or _USUAL_DEMAND[0] < given / implied < _USUAL_DEMAND[1]:
        return None
    return (
        f"{sample.sources['pet']}: its pet is {given:,.0f} mm a year, but the temperatures imply a reference ET of "
        f"{implied:,.0f}. If it is from a pan, open water or alfalfa, leave it out. Else check weather.units.pet."
    )


def _seasons(sample: _Sample) -> str | None:
    name = next((name for name in ("tmax", "tmean", "pet") if sample.has(name)), None)
    if name is None or abs(sample.latitude) < 25 or len(sample.dates) < 365:
        return None
    months = pd.DataFrame({"sun": sample.above_air, name: sample.values[name]}).groupby(sample.dates.month).mean()
    if not months[name].std() > 1e-6 or months.sun.corr(months[name]) > -0.5:
        return None
    return (
        f"{sample.sources[name]}: its {name} is highest in the winter of latitude {sample.latitude:.1f}. "
        "Check that the weather is this place's, and that a southern latitude is negative (weather.latitude)."
    )


def warn_of_unlikely_weather(
    opened: dict[str, Series], cell: int, period: pd.DatetimeIndex, latitude: float, note: Note
) -> None:
    sample = _Sample(opened, cell, period, latitude)
    for check in (_odd_totals, _repeated_extremes, _radiation, _vapour, _demand, _seasons):
        if fault := check(sample):
            note(warning(fault))
