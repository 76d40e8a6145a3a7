"""The fields and maps of salt."""

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records, record
from saltbush.column.basis.methods import Setup
from saltbush.column.basis.outputs import KG_HA_PER_G_M2, T_HA_PER_G_M2, Output, daily_mean, term
from saltbush.column.basis.process import Process
from saltbush.column.salt.rain import rain_salt_of, salt_setting

_SALINITY_BREAKS = (0.1, 0.25, 0.5, 1, 2, 4, 8, 16)  # from 2 up, the usual classes of saline soil


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    settings, salt = setup.settings, setup.settings.salt
    sites["salt"], sites["crusts"] = salt.enabled, salt.enabled and not settings.preset
    sites["rain_concentration"], sites["dry_fall"] = rain_salt_of(columns, salt)
    given = salt_setting(columns, salt, "groundwater_mg_l") / 1000
    sites["groundwater_concentration"], sites["estimates_groundwater"] = np.nan_to_num(given), np.isnan(given)
    sites["start_salinity"] = salt_setting(columns, salt, "start_ece_ds_m")
    sites["pattern_weight"], sites["days_farmed"] = columns.get("pattern_weight", 0.0), 365.25 * columns.years_farmed
    has_aggregates = bool(settings.macropores.cracks) & (columns.crack_depth.to_numpy() > 0)  # which hold their own
    sites["has_stagnant_water"] = ~has_aggregates & (not settings.preset)
    sites["highest_start_concentration"] = np.minimum(salt.highest_start_mg_l / 1000, columns.bearable_salt)
    sites["dispersivity"], sites["diffusion"] = 10 * salt.dispersivity_cm, 100 * salt.diffusion_cm2_day


def _is_on(setup: Setup) -> bool:
    return setup.settings.salt.enabled


_OUTPUTS = {
    "salinity": Output(
        "Salinity",
        "dS/m",
        "ECe of the root zone, to 2 m at most, averaged over the last whole year",
        "RdPu",
        breaks=_SALINITY_BREAKS,
        each_year="ECe of the root zone, to 2 m at most, averaged over the year",
        kind="last",
        value=daily_mean("salinity_days"),
        when=_is_on,
    ),
    "topsoil_salinity": Output(
        "Topsoil salinity",
        "dS/m",
        "ECe of the top 30 cm, averaged over the last whole year",
        "RdPu",
        breaks=_SALINITY_BREAKS,
        each_year="ECe of the top 30 cm, averaged over the year",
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
        "Mean salt that recharge displaces from the regolith and the aquifer towards streams and low ground: recharge "
        "times the salinity of the water there, and at least the salt load. It is negative where groundwater rises",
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


PROCESS = Process(
    layer=record(
        "measured_salinity",  # ECe in dS/m; NaN where there is none
    ),
    site=record(
        "rain_concentration",
        "dry_fall",  # g/m2 of salt a day, which the next rain washes in
        "start_salinity",  # ECe in dS/m, of layers with none of their own
        "pattern_weight",  # between samples: the power of the column's own estimate, by which that is multiplied
        "days_farmed",  # since the native cover was cleared; infinite where it stands
        "groundwater_concentration",  # zero where it is estimated
        "underground_concentration",  # over an aquifer: of its water and the regolith's together
        "highest_start_concentration",
        "dispersivity",
        "diffusion",  # in free water, mm2/d
        salt=np.bool_,
        estimates_groundwater=np.bool_,
        has_stagnant_water=np.bool_,
        crusts=np.bool_,
    ),
    node=record(
        "sampled_share",  # of the node's thickness, in the part of the root zone whose salinity is given
        "topsoil_share",
        "store_share",  # in the depth whose salt is given as the store
        "salt",  # dissolved and solid
        "stagnant_water",
        "stagnant_salt",  # what that water holds beyond the concentration of the rest
        "concentration",  # of the moving water, as the last day's transport left it
        # Sums over a cycle of spin-up, mm, from which the steady salt profile follows.
        "cycle_down",
        "cycle_up",
        "cycle_shed",
        "cycle_salt_gain",  # from macropores, g/m2
        "cycle_release",  # from stagnant water, g/m2
    ),
    memory=record(
        "input_concentration",  # of the water that reaches the ground today
        "salinity",
        "estimated_salinity",  # the ECe that spin-up gave, with a background, before any measured one replaced it
        "native_concentration",  # of the recharge under the native cover
        "total_salt",
        "root_zone_paste_water",
        "topsoil_paste_water",
        "dry_fall",  # salt that waits for rain
        # Sums over a cycle of spin-up.
        "cycle_salt_input",
        "cycle_days",
        "cycle_rain",
        "cycle_rain_salt",
        "cycle_demand",
        "cycle_rinsing",
    ),
    soil_terms=(
        "salt_input",
        "salt_runoff",
        "salt_lateral",
        "salt_drain",
        "salt_load",
        "salt_change",
        "salt_mobilised",
    ),
    # Each of these sums a daily value.
    cell_terms=("salinity_days", "topsoil_salinity_days", "stored_salt_days", "groundwater_salinity_days"),
    describe=_describe,
    outputs=_OUTPUTS,
)
