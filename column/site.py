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
from saltbush.column.ledger import evapotranspiration, salt_error, water_error, yield_losses
from saltbush.column.plants.plans import LandUses
from saltbush.column.processes import OPTIONAL, choose_processes
from saltbush.column.records import PROFILE
from saltbush.column.settings import ColumnSettings
from saltbush.column.simulation import LEAD_IN_DAYS, Driver, Schedule, run_period, spin_up
from saltbush.column.soil.profiles import build_profiles
from saltbush.column.validation import validated
from saltbush.column.water.events import check_events
from saltbush.column.weather.forcing import build_weather

_WATER = ["rain", "irrigation", "flooding", "interception", "evaporation", "transpiration", "runoff"]
_WATER += ["lateral_flow", "recharge", "storage_change", "deficit", "irrigation_net", "irrigation_gross"]
_SALT = ["salt_input", "salt_runoff", "salt_lateral", "salt_load", "salt_store"]
_RANGES = {"tmax": (-90, 65), "tmin": (-90, 65), "radiation": (0, 50), "vapour_pressure": (0, 8), "wind": (0, 60)}
_RANGES |= {"rain": (0, 2000), "irrigation": (0, 2000), "pet": (0, 40), "sunshine": (0, 24), "humidity": (0, 110)}
_RANGES |= {"leaf_area": (0, 15)}


@dataclass(frozen=True)
class SiteResults:
    """One column's run."""

    daily: pd.DataFrame
    """A row a day: water in mm, salt in kg/ha, `salinity` as the root zone's ECe in dS/m, `harvest` in t/ha."""
    profile: xr.Dataset
    """`water_content`, `pressure_head`, `concentration` and `roots` by time and depth."""
    drought_loss: float
    """Per cent of the unstressed production that lack of water cost."""
    salt_loss: float
    """The same for salt."""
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
        "pressure_head": (axes, profiles["head"] / 1000, {"units": "m"}),
        "concentration": (axes, profiles["concentration"], {"units": "g/L"}),
        "roots": (axes, 1000 * profiles["roots"], {"units": "1/m"}),
    }
    return xr.Dataset(variables, {"time": dates.to_numpy(), "depth": ("depth", depths / 1000, {"units": "m"})})


def run_described(description: Description, driver: Driver, schedule: Schedule, notes: list[str]) -> SiteResults:
    """Run a description of one column, keeping every day."""
    batch, dates = Batch(description), schedule.period
    drift = spin_up(batch, driver, schedule)
    profiles = np.zeros((len(dates), len(batch.state.nodes)), PROFILE)
    ledgers = run_period(batch, driver, dates, np.arange(len(dates)), profiles)

    ledger = ledgers[0]
    daily = pd.DataFrame({name: ledger[name] for name in _WATER}, dates.rename("date"))
    daily.insert(3, "evapotranspiration", evapotranspiration(ledger))
    for name in _SALT:
        daily[name] = 10 * ledger[name]
    daily["salinity"] = ledger["salinity_days"]
    daily["leaf_area"], daily["harvest"] = ledger["leaf_area"], 10 * ledger["harvest"]
    if fallback := int(ledger["fallback_days"].sum()):
        notes = [*notes, f"On {fallback} days the solver fell back to a rough step that conserves water."]
    profile = _profile_dataset(profiles, dates, batch.state.nodes["depth"])
    drought, salt = map(float, yield_losses(ledger))
    return SiteResults(
        daily, profile, drought, salt, float(water_error(ledger)), float(salt_error(ledger)), drift[0], notes
    )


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


def _usable_weather(weather: pd.DataFrame, period: pd.DatetimeIndex) -> tuple[pd.DataFrame, bool]:
    """The weather from a year before the period, and whether that year is whole. Optional gaps are estimated."""
    span = pd.date_range(end=period[-1], periods=len(period) + LEAD_IN_DAYS)
    weather = weather.apply(pd.to_numeric, errors="coerce").reindex(span)
    usable = pd.DataFrame(
        {
            name: values.between(*_RANGES[name]) | (values.isna() & (name in OPTIONAL))
            for name, values in weather.items()
        }
    )
    for name in weather:
        if len(bad := period[~usable[name][period]]):
            raise InputError(
                f"weather: {name} is missing or outside {_RANGES[name][0]} to {_RANGES[name][1]} on {len(bad)} "
                f"days, first on {bad[0]:%Y-%m-%d}. Check its unit, and fill the gaps or shorten the period."
            )
    return weather, bool(usable.all(axis=None))


def _period(weather: pd.DataFrame, start: Any, end: Any) -> pd.DatetimeIndex:
    period = pd.date_range(weather.index[0] if start is None else start, weather.index[-1] if end is None else end)
    if period.empty:
        raise InputError(f"start = {start}, end = {end}: the start must come first, and within the weather.")
    return period


def run(
    weather: pd.DataFrame,
    horizons: pd.DataFrame,
    cover: str,
    *,
    latitude: float,
    slope: float = 0.0,
    aspect: float | None = None,
    start: Any = None,
    end: Any = None,
    settings: Mapping[str, Any] | None = None,
) -> SiteResults:
    """Simulate one site, spin-up included, exactly as a cell of a map is simulated.

    Args:
        weather: A row a day, indexed by date. It needs `rain` (mm) and either `pet` (mm) or `tmax` and `tmin`
            (Celsius). These are used if present: `radiation` (MJ/m2), `sunshine` (hours), `vapour_pressure`
            (kPa), `humidity` (%), `wind` (m/s at 2 m), `irrigation` (mm) and `leaf_area`.
        horizons: A row for each horizon of one soil, with the columns of a project's horizon table.
        cover: A land use of the library, or of `settings["covers"]`. A rotation runs from its first member.
        latitude: Degrees north. It sets the sun and the growing season.
        slope: Rise over run.
        aspect: Degrees clockwise from north that the slope faces. Without it, the sun is that of level ground.
        start, end: The first and last day; by default, the weather's.
        settings: Sections of a project file that concern the column, as `{"salt": {"rain_mg_l": 20}}`.
    """
    options, notes = validated(ColumnSettings, settings or {}, "settings"), list[str]()
    if not (-90 <= latitude <= 90 and 0 <= slope <= 10):
        raise InputError(f"latitude = {latitude}, slope = {slope}: give degrees north, and rise over run.")
    if any(flood.depth_m is None for flood in options.flooding.events):
        raise InputError("settings, flooding.events: a site has no height, so give depth_m and not level_m.")
    weather = _dated(weather)
    processes, period = (
        choose_processes(weather.columns, options, "weather", notes.append),
        _period(weather, start, end),
    )
    weather, has_lead_in = _usable_weather(weather.filter([*processes.variables, "irrigation"]), period)
    check_events(options, period, notes.append)

    profiles = build_profiles(horizons, options, "horizons", notes.append)
    if len(profiles.table) > 1:
        raise InputError(f"horizons: it holds {len(profiles.table)} units. Pass the rows of one.")
    note_assumptions(profiles, options, notes.append)
    land_uses = LandUses(options.covers, period, notes.append)
    column = {"soil": 0, "plan": land_uses.add(cover, latitude < 0)[0], "weather": 0, "flood_ground": 0.0}
    column |= {"slope": slope, "aspect": np.nan if aspect is None else aspect, "latitude": latitude}
    land_uses.note_idle_settings(processes.growth)
    description = describe(pd.DataFrame([column]), profiles, land_uses, processes, options)

    def blocks(dates: pd.DatetimeIndex) -> Iterator[Records]:
        values = {str(name): series[dates].to_numpy(float)[None] for name, series in weather.items()}
        yield build_weather(values, dates, np.array([latitude]), options.weather)

    schedule = Schedule.plan(period, has_lead_in, options.spin_up, notes.append)
    return run_described(description, Driver(blocks, land_uses, options), schedule, notes)
