"""The settings and maps of salt."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from saltbush.column.core.methods import Setup
from saltbush.column.core.process import KG_HA_PER_G_M2, T_HA_PER_G_M2, Output, Process, daily_mean, term
from saltbush.column.core.records import Records
from saltbush.column.core.settings import Salinity, Section
from saltbush.column.errors import Note
from saltbush.column.salt.deposition import AUSTRALIAN_DEPOSITION, chloride_deposition, deposition_by_distance
from saltbush.column.salt.solution import CHLORIDE_SHARE

UNPLACED_RAIN_MG_L = 3.0  # where not even the longitude is known: about what falls 150 km from the sea
# The g/L to which roots concentrate the water in clods, and the share of the flow between roots that touches the
# clods among them. Both are a little above what benchmarks/fit_salt.py finds, so that salt under trees follows the
# rain's more closely.
STRONGEST_CONCENTRATION, RINSING_BY_GAPS = 14.0, 0.15
RAIN_SALT_KEYS = {"rain_mg_l", "chloride_kg_ha_yr", "coast_km"}

_SALINITY_BREAKS = (0.1, 0.25, 0.5, 1, 2, 4, 8, 16)  # from 2 up, the usual classes of saline soil


class SaltSettings(Section):
    """The salt that rain brings, that the soil starts with, and that groundwater holds."""

    enabled: bool = True
    """Whether salt is simulated."""
    rain_mg_l: Salinity | None = None
    """The salts in rain, dust included. By default they follow from the place's distance to the sea."""
    chloride_kg_ha_yr: float | None = Field(None, ge=0, le=5000)
    """The chloride that falls in a year, wet and dry. Give it in place of `rain_mg_l`."""
    coast_km: float | None = Field(None, ge=0, le=5000)
    """The distance to the sea, from which the chloride follows as in Australia. Give it in place of `rain_mg_l`."""
    groundwater_mg_l: Salinity | None = None
    """The salts in groundwater. By default it is as salty as its recharge makes it."""
    start_ece_ds_m: float | None = Field(None, ge=0, le=500)
    """The starting salinity of horizons with no measured one. By default it is estimated."""
    highest_start_mg_l: Salinity = 15_000.0
    """The most salt that soil water is estimated to start with. It matters where nothing drains."""
    dispersivity_cm: float = Field(10.0, ge=0, le=200)
    """The length over which flow mixes salt."""
    diffusion_cm2_day: float = Field(1.5, ge=0, le=100)
    """The diffusion coefficient of salt in free water."""
    crusts: bool = True
    """Whether brine and crusts of salt slow evaporation, and runoff washes the crusts away."""
    stagnant_water: bool = True
    """Whether the subsoil's clods hold salt that drainage rinses out only slowly."""

    @property
    def gives_rain_salt(self) -> bool:
        return any(getattr(self, key) is not None for key in RAIN_SALT_KEYS)

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        given = sorted(key for key in RAIN_SALT_KEYS if getattr(self, key) is not None)
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} each say how much salt the rain brings. Give only one.")
        return self


def salt_setting(columns: pd.DataFrame, salt: SaltSettings, key: str) -> np.ndarray:
    """Return each column's own value where a setting is a map, or else its one number, or NaN for none."""
    return np.broadcast_to(np.array(columns.get(key, getattr(salt, key)), float), len(columns))


def local_chloride(longitude: ArrayLike | None, latitude: ArrayLike, salt: SaltSettings, note: Note) -> dict[str, Any]:
    """Return the columns' key for the chloride that falls at some places, unless the settings give the rain's salt."""
    if not salt.enabled or salt.gives_rain_salt:
        return {}
    advice = "Salinity follows it, so set salt.chloride_kg_ha_yr or salt.rain_mg_l if you know it."
    if longitude is None:
        note(f"With no longitude, rain is assumed to carry {UNPLACED_RAIN_MG_L:g} mg/L of salt. {advice}")
        return {}
    chloride = chloride_deposition(longitude, latitude)
    span = " to ".join(dict.fromkeys(f"{value:.2g}" for value in (chloride.min(), chloride.max())))
    note(f"From the distance to the sea, rain and dust are taken to bring {span} kg/ha of chloride a year. {advice}")
    return {"local_chloride": chloride if len(chloride) > 1 else chloride[0]}


def rain_salt_of(columns: pd.DataFrame, salt: SaltSettings) -> tuple[np.ndarray, np.ndarray]:
    """Return the g/L in rain, and the g/m2 a day that fall whatever the rain. One of the two is zero.

    With no setting, the columns' `local_chloride` serves. That is the deposition at their place.
    """
    by_distance = deposition_by_distance(salt_setting(columns, salt, "coast_km"), AUSTRALIAN_DEPOSITION)
    chloride = np.fmin(salt_setting(columns, salt, "chloride_kg_ha_yr"), by_distance)
    if not salt.gives_rain_salt:
        chloride = np.broadcast_to(np.array(columns.get("local_chloride"), float), len(columns))
    in_rain = np.nan_to_num(salt_setting(columns, salt, "rain_mg_l"), nan=UNPLACED_RAIN_MG_L) * np.isnan(chloride)
    return in_rain / 1000, np.nan_to_num(chloride) / (10 * 365.25 * CHLORIDE_SHARE)


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    settings, salt = setup.settings, setup.settings.salt
    sites["salt"], sites["crusts"] = salt.enabled, salt.enabled and salt.crusts
    sites["rain_concentration"], sites["dry_fall"] = rain_salt_of(columns, salt)
    given = salt_setting(columns, salt, "groundwater_mg_l") / 1000
    sites["groundwater_concentration"], sites["estimates_groundwater"] = np.nan_to_num(given), np.isnan(given)
    sites["start_salinity"] = salt_setting(columns, salt, "start_ece_ds_m")
    sites["pattern_weight"], sites["days_farmed"] = columns.get("pattern_weight", 0.0), 365.25 * columns.years_farmed
    has_aggregates = bool(settings.macropores.cracks) & (columns.crack_depth.to_numpy() > 0)  # which hold their own
    sites["has_stagnant_water"] = ~has_aggregates & salt.stagnant_water
    sites["highest_start_concentration"] = np.minimum(salt.highest_start_mg_l / 1000, columns.bearable_salt)
    sites["strongest_concentration"], sites["rinsing_by_gaps"] = STRONGEST_CONCENTRATION, RINSING_BY_GAPS
    sites["dispersivity"], sites["diffusion"] = 10 * salt.dispersivity_cm, 100 * salt.diffusion_cm2_day


def _is_on(setup: Setup) -> bool:
    return setup.settings.salt.enabled


_OUTPUTS = {
    "salinity": Output(
        "Salinity",
        "dS/m",
        "Salinity (ECe) of the root zone, to 2 m at most, averaged over the last whole year",
        "RdPu",
        breaks=_SALINITY_BREAKS,
        each_year="Salinity (ECe) of the root zone, to 2 m at most, averaged over the year",
        kind="last",
        value=daily_mean("salinity_days"),
        when=_is_on,
    ),
    "topsoil_salinity": Output(
        "Topsoil salinity",
        "dS/m",
        "Salinity (ECe) of the top 30 cm, averaged over the last whole year",
        "RdPu",
        breaks=_SALINITY_BREAKS,
        each_year="Salinity (ECe) of the top 30 cm, averaged over the year",
        kind="last",
        value=daily_mean("topsoil_salinity_days"),
        when=_is_on,
    ),
    "stored_salt": Output(
        "Stored salt",
        "t/ha",
        "Salt in the top 3 m with any crust, averaged over the last whole year",
        "Purples",
        breaks=(1, 3, 10, 30, 100, 300, 1000),
        each_year="Salt in the top 3 m with any crust, averaged over the year",
        kind="last",
        value=daily_mean("stored_salt_days", T_HA_PER_G_M2),
        when=_is_on,
    ),
    "salt_load": Output(
        "Salt load",
        "kg/ha/yr",
        "Mean net salt leaving through the column's base",
        "Purples",
        value=term("salt_load", KG_HA_PER_G_M2),
        when=_is_on,
    ),
    "salt_mobilised": Output(
        "Salt pushed out by recharge",
        "kg/ha/yr",
        "Mean salt that recharge pushes out of the regolith and the aquifer, towards streams and low ground. It is the "
        "recharge times the salinity of the water there, and at least the salt load. It is negative where groundwater "
        "rises",
        "Purples",
        value=term("salt_mobilised", KG_HA_PER_G_M2),
        when=_is_on,
    ),
    "drain_salt": Output(
        "Salt in drain flow",
        "kg/ha/yr",
        "Mean salt leaving through drains",
        "Purples",
        value=term("salt_drain", KG_HA_PER_G_M2),
        when=lambda setup: _is_on(setup) and setup.settings.drains.depth_m,
    ),
}


PROCESS = Process(describe=_describe, outputs=_OUTPUTS)
