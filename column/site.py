"""One site, day by day."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from saltbush.column.batch import Batch
from saltbush.column.compiling import Record, Records
from saltbush.column.describing import describe, note_assumptions
from saltbush.column.engine import Description, Details
from saltbush.column.errors import InputError
from saltbush.column.ledger import energy_error, evapotranspiration, salt_error, water_error, yield_losses
from saltbush.column.plants.plans import LandUses
from saltbush.column.processes import choose_processes
from saltbush.column.records import CROWN, HOURLY, HOURLY_HEAT, PROFILE
from saltbush.column.settings import ColumnSettings
from saltbush.column.simulation import LEAD_IN_DAYS, Driver, Schedule, run_period, spin_up
from saltbush.column.soil.profiles import build_profiles
from saltbush.column.validation import validated
from saltbush.column.water.events import check_events
from saltbush.column.weather.forcing import Forcing, build_weather
from saltbush.column.weather.frames import days_and_hours, period_of, usable_weather

_WATER = ["rain", "irrigation", "flooding", "interception", "evaporation", "transpiration", "runoff"]
_WATER += ["lateral_flow", "drain_flow", "recharge", "storage_change", "bypass_flow", "snowfall", "snow", "deficit"]
_WATER += ["irrigation_net", "irrigation_gross"]
_SALT = ["salt_input", "salt_runoff", "salt_lateral", "salt_drain", "salt_load", "salt_bypass", "salt_store"]
_KG_HA_PER_G_M2 = 10
_T_HA_PER_KG_M2 = 10


class Place(NamedTuple):
    latitude: float
    slope: float = 0.0
    aspect: float = np.nan


@dataclass(frozen=True)
class SiteResults:
    """One column's run."""

    daily: pd.DataFrame
    """A row a day: water in mm, salt in kg/ha, `salinity` as the root zone's ECe in dS/m, `harvest` in t/ha.

    Where they are simulated, `soil_temperature` is at 10 cm in Celsius and `water_table_depth` is in m.
    """
    hourly: pd.DataFrame | None
    """With a daily cycle, a row an hour: water in mm, `crown_potential` in m and `surface_temperature` in Celsius."""
    profile: xr.Dataset
    """`water_content`, `pressure_head`, `concentration`, `roots` and any `temperature` by time and depth."""
    drought_loss: float
    """Per cent of the unstressed production that lack of water cost."""
    salt_loss: float
    """The same for salt."""
    water_error_mm: float
    salt_error: float
    """Salt unaccounted for, as a share of the salt handled."""
    energy_error_w_m2: float
    """Mean heat unaccounted for, where soil heat is simulated."""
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
        "temperature": (axes, profiles["temperature"], {"units": "degC"}),
    }
    return xr.Dataset(variables, {"time": dates.to_numpy(), "depth": ("depth", depths / 1000, {"units": "m"})})


def _daily_table(ledger: Records, site: Record, dates: pd.DatetimeIndex) -> pd.DataFrame:
    daily = pd.DataFrame({name: ledger[name] for name in _WATER}, dates.rename("date"))
    daily.insert(3, "evapotranspiration", evapotranspiration(ledger))
    for name in _SALT:
        daily[name] = _KG_HA_PER_G_M2 * ledger[name]
    daily["salinity"] = ledger["salinity_days"]
    daily["leaf_area"] = ledger["leaf_area"]
    daily["harvest"] = _T_HA_PER_KG_M2 * ledger["harvest"]
    if site["heat"]:
        daily["soil_temperature"] = ledger["temperature_days"]
    if site["rigid"] or site["reservoir"]:
        daily["water_table_depth"] = ledger["water_table_days"] / 1000
    return daily


def _hourly_table(hourly: Records, site: Record, dates: pd.DatetimeIndex) -> pd.DataFrame:
    table = pd.DataFrame(hourly.ravel(), pd.date_range(dates[0], periods=hourly.size, freq="h", name="time"))
    table = table.assign(crown=table.crown / 1000).rename(columns={"crown": "crown_potential"})
    if site["uptake"] < CROWN:
        del table["crown_potential"]
    if site["heat"] != HOURLY_HEAT:
        del table["surface_temperature"]
    return table


def follow(batch: Batch, driver: Driver, dates: pd.DatetimeIndex, drift: float, notes: list[str]) -> SiteResults:
    """Run a batch of one column from the state that it is in, keeping every day."""
    site, nodes = batch.description.sites[0], batch.state.nodes
    profiles = np.zeros((len(dates), len(nodes)), PROFILE)
    details = Details(profiles, np.zeros((len(dates) if site["daily_cycle"] else 0, 24), HOURLY))
    ledger = run_period(batch, driver, dates, np.arange(len(dates)), details)[0]
    if fallback := int(ledger["fallback_days"].sum()):
        notes = [*notes, f"On {fallback} days the solver fell back to a rough step that conserves water."]
    drought_loss, salt_loss = yield_losses(ledger)
    return SiteResults(
        daily=_daily_table(ledger, site, dates),
        hourly=_hourly_table(details.hourly, site, dates) if site["daily_cycle"] else None,
        profile=_profile_dataset(profiles, dates, nodes["depth"]).drop_vars([] if site["heat"] else "temperature"),
        drought_loss=float(drought_loss),
        salt_loss=float(salt_loss),
        water_error_mm=float(water_error(ledger)),
        salt_error=float(salt_error(ledger)),
        energy_error_w_m2=float(energy_error(ledger)),
        drift_mm_per_year=drift,
        notes=notes,
    )


def run_described(description: Description, driver: Driver, schedule: Schedule, notes: list[str]) -> SiteResults:
    batch = Batch(description)
    drift = spin_up(batch, driver, schedule).drift
    return follow(batch, driver, schedule.period, float(drift[0]), notes)


def prepare_site(
    weather: pd.DataFrame,
    horizons: pd.DataFrame,
    cover: str,
    place: Place,
    span: tuple[Any, Any],
    settings: ColumnSettings,
) -> tuple[Description, Driver, Schedule, list[str]]:
    """All that `run_described` takes. `span` is the first and the last day, or None for the weather's."""
    notes = list[str]()
    weather, hourly = days_and_hours(weather)
    processes = choose_processes(weather.columns, hourly.columns, settings, "weather", notes.append)
    period = period_of(weather, *span)
    weather, has_lead_in = usable_weather(weather, period, LEAD_IN_DAYS, processes)
    check_events(settings, period, notes.append)

    profiles = build_profiles(horizons, settings, "horizons", notes.append)
    if len(profiles.table) > 1:
        raise InputError(f"horizons: it holds {len(profiles.table)} units. Pass the rows of one.")
    note_assumptions(profiles, settings, notes.append)
    land_uses = LandUses(settings.covers, period, notes.append)
    column: dict[str, Any] = {"soil": 0, "plan": land_uses.add(cover, place.latitude < 0)[0], "weather": 0}
    column |= {"flood_ground": 0.0, "drained": True, **place._asdict()}
    land_uses.note_idle_settings(processes.leaves)
    description = describe(pd.DataFrame([column]), profiles, land_uses, processes, settings)

    def blocks(dates: pd.DatetimeIndex) -> Iterator[Forcing]:
        values = {str(name): series[dates].to_numpy(float)[None] for name, series in weather.items()}
        hours = hourly.reindex(pd.date_range(dates[0], periods=24 * len(dates), freq="h"))
        measured = {str(name): series.to_numpy(float).reshape(1, -1, 24) for name, series in hours.items()}
        yield build_weather(values, measured, dates, np.array([place.latitude]), settings.weather, processes)

    schedule = Schedule.plan(period, has_lead_in, settings.spin_up, notes.append)
    return description, Driver(blocks, land_uses, settings), schedule, notes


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
            (kPa), `humidity` (%), `wind` (m/s at 2 m), `irrigation` (mm) and `leaf_area`. Rows may be
            hours or other even parts of a day, each dated by its start; temperature is then `tmean`.
        horizons: A row for each horizon of one soil, with the columns of a project's horizon table.
        cover: A land use of the library, or of `settings["covers"]`. A rotation runs from its first member.
        latitude: Degrees north. It sets the sun and the growing season.
        slope: Rise over run.
        aspect: Degrees clockwise from north that the slope faces. Without it, the sun is that of level ground.
        start, end: The first and last day; by default, the weather's.
        settings: Sections of a project file that concern the column, as `{"salt": {"rain_mg_l": 20}}`.
    """
    options = validated(ColumnSettings, settings or {}, "settings")
    if not (-90 <= latitude <= 90 and 0 <= slope <= 10):
        raise InputError(f"latitude = {latitude}, slope = {slope}: give degrees north, and rise over run.")
    if any(flood.depth_m is None for flood in options.flooding.events):
        raise InputError("settings, flooding.events: a site has no height, so give depth_m and not level_m.")
    place = Place(latitude, slope, np.nan if aspect is None else aspect)
    return run_described(*prepare_site(weather, horizons, cover, place, (start, end), options))
