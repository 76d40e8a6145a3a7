"""One column's run as tables by day and hour, and as a profile."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from saltbush.column.balances import energy_error, salt_error, water_error, yield_losses
from saltbush.column.canopy.settings import evapotranspiration
from saltbush.column.core.ledger import HOURLY, PROFILE
from saltbush.column.core.methods import CROWN, HOURLY_HEAT
from saltbush.column.core.process import KG_HA_PER_G_M2, T_HA_PER_KG_M2
from saltbush.column.core.records import Records
from saltbush.column.engine.batch import Batch
from saltbush.column.engine.details import Details
from saltbush.column.processes import REMARKS
from saltbush.column.simulation import Driver, run_period

_WATER = ["rain", "irrigation", "flooding", "interception", "evaporation", "transpiration", "runoff"]


_WATER += ["lateral_flow", "drain_flow", "recharge", "storage_change", "bypass_flow", "snowfall", "snow", "deficit"]
_WATER += ["top_metre_deficit", "irrigation_net", "irrigation_gross"]
_SALT = ["salt_input", "salt_runoff", "salt_lateral", "salt_drain", "salt_load", "salt_bypass", "salt_store"]
_SALT += ["salt_mobilised"]


@dataclass(frozen=True)
class SiteResults:
    """One column's run."""

    daily: pd.DataFrame
    """A row a day: water in mm, salt in kg/ha, salinities as ECe in dS/m, `harvest` in t/ha, `root_zone_depth` in m.

    Where they are simulated, `soil_temperature` is at 10 cm in Celsius and `water_table_depth` is in m.
    """
    hourly: pd.DataFrame | None
    """With a daily cycle, a row an hour: water in mm, `crown_potential` in m and `surface_temperature` in Celsius."""
    profile: xr.Dataset
    """`water_content`, `pressure_head`, `concentration`, `roots` and any `temperature` by time and depth."""
    yield_loss_drought: float
    """Per cent of the unstressed production that lack of water cost."""
    yield_loss_salt: float
    """Per cent of the unstressed production that salt cost, beyond what drought would have taken."""
    water_error_mm: float
    salt_error: float
    """Salt unaccounted for, as a share of the salt handled."""
    energy_error_w_m2: float
    """Mean heat unaccounted for, where soil heat is simulated."""
    drift_mm_per_year: float
    """Change of storage in the last cycle of spin-up."""
    notes: list[str]
    """What was assumed or repaired."""


def mean_year_weights(period: pd.DatetimeIndex) -> np.ndarray:
    """Return each day's weight, by which daily flows add up to those of the mean year.

    A season that the period has three times counts a third each time, and one that it has twice counts a half.
    A period of under a year lacks some seasons, so its own rate has to stand for them.
    """
    first, after = period[0], period[-1] + pd.Timedelta(days=1)
    years = after.year - first.year - ((after.month, after.day) < (first.month, first.day))
    if not years:
        return np.full(len(period), 1 / np.sum(1 / (365 + period.is_leap_year)))
    # Dates as MMDD, counted round from the period's first.
    onward, last = ((100 * (one.month - first.month) + one.day - first.day) % 1200 for one in (period, after))
    return 1 / (years + np.asarray(onward < last))


def _profile_dataset(profiles: Records, dates: pd.DatetimeIndex, depths: np.ndarray) -> xr.Dataset:
    """Return the daily profiles in the units that users get."""
    axes = ("time", "depth")
    variables = {
        "water_content": (axes, profiles["water_content"], {"units": "m3/m3"}),
        "pressure_head": (axes, profiles["head"] / 1000, {"units": "m"}),
        "concentration": (axes, profiles["concentration"], {"units": "g/L"}),
        "roots": (axes, 1000 * profiles["roots"], {"units": "1/m"}),
        "temperature": (axes, profiles["temperature"], {"units": "degC"}),
    }
    return xr.Dataset(variables, {"time": dates.to_numpy(), "depth": ("depth", depths / 1000, {"units": "m"})})


def _daily_table(ledger: Records, site: Records, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """Return a column's daily ledgers in the units that users get."""
    daily = pd.DataFrame({name: ledger[name] for name in _WATER}, dates.rename("date"))
    daily.insert(3, "evapotranspiration", evapotranspiration(ledger))
    for name in _SALT:
        daily[name] = KG_HA_PER_G_M2 * ledger[name]
    daily["salinity"] = ledger["salinity_days"]
    daily["topsoil_salinity"] = ledger["topsoil_salinity_days"]
    daily["root_zone_depth"] = ledger["root_zone_days"] / 1000
    daily["leaf_area"] = ledger["leaf_area"]
    daily["harvest"] = T_HA_PER_KG_M2 * ledger["harvest"]
    if site["heat"]:
        daily["soil_temperature"] = ledger["temperature_days"]
    if site["cracks_only"] or site["reservoir"]:
        daily["water_table_depth"] = ledger["water_table_days"] / 1000
    return daily


def _hourly_table(hourly: Records, site: Records, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """Return the hours of a column that has a daily cycle, without the quantities that it does not simulate."""
    table = pd.DataFrame(hourly.ravel(), pd.date_range(dates[0], periods=hourly.size, freq="h", name="time"))
    table = table.assign(crown_potential=table.crown_potential / 1000)
    if site["uptake"] < CROWN:
        del table["crown_potential"]
    if site["heat"] != HOURLY_HEAT:
        del table["surface_temperature"]
    return table


def run_daily(batch: Batch, driver: Driver, dates: pd.DatetimeIndex, drift: float, notes: list[str]) -> SiteResults:
    """Run a batch of one column from the state that it is in, keeping every day."""
    site, nodes = batch.description.sites[0], batch.state.nodes
    profiles = np.zeros((len(dates), len(nodes)), PROFILE)
    details = Details(profiles, np.zeros((len(dates) if site["daily_cycle"] else 0, 24), HOURLY))
    ledger = run_period(batch, driver, dates, np.arange(len(dates)), details)[0]
    if fallback := int(ledger["fallback_days"].sum()):
        notes = [*notes, f"On {fallback} days the solver fell back to a rough step that conserves water."]
    notes = [*notes, *(f"Here {text}" for term, text in REMARKS.items() if ledger[term].any())]
    weighted = np.zeros_like(ledger)
    weighted["values"] = ledger["values"] * mean_year_weights(dates)[:, None]
    yield_loss_drought, yield_loss_salt = yield_losses(weighted)
    return SiteResults(
        daily=_daily_table(ledger, site, dates),
        hourly=_hourly_table(details.hourly, site, dates) if site["daily_cycle"] else None,
        profile=_profile_dataset(profiles, dates, nodes["depth"]).drop_vars([] if site["heat"] else "temperature"),
        yield_loss_drought=float(yield_loss_drought),
        yield_loss_salt=float(yield_loss_salt),
        water_error_mm=float(water_error(ledger)),
        salt_error=float(salt_error(ledger)),
        energy_error_w_m2=float(energy_error(ledger)),
        drift_mm_per_year=drift,
        notes=notes,
    )
