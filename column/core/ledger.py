"""The fluxes and other results that kernels record, for a day or summed over a period."""

from typing import Annotated

import numpy as np

from saltbush.column.core import units as u
from saltbush.column.core.records import dtype_of, field_names


class SoilTerms:
    """Sums of which a partly sealed cell has less."""

    interception: u.mm
    evaporation: u.mm
    transpiration: u.mm
    harvest: u.kg_per_m2  # of dry matter
    lateral_flow: u.mm
    drain_flow: u.mm
    bypass_flow: u.mm  # into macropores, which stays within the cell
    salt_bypass: u.g_per_m2
    irrigation: u.mm
    irrigation_net: u.mm
    irrigation_gross: u.mm
    irrigation_leaching: u.mm
    irrigation_runoff: u.mm
    irrigation_drained: u.mm
    irrigation_pumped: u.mm  # all that is groundwater
    irrigation_made_up: u.mm  # the part of that beyond an allocation
    flooding: u.mm
    runoff: u.mm
    recharge: u.mm
    storage_change: u.mm
    valley_runoff: u.mm  # the part of runoff that comes from wet valley floors
    salt_valley: u.g_per_m2
    salt_input: u.g_per_m2
    salt_runoff: u.g_per_m2
    salt_lateral: u.g_per_m2
    salt_drain: u.g_per_m2
    salt_load: u.g_per_m2
    salt_change: u.g_per_m2
    salt_mobilised: u.g_per_m2


class SummedTerms(SoilTerms):
    """Other sums. Where a name ends in `_days` and its unit is not days, it sums each day's value in that unit."""

    days: u.days
    rain: u.mm
    root_zone_days: u.mm
    production: u.kg_per_m2  # carbon or, where that is not known, mm of transpiration
    production_fresh: u.kg_per_m2  # without salt
    production_unstressed: u.kg_per_m2  # with all the water wanted
    snowfall: u.mm
    ice_flow: u.mm
    temperature_days: u.celsius
    frost_days: u.days
    net_radiation: u.j_per_m2
    sensible_heat: u.j_per_m2
    latent_heat: u.j_per_m2
    heat_change: u.j_per_m2
    fallback_days: u.days
    sweeps: u.number  # of the solver
    irrigated_days: u.days  # on which a crop stands to be watered
    short_days: u.days  # on which its watering is held back
    water_table_days: u.mm
    salinity_days: u.ds_per_m
    topsoil_salinity_days: u.ds_per_m
    stored_salt_days: u.g_per_m2
    groundwater_salinity_days: u.g_per_litre


class Terms(SummedTerms):
    """The greatest values of a period, and last the store at its end."""

    deficit: u.mm
    top_metre_deficit: u.mm
    leaf_area: u.number
    snow: u.mm
    salt_store: u.g_per_m2


class Ledger(Terms):
    """The results of a day or a period."""

    values: list[float]  # the same memory as all of the terms, in their order


class Flow:
    """A day's flow between connected cells, over one cell's area. Times and depths are weighted by their water."""

    surface: u.mm
    surface_salt: u.g_per_m2
    surface_time: Annotated[float, "mm d"]
    lateral: u.mm
    lateral_salt: u.g_per_m2
    lateral_depth: Annotated[float, "mm2"]


class Month:
    """What a month gives to the aquifer and to the streams, and pumps for irrigation."""

    recharge: u.mm
    salt_load: u.g_per_m2
    quick_flow: u.mm  # runoff, lateral flow and drain flow
    quick_flow_salt: u.g_per_m2
    pumped: u.mm


class ProfileNode:
    """One node at the end of a day."""

    water_content: u.fraction
    head: u.mm
    concentration: u.g_per_litre
    roots: u.per_mm
    temperature: u.celsius


class HourlyResult:
    """One hour of a site that has a daily cycle."""

    rain: u.mm
    evaporation: u.mm
    transpiration: u.mm
    runoff: u.mm
    recharge: u.mm
    crown_potential: u.mm
    surface_temperature: u.celsius


def _with_values(terms: np.dtype) -> np.dtype:
    """Return a type of floats with a last field, `values`, that holds them all as one array."""
    names = list(terms.names or ())
    formats, offsets = [np.float64] * len(names), list(range(0, terms.itemsize, 8))
    return np.dtype(
        {"names": [*names, "values"], "formats": [*formats, (np.float64, len(names))], "offsets": [*offsets, 0]}
    )


SOIL_TERMS, SUMMED_TERMS = len(field_names(SoilTerms)), len(field_names(SummedTerms))
LEDGER = _with_values(dtype_of(Terms))
FLOW, MONTH, PROFILE, HOURLY = map(dtype_of, (Flow, Month, ProfileNode, HourlyResult))
