"""From the settings of a land use to the record that kernels read."""

import math

import numpy as np

from saltbush.column.basis.compiling import Records
from saltbush.column.basis.sections import day_in_year
from saltbush.column.irrigation.describing import set_irrigation
from saltbush.column.land_uses.library import SUCTIONS, stage_days
from saltbush.column.land_uses.settings import Cover
from saltbush.column.plants.carbon import DRY_MATTER_PER_CARBON, SHOOT_SHARE
from saltbush.column.processes import COVER
from saltbush.column.soil.bisection import bisect
from saltbush.column.soil.curves import HEAD_PER_KPA

# A record's field, the setting that it comes from, and the factor between their units.
_CONVERTED = {
    "interception": ("interception_mm", 1),
    "half_closing_deficit": ("half_closing_deficit_kpa", 10),
    "mulch": ("mulch_t_ha", 0.05),
    "root_depth": ("root_depth_m", 1000),
    "gaps": ("gaps_per_m", 0.001),
    "root_growth": ("root_growth_mm_day", 1),
    "max_assimilation": ("max_assimilation_g_m2_day", 0.001),
    "residual_conductance": ("residual_conductance_mm_s", 0.001),
    "optimum_temperature": ("optimum_temperature_c", 1),
    "half_temperature": ("half_temperature_c", 1),
    "saturating_light": ("saturating_light_umol", 1),
    "leaf_area_per_carbon": ("specific_leaf_area_m2_kg", 2),
    "sow_rain": ("sow_rain_mm", 1),
    "lifespan": ("lifespan_degree_hours", 1),
    "root_length": ("root_length_m_m2", 1),
    "leaf_per_growth": ("leaf_area_per_growth", 1),
    "root_per_growth": ("root_m_per_growth", 1),
    **{f"root_{change}": (f"root_{change}_per_day", 1) for change in ("birth", "extension", "death")},
    **{loss: (f"{loss}_per_day", 1) for loss in ("mortality", "drought_shedding")},
    **{f"{part}_respiration": (f"{part}_respiration_per_day", 1) for part in ("leaf", "stem", "root")},
    **{f"head_{state}": (f"{state}_kpa", HEAD_PER_KPA) for state in SUCTIONS},
}


_WATER_PRODUCTIVITY = {"C3": 0.017, "C4": 0.032}  # kg of dry matter from a square metre (Steduto et al. 2012)
_CROP_HEIGHT, _CROP_LEAF_AREA = 0.7, 3.0  # for a crop with stages that is given neither


def _root_decay(share: float) -> float:
    """The f of exponential roots that, ending at the root depth, have a share in its top quarter."""
    return float(bisect(lambda decay: np.expm1(-decay / 4) / np.expm1(-decay) < share, 1e-9, 100, 1, 50)[0])


def _set_stages(record: Records, cover: Cover) -> None:
    record["least_resistance"], record["most_resistance"] = cover.canopy_resistance_s_m
    record["height"] = cover.height_m or 0.0
    record["full_leaf_area"] = max(cover.leaf_area) or _CROP_LEAF_AREA
    if days := stage_days(cover):
        record["emergence_day"], record["days_to_full_leaf"], record["days_to_harvest"] = days
        record["height"] = cover.height_m or _CROP_HEIGHT


def _set_table(record: Records, cover: Cover) -> None:
    record["salt_threshold"], record["salt_slope"] = (
        cover.salt_threshold_ds_m or 0.0,
        (cover.salt_slope_percent or 0) / 100,
    )
    if cover.stage_days and cover.basal_coefficients:
        record["tabled"], record["coefficients"] = True, cover.basal_coefficients
        days = min(cover.season_days, sum(cover.stage_days)) if cover.grows and cover.is_annual else cover.season_days
        record["stage_ends"] = np.cumsum(cover.stage_days) / sum(cover.stage_days) * days
        record["tallness"] = (min(10.0, cover.height_m or _CROP_HEIGHT) / 3) ** 0.3  # FAO-56, equation 70
        record["productivity"] = _WATER_PRODUCTIVITY[cover.pathway] / DRY_MATTER_PER_CARBON / SHOOT_SHARE


def cover_record(
    cover: Cover, water_year_day: int = 0, understorey: int = -1, usual_crop_factor: float = 1.0
) -> Records:
    record = np.zeros((), COVER)
    for key in set(COVER.names or ()) & (set(Cover.model_fields) - {"understorey", "dry_soil_albedo", "critical_air"}):
        record[key] = getattr(cover, key)
    for field, (key, factor) in _CONVERTED.items():
        record[field] = factor * getattr(cover, key)
    record["understorey"], record["mesophyll_ratio"] = understorey, {"C3": 0.2, "C4": 0.8}[cover.pathway]
    record["max_leaf_area"] = min(cover.max_leaf_area, math.log(100) / cover.extinction)
    record["annual"] = cover.is_annual
    record["sow_day"] = day_in_year(cover.sow or "01-01")
    record["graze_day"] = day_in_year(cover.graze_from)
    record["graze_days"] = (day_in_year(cover.graze_to) - day_in_year(cover.graze_from)) % 365 + 1
    record["root_decay"] = _root_decay(cover.roots_in_top_quarter) if cover.roots_in_top_quarter else 0.0
    record["aerodynamic_resistance"] = cover.aerodynamic_resistance_s_m or np.nan
    record["critical_air"] = cover.critical_air or 0.0
    if cover.easy_depletion is None:
        record["stressed_by_head"], record["easy_depletion"] = True, Cover().easy_depletion
    record["demand_factor"] = cover.crop_factor / usual_crop_factor
    record["root_resistance"] = cover.root_resistance_days or np.nan
    dry = cover.dry_soil_albedo
    record["dry_soil_albedo"] = min(1.0, cover.soil_albedo + 0.2) if dry is None else dry
    _set_stages(record, cover)
    _set_table(record, cover)
    record["water_year_day"] = water_year_day
    set_irrigation(record, cover.irrigation)
    return record
