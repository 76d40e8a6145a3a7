"""From soils, land uses and settings to the records that describe columns to kernels."""

import numpy as np
import pandas as pd

from saltbush.column.core.methods import Methods, Setup
from saltbush.column.core.parameters import CHANNEL, SITE
from saltbush.column.engine.loops import Description
from saltbush.column.errors import Note
from saltbush.column.flow.mesh import LEVELS
from saltbush.column.horizons.profiles import Profiles
from saltbush.column.land_uses.plans import YEARS_FARMED, LandUses, years_farmed
from saltbush.column.processes import PROCESSES
from saltbush.column.salt.settings import SaltSettings
from saltbush.column.settings.model import ColumnSettings

_OF_ROCK = ("bedrock", "bedrock_leak", "described_depth")


def describe(
    columns: pd.DataFrame, profiles: Profiles, land_uses: LandUses, methods: Methods, settings: ColumnSettings
) -> Description:
    """Return the records that describe some columns to kernels. `columns` has a row for each.

    It holds positions for `soil`, `plan` and `weather`; `slope` (m/m); `aspect` and `latitude` (degrees);
    `flood_ground` (m), above which a flood covers the column; and whether it is `drained`. It may have its
    own `water_table` and `rock_depth` (m), `local_chloride` (kg/ha/yr), `irrigation_salinity` (mg/L), row of
    `supply`, and value of a setting of `[salt]`, and it may say that it never `estimates_rock`. The processes get
    those, with what is known of each column's soil and land uses.
    """
    soils = profiles.table.iloc[columns.soil]
    columns = columns.assign(
        **{name: soils[name].to_numpy() for name in ("first_layer", "layer_count", *_OF_ROCK, "crack_depth")},
        topsoil_conductivity=profiles.layers["saturated_conductivity"][soils.first_layer],
        subsoil_conductivity=profiles.layers["saturated_conductivity"][soils.first_layer + soils.layer_count - 1],
        deepest_roots=land_uses.deepest_roots()[columns.plan],
        bearable_salt=land_uses.bearable_salt()[columns.plan],
        years_farmed=years_farmed(land_uses)[columns.plan],
    )
    sites, covers = np.zeros(len(columns), SITE), land_uses.records
    setup = Setup(settings, methods, [cover for _, cover in land_uses.covers])
    for process in PROCESSES:
        process.describe(sites, columns, setup)
        process.adjust_covers(covers, setup)
    channels = [(one.per_m2 / 1e6, one.radius_mm, 1000 * one.depth_m) for one in settings.macropores.channels]
    accuracy, points, cracks = LEVELS[settings.accuracy].as_record(), profiles.points, bool(settings.macropores.cracks)
    return Description(sites, profiles.layers.copy(), covers, accuracy, points, np.array(channels, CHANNEL), cracks)


def note_assumptions(profiles: Profiles, settings: ColumnSettings, note: Note) -> None:
    """Say what stands in for things that the user seldom knows."""
    base, salt = settings.base, settings.salt
    depth = f"{base.depth_m:g} m" if base.depth_m else "3 m, or 1 m below deeper roots"
    depth += ", or at the water table if that is deeper" if base.water_table_depth_m else ""
    note(f"Recharge is counted at {depth}. Each soil's last horizon is taken to go on to that depth.")
    if np.isfinite(profiles.table.bedrock).any():
        is_measured = profiles.table.bedrock_leak.notna().any() and "bedrock_leak_mm_day" not in base.model_fields_set
        own = "its own conductivity, or without one " if is_measured else ""
        note(f"Columns end at any shallower bedrock. Rock takes {own}{base.bedrock_leak_mm_day:g} mm/day at most.")
    if not settings.processes.matrix_flow:
        note(
            "Soils that crack end with their cracks, and lose water only to drains or as lateral flow, so their "
            "recharge is nil. Other soils keep flow through their matrix."
        )
    if profiles.table.has_start_water.any():
        note("Where it was measured, the first day's water replaces that left by spin-up.")
    if not salt.enabled:
        return
    if base.water_table_depth_m is not None and salt.groundwater_mg_l is None:
        note("Groundwater is assumed to be as salty as the native cover's recharge was: set salt.groundwater_mg_l.")
    if not profiles.table.lacks_salinity.any():
        note("Salt starts from the measured salinity of each horizon.")
        return
    subject = "Where it was not measured, salt" if profiles.table.has_salinity.any() else "Salt"
    note(f"{subject} starts from {_starting_salt(salt)}.")


def _starting_salt(salt: SaltSettings) -> str:
    """Return the words for the salt that horizons start from, where they have no measured salinity."""
    if isinstance(salt.start_ece_ds_m, float):
        return f"an ECe of {salt.start_ece_ds_m:g} dS/m"
    start = (
        "the steady state of each column's own salt input and drainage, with at most "
        f"{salt.highest_start_mg_l:,.0f} mg/L in the soil water (less under sensitive plants)"
    )
    if salt.start_ece_ds_m is not None:
        start = f"the salinity in salt.start_ece_ds_m, and where that has none from {start}"
    if salt.stagnant_water:
        start += (
            f". Farmland with no year of clearing also has what {YEARS_FARMED} years of drainage have left of its "
            "native cover's salt"
        )
    return start
