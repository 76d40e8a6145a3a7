"""One site, day by day."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from saltbush.column.batch import Batch
from saltbush.column.compiling import Records
from saltbush.column.describing import describe, note_assumptions
from saltbush.column.engine import Description
from saltbush.column.errors import InputError
from saltbush.column.ledger import evapotranspiration, salt_error, water_error
from saltbush.column.plants.library import cover_records
from saltbush.column.records import PROFILE
from saltbush.column.settings import ColumnSettings
from saltbush.column.simulation import LEAD_IN_DAYS, Schedule, WeatherBlocks, spin_up
from saltbush.column.soil.profiles import build_profiles
from saltbush.column.validation import validated
from saltbush.column.weather.forcing import build_days, variables_to_use

_WATER = ["rain", "irrigation", "interception", "evaporation", "transpiration"]
_WATER += ["runoff", "lateral_flow", "recharge", "storage_change", "deficit"]
_SALT = ["salt_input", "salt_runoff", "salt_lateral", "salt_load", "salt_store"]
_RANGES = {"tmax": (-90, 65), "tmin": (-90, 65), "radiation": (0, 50), "vapour_pressure": (0, 8)}
_RANGES |= {"rain": (0, 2000), "irrigation": (0, 2000), "pet": (0, 40), "wind": (0, 60)}


@dataclass(frozen=True)
class SiteResults:
    """One column's run."""

    daily: pd.DataFrame
    """A row a day: water in mm, salt in kg/ha, and `salinity` as the root zone's ECe in dS/m."""
    profile: xr.Dataset
    """`water_content`, `head` and `concentration` by time and depth."""
    water_error_mm: float
    salt_error: float
    """Salt unaccounted for, as a share of the salt handled."""
    drift_mm_per_year: float
    """Change of storage in the last cycle of spin-up."""
    notes: list[str]
    """What was assumed or repaired."""


def _profile_dataset(profiles: Records, dates: pd.DatetimeIndex, depths: np.ndarray) -> xr.Dataset:
    axes = ("time", "depth")
    variables = {
        "water_content": (axes, profiles["water_content"], {"units": "m3/m3"}),
        "head": (axes, profiles["head"] / 1000, {"units": "m"}),
        "concentration": (axes, profiles["concentration"], {"units": "g/L"}),
    }
    return xr.Dataset(variables, {"time": dates.to_numpy(), "depth": ("depth", depths / 1000, {"units": "m"})})


def run_described(
    description: Description, weather: WeatherBlocks, schedule: Schedule, notes: list[str]
) -> SiteResults:
    """Run a description of one column, keeping every day."""
    batch, dates = Batch(description), schedule.period
    drift = spin_up(batch, weather, schedule)
    ledgers = batch.empty_ledgers(len(dates))
    profiles = np.zeros((len(dates), len(batch.state.nodes)), PROFILE)
    batch.advance(np.concatenate(list(weather(dates)), axis=1), np.arange(len(dates)), ledgers, profiles=profiles)

    ledger = ledgers[0]
    daily = pd.DataFrame({name: ledger[name] for name in _WATER}, dates.rename("date"))
    daily.insert(2, "evapotranspiration", evapotranspiration(ledger))
    for name in _SALT:
        daily[name] = 10 * ledger[name]
    daily["salinity"] = ledger["salinity_days"]
    if fallback := int(ledger["fallback_days"].sum()):
        notes = [*notes, f"On {fallback} days the solver fell back to a rough step that conserves water."]
    profile = _profile_dataset(profiles, dates, batch.state.nodes["depth"])
    return SiteResults(daily, profile, float(water_error(ledger)), float(salt_error(ledger)), drift[0], notes)


def _dated(weather: pd.DataFrame) -> pd.DataFrame:
    weather = weather.set_index("date") if "date" in weather else weather
    try:
        if weather.empty or pd.api.types.is_numeric_dtype(weather.index):
            raise ValueError
        dates = pd.to_datetime(weather.index, format="ISO8601").tz_localize(None).normalize()
    except ValueError:
        raise InputError('weather: it needs dates, as its index or as a column "date" (YYYY-MM-DD).') from None
    if dates.has_duplicates:
        raise InputError(f"weather: {dates[dates.duplicated()][0]:%Y-%m-%d} is there twice. Give a row a day.")
    return weather.set_axis(dates).sort_index().asfreq("D")


def _unusable(weather: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: ~weather[name].between(*_RANGES[name]) for name in weather})


def run(
    weather: pd.DataFrame,
    horizons: pd.DataFrame,
    cover: str,
    *,
    latitude: float,
    slope: float = 0.0,
    start: Any = None,
    end: Any = None,
    settings: Mapping[str, Any] | None = None,
) -> SiteResults:
    """Simulate one site, spin-up included, exactly as a cell of a map is simulated.

    Args:
        weather: A row a day, indexed by date. It needs `rain` (mm) and either `pet` (mm) or `tmax` and
            `tmin` (Celsius). `radiation` (MJ/m2), `vapour_pressure` (kPa), `wind` (m/s at 2 m) and
            `irrigation` (mm) are used if present.
        horizons: A row for each horizon of one soil, with the columns of a project's horizon table.
        cover: A land use of the library, or of `settings["covers"]`.
        latitude: Degrees north. It sets the sun and the growing season.
        slope: Rise over run.
        start, end: The first and last day; by default, the weather's.
        settings: Sections of a project file that concern the column, as `{"salt": {"rain_mg_l": 20}}`.
    """
    options, notes = validated(ColumnSettings, settings or {}, "settings"), list[str]()
    if not (-90 <= latitude <= 90 and 0 <= slope <= 10):
        raise InputError(f"latitude = {latitude}, slope = {slope}: give degrees north, and rise over run.")
    weather = _dated(weather)
    names = variables_to_use(weather.columns, "weather", notes.append) + ["irrigation"] * ("irrigation" in weather)
    period = pd.date_range(weather.index[0] if start is None else start, weather.index[-1] if end is None else end)
    if period.empty:
        raise InputError(f"start = {start}, end = {end}: the start must come first, and within the weather.")
    span = pd.date_range(end=period[-1], periods=len(period) + LEAD_IN_DAYS)
    weather = weather[names].apply(pd.to_numeric, errors="coerce").reindex(span)
    unusable = _unusable(weather)
    for name in names:
        if len(bad := period[unusable[name][period]]):
            raise InputError(
                f"weather: {name} is missing or outside {_RANGES[name][0]} to {_RANGES[name][1]} on {len(bad)} "
                f"days, first on {bad[0]:%Y-%m-%d}. Check its unit, and fill the gaps or shorten the period."
            )

    profiles = build_profiles(horizons, options.soil, "horizons", notes.append)
    if len(profiles.table) > 1:
        raise InputError(f"horizons: it holds {len(profiles.table)} units. Pass the rows of one.")
    note_assumptions(profiles, options, notes.append)
    column = pd.DataFrame([{"soil": 0, "cover": 0, "weather": 0, "slope": slope, "southern": latitude < 0}])
    description = describe(column, profiles, cover_records([cover], options.covers), options)

    def blocks(dates: pd.DatetimeIndex) -> Iterator[Records]:
        values = {name: weather[name][dates].to_numpy(float)[None] for name in names}
        yield build_days(values, dates, np.array([latitude]), options.weather)

    schedule = Schedule.plan(period, not unusable.any(axis=None), options.spin_up, notes.append)
    return run_described(description, blocks, schedule, notes)
