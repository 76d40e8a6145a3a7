"""The weather variables, with their names in other people's files, their units and their possible values."""

import re
from dataclasses import dataclass

import numpy as np

from saltbush.column.errors import InputError, Note
from saltbush.column.weather.meteorology import BOUNDS
from saltbush.grids.tables.table import plain_name

Conversion = tuple[float, float]  # a factor, then an offset

NO_CONVERSION: Conversion = (1.0, 0.0)
_DEPTH = dict.fromkeys(["mm", "mm/d", "kg/m2", "kg/m2/d", "millimeters", "millimetres"], NO_CONVERSION)
_DEPTH |= dict.fromkeys(["millimeter", "millimetre", "l/m2"], NO_CONVERSION) | {"0.1mm": (0.1, 0.0)}
_DEPTH |= dict.fromkeys(["mm/s", "kg/m2/s"], (86_400.0, 0.0)) | dict.fromkeys(["m", "m/d"], (1000.0, 0.0))
_DEPTH |= dict.fromkeys(["in", "in/d", "inch", "inches"], (25.4, 0.0)) | dict.fromkeys(["cm", "cm/d"], (10.0, 0.0))
_DEPTH |= dict.fromkeys(["mm/h", "kg/m2/h"], (24.0, 0.0)) | {
    "in/h": (609.6, 0.0),
    "m/h": (24_000.0, 0.0),
    "m/s": (8.64e7, 0.0),
}
_DEPTH |= {"mofwaterequivalent": (1000.0, 0.0)}  # ECMWF's
_TEMPERATURE = dict.fromkeys(["c", "oc", "celsius"], NO_CONVERSION) | dict.fromkeys(["k", "kelvin"], (1.0, -273.15))
_TEMPERATURE |= dict.fromkeys(["f", "fahrenheit"], (5 / 9, -160 / 9)) | dict.fromkeys(
    ["0.1c", "0.1celsius"], (0.1, 0.0)
)
_ENERGY = dict.fromkeys(["mj/m2", "mj/m2/d"], NO_CONVERSION) | dict.fromkeys(["kj/m2", "kj/m2/d"], (1e-3, 0.0))
_ENERGY |= dict.fromkeys(["j/m2", "j/m2/d"], (1e-6, 0.0)) | {"w/m2": (0.0864, 0.0)}
_ENERGY |= {"mj/m2/h": (24.0, 0.0), "j/cm2": (0.01, 0.0), "wh/m2": (0.0036, 0.0), "kwh/m2": (3.6, 0.0)}
_ENERGY |= dict.fromkeys(["kwh/m2/d", "kw-hr/m2/d"], (3.6, 0.0)) | {"j/m2/h": (24e-6, 0.0)}
_PRESSURE = {"kpa": NO_CONVERSION, "hpa": (0.1, 0.0), "mbar": (0.1, 0.0), "mb": (0.1, 0.0), "pa": (1e-3, 0.0)}
_HOURS = dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], NO_CONVERSION) | {"s": (1 / 3600, 0.0)}
_HOURS |= dict.fromkeys(["min", "minutes"], (1 / 60, 0.0)) | dict.fromkeys(["0.1h", "0.1hour"], (0.1, 0.0))
_PER_CENT = dict.fromkeys(["%", "percent", "percents", "pct"], NO_CONVERSION) | dict.fromkeys(
    ["fraction", "1"], (100.0, 0.0)
)
_SPEED = {"m/s": NO_CONVERSION, "km/h": (1 / 3.6, 0.0), "km/d": (1 / 86.4, 0.0), "0.1m/s": (0.1, 0.0)}
_SPEED |= {"mph": (0.44704, 0.0), "knots": (0.51444, 0.0), "kt": (0.51444, 0.0), "kn": (0.51444, 0.0)}
_SPEED |= {"mps": NO_CONVERSION, "mp/h": (0.44704, 0.0), "kph": (1 / 3.6, 0.0)}


@dataclass(frozen=True)
class Variable:
    """A weather variable, with our unit for it and the conversions from other units."""

    name: str
    unit: str
    conversions: dict[str, Conversion]  # for a step of one day
    lowest: float  # a value outside these is no measurement
    highest: float
    aliases: str

    @property
    def names(self) -> list[str]:
        """Return our name for the variable, and then those in other people's files."""
        return [self.name, *self.aliases.split()]

    @property
    def is_amount(self) -> bool:
        """Return whether the variable adds up over time, as rain does and temperature does not."""
        return any(self.conversions is kind for kind in (_DEPTH, _ENERGY, _HOURS))

    def is_named(self, name: str) -> bool:
        """Return whether a column's name is one of the variable's aliases."""
        return plain_name(re.sub(r"[(\[].*", "", name)) in map(plain_name, self.aliases.split())

    def convert(self, values: np.ndarray, conversion: Conversion) -> np.ndarray:
        """Return values in our unit, with NaN for impossible ones. Slightly negative amounts become zero."""
        values = np.round(values.astype(float) * conversion[0] + conversion[1], 6)
        values[(values < self.lowest) | (values > self.highest)] = np.nan
        return values if self.conversions is _TEMPERATURE else np.maximum(values, 0.0)


_LIQUID_NAMES = "rain rain_mm rainfall daily_rain rainfall_amount rain_sum total_rain"  # which may leave out the snow
_RAIN_NAMES = f"{_LIQUID_NAMES} precipitation precip prcp pre pr rr tp pcp ppt prec precipitation_amount"
_RAIN_NAMES += " precipitation_sum total_precipitation total_precipitation_sum total_precip prectotcorr prectot"
_PET_NAMES = "pet_mm et0 eto et0_mm eto_mm et_short_crop reference_et potential_et"
_PET_NAMES += " potential_evapotranspiration pev et0_fao_evapotranspiration"
_TMEAN_NAMES = "tmean_c tavg tas tg temperature air_temperature temp air_temp t2m tair temperature_2m temp_c"
_TMEAN_NAMES += " mean_temp mean_temperature temperature_2m_mean"
_DEW_POINT_NAMES = "dewpoint dew_point_temperature dew_point_2m d2m tdew tdps tdmean t2mdew dew_point_2m_mean"
_DEW_POINT_NAMES += " dwpt dewpoint_2m_temperature dewpoint_temperature_2m"
_TMAX_NAMES = "tmax_c maxt max_temp maximum_temperature tasmax tx tmmx tmp_max temp_max temperature_2m_max"
_TMAX_NAMES += " max_temperature temperature_max t2m_max"
_TMIN_NAMES = "tmin_c mint min_temp minimum_temperature tasmin tn tmmn tmp_min temp_min temperature_2m_min"
_TMIN_NAMES += " min_temperature temperature_min t2m_min"
_HUMIDITY_NAMES = "rh relative_humidity hurs rh2m rhum rh_mean mean_humidity relative_humidity_2m"
_HUMIDITY_NAMES += " relative_humidity_2m_mean"
_RADIATION_NAMES = "radn solar_radiation rsds qq ssrd srad allsky_sfc_sw_dwn global_radiation shortwave_radiation"
_RADIATION_NAMES += " shortwave_radiation_sum"
_WIND_NAMES = "wind_speed u2 sfcwind ws2m ws10m wind_speed_10m wind_speed_10m_mean wind_speed_2m mean_wind_speed"

# Published rain and demand may be a little below zero, from packing or from dew.
VARIABLES = {
    variable.name: variable
    for variable in [
        Variable("rain", "mm", _DEPTH, -0.1, BOUNDS["rain"][1], _RAIN_NAMES),
        Variable("pet", "mm", _DEPTH, -2, BOUNDS["pet"][1], _PET_NAMES),
        Variable("tmax", "C", _TEMPERATURE, *BOUNDS["tmax"], _TMAX_NAMES),
        Variable("tmin", "C", _TEMPERATURE, *BOUNDS["tmin"], _TMIN_NAMES),
        Variable("tmean", "C", _TEMPERATURE, *BOUNDS["tmean"], _TMEAN_NAMES),
        Variable("sunshine", "h", _HOURS, *BOUNDS["sunshine"], "sun sunshine_hours sund sunshine_duration"),
        Variable("humidity", "%", _PER_CENT, *BOUNDS["humidity"], _HUMIDITY_NAMES),
        Variable("radiation", "MJ/m2", _ENERGY, *BOUNDS["radiation"], _RADIATION_NAMES),
        Variable(
            "vapour_pressure", "kPa", _PRESSURE, *BOUNDS["vapour_pressure"], f"vp vapor_pressure {_DEW_POINT_NAMES}"
        ),
        Variable("wind", "m/s", _SPEED, *BOUNDS["wind"], _WIND_NAMES),
    ]
}
DEW_POINT = Variable("vapour_pressure", "C", _TEMPERATURE, -90, 40, _DEW_POINT_NAMES)  # named for its settings
MONTHLY_RAIN = Variable("monthly_rain", "mm", _DEPTH, -0.1, 10_000, _RAIN_NAMES)
LEAF_AREA = Variable("leaf_area", "m2/m2", {"m2/m2": NO_CONVERSION}, *BOUNDS["leaf_area"], "lai lai_500m")


def _normalise_unit(unit: str) -> str:
    """Return one spelling of a unit, so that `kg m-2 s-1` and `kg/m^2/s` are both `kg/m2/s`."""
    text = re.sub(r"\*\*|\^|\u00b0|degrees?[_ ]?|deg[_ ]?", "", unit.casefold().replace("\u00b2", "2"))
    text = re.sub(r"^(tenths? of( an?)?|1/10) ?", "0.1", text)
    text = re.sub(r"days?", "d", text.replace(" per ", "/"))
    text = re.sub(r"(?<=[/ ])(hour|hr)\b", "h", text)
    text = re.sub(r"[ .]*(m|s|d|h)-(\d)", lambda part: f"/{part[1]}{part[2].replace('1', '')}", text)
    return text.replace(" ", "")


def is_liquid_rain(name: str) -> bool:
    """Return whether a name is one of those for rain that publishers also use for precipitation less its snow."""
    return plain_name(name) in map(plain_name, _LIQUID_NAMES.split())


def is_rate(unit: str | None) -> bool:
    """Return whether an amount's unit is per length of time, and not per step."""
    return re.search(r"/[dhs]$|^w/", _normalise_unit(unit or "")) is not None


def is_fahrenheit(unit: str | None) -> bool:
    """Return whether a unit is degrees Fahrenheit."""
    return _normalise_unit(unit or "") in ("f", "fahrenheit")


def stated_conversion(variable: Variable, unit: str, step_hours: float = 24) -> Conversion | None:
    """Return the conversion from a unit to ours, or None if it does not fit. An amount is that of one step."""
    conversion = variable.conversions.get(_normalise_unit(unit))
    if conversion and variable.is_amount and is_rate(unit):
        return conversion[0] * step_hours / 24, 0.0
    return conversion


def _evident_hourly_unit(variable: Variable, sample: np.ndarray) -> str | None:
    """Return the only unit in which hourly amounts could be weather, or None.

    At any other step within a day, an amount for each step cannot be told from one for each hour.
    """
    if variable.name == "radiation":
        return "MJ/m2" if 1.5 < np.quantile(sample, 0.99) < 5 else None  # kW/m2 is less; W/m2 and kJ/m2 overlap
    if variable.name == "sunshine":
        return "h" if sample.max() <= 1 else None
    if variable.name == "pet" and np.quantile(sample, 0.99) > 1.5:  # as a rate in mm a day would be
        return None
    return _evident_unit(variable, sample)


def _evident_unit(variable: Variable, sample: np.ndarray) -> str | None:
    """Return the only unit in which daily values could be weather, or None."""
    if variable.conversions is _TEMPERATURE:
        return "K" if np.median(sample) > 150 else "C" if np.quantile(sample, 0.99) < 52 else None
    if variable.conversions is _DEPTH:
        return "mm" if sample.max() == 0 or sample.max() >= 0.5 else None
    if variable.conversions is _ENERGY:
        return "MJ/m2" if 1 < np.quantile(sample, 0.99) < 40 else None
    if variable.conversions is _PER_CENT:
        return "fraction" if np.quantile(sample, 0.99) <= 1.1 else "%"
    if variable.conversions is _HOURS:
        return "h" if np.quantile(sample, 0.99) <= 24 else None
    return "m/s" if variable.conversions is _SPEED and np.median(sample) < 8 else None


def _guessed_unit(variable: Variable, sample: np.ndarray, step_hours: float) -> str | None:
    """Return the unit that the values imply at their step, or None if they leave it open."""
    if step_hours >= 24 or not variable.is_amount:
        return _evident_unit(variable, sample)
    return _evident_hourly_unit(variable, sample) if step_hours == 1 else None


def _readings(variable: Variable, sample: np.ndarray) -> np.ndarray:
    """Return the values that can show a unit, without codes for no reading. Zero may be one, except in an amount."""
    sample = sample[np.isfinite(sample) & (sample > -90)]
    return sample[sample != 0] if not variable.is_amount and sample.any() else sample


def leaves_unit_open(variable: Variable, sample: np.ndarray, step_hours: float) -> bool:
    """Return whether a source has readings, and they do not show their unit."""
    return len(sample := _readings(variable, sample)) > 0 and _guessed_unit(variable, sample, step_hours) is None


def find_conversion(
    variable: Variable, unit: str | None, sample: np.ndarray, source: str, note: Note, step_hours: float = 24
) -> Conversion:
    """Return the conversion of a source's values to our unit. If it states no unit, `sample` must show it."""
    setting = f"weather.units.{variable.name}"
    choices = ", ".join(name for name in variable.conversions if len(name) < 9)
    if not unit:
        if not len(sample := _readings(variable, sample)):
            raise InputError(f"{source}: it holds no numbers for {variable.name}. Name another source.")
        if (unit := _guessed_unit(variable, sample, step_hours)) is None:
            raise InputError(
                f"{source}: {variable.name} has no unit, and its values ({sample.min():g} to {sample.max():g}) "
                f"leave it open. Set {setting} to one of: {choices}."
            )
        note(f"{source}: {variable.name} has no unit, and was read as {unit}. If that is wrong, set {setting}.")
    if (conversion := stated_conversion(variable, unit, step_hours)) is None:
        raise InputError(f'{source}: "{unit}" is not a unit of {variable.name}. Set {setting} to one of: {choices}.')
    return conversion


_FEWEST_WET_DAYS = 10


def suspected_rain_unit(values: np.ndarray) -> str | None:
    """Return the unit that daily rain seems to be in, or None if it passes for mm.

    A wet day brings 2 to 20 mm nearly everywhere.
    """
    values = values[(values >= 0) & (values < 9000)]
    if len(wet := values[values > 0]) < _FEWEST_WET_DAYS:
        return None
    if wet.mean() < 1 and 0.3 < wet.max() < 13 and 365.25 * values.mean() < 160:
        return "in"
    return "0.1 mm" if (wet == wet.round()).all() and wet.mean() > 22 and len(np.unique(wet)) > 5 else None
