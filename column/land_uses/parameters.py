"""From the settings of a land use to the record that kernels read."""

import math

import numpy as np

from saltbush.column.canopy.evapotranspiration import aerodynamic_resistance_of, crop_factor_of
from saltbush.column.core.arrays import bisect
from saltbush.column.core.parameters import COVER
from saltbush.column.core.records import Records
from saltbush.column.core.settings import day_in_year
from saltbush.column.irrigation.settings import set_irrigation
from saltbush.column.land_uses.library import SUCTIONS, USUAL_HEIGHT, stage_days
from saltbush.column.land_uses.seasons import ANYWHERE, Climate, Variety, variety_for
from saltbush.column.land_uses.settings import Cover
from saltbush.column.plants.crops import canopy_of, last_watering, leaf_area_for
from saltbush.column.soil.hydraulics import HEAD_PER_KPA

# A record's field, the setting that it comes from, and the factor between their units.
_CONVERTED = {
    "interception": ("interception_mm", 1),
    "half_closing_deficit": ("half_closing_deficit_kpa", 10),
    "mulch": ("mulch_t_ha", 0.05),
    "root_depth": ("root_depth_m", 1000),
    "gaps": ("gaps_per_m", 0.001),
    "canopy_conductance": ("canopy_conductance_mm_s", 0.001),
    "base_temperature": ("base_temperature_c", 1),
    "root_growth": ("root_growth_mm_day", 1),
    "max_assimilation": ("max_assimilation_g_m2_day", 0.001),
    "residual_conductance": ("residual_conductance_mm_s", 0.001),
    "optimum_temperature": ("optimum_temperature_c", 1),
    "half_temperature": ("half_temperature_c", 1),
    "saturating_light": ("saturating_light_umol", 1),
    "leaf_area_per_carbon": ("specific_leaf_area_m2_kg", 2),
    "sow_rain": ("sow_rain_mm", 1),
    "sow_stored_water": ("sow_stored_water_mm", 1),
    "lifespan": ("lifespan_degree_hours", 1),
    "root_length": ("root_length_m_m2", 1),
    "leaf_per_growth": ("leaf_area_per_growth", 1),
    "root_per_growth": ("root_m_per_growth", 1),
    **{f"root_{change}": (f"root_{change}_per_day", 1) for change in ("birth", "extension", "death")},
    **{loss: (f"{loss}_per_day", 1) for loss in ("mortality", "drought_shedding", "frost_shedding")},
    **{f"{part}_respiration": (f"{part}_respiration_per_day", 1) for part in ("leaf", "stem", "root")},
    **{f"head_{state}": (f"{state}_kpa", HEAD_PER_KPA) for state in SUCTIONS},
}


# The ratio of mesophyll to stomatal conductance in WAVES, and the gain from CO2. At 580 ppm, crops in open-air trials
# grow about 17 % more, and those of the C4 pathway hardly any (Ainsworth and Long 2005).
_PATHWAYS = {"C3": (0.2, 0.45), "C4": (0.8, 0.05)}
_CROP_HEIGHT, _CROP_LEAF_AREA = 0.7, 3.0  # for a crop with stages that is given neither


def _root_decay(share: float) -> float:
    """Return the f of exponential roots that, ending at the root depth, have a share in its top quarter."""
    return float(bisect(lambda decay: np.expm1(-decay / 4) / np.expm1(-decay) < share, 1e-9, 100, 1, 50)[0])


def _set_stages(record: Records, cover: Cover) -> None:
    """Fill in the fields for plants that emerge and are harvested on set days."""
    record["least_resistance"], record["most_resistance"] = cover.canopy_resistance_s_m
    record["height"] = cover.height_m or 0.0
    record["full_leaf_area"] = max(cover.leaf_area) or _CROP_LEAF_AREA
    if days := stage_days(cover):
        record["emergence_day"], record["days_to_full_leaf"], record["days_to_harvest"] = days
        record["height"] = cover.height_m or _CROP_HEIGHT


def variety_of(cover: Cover, start: int, climate: Climate) -> Variety:
    """Return the variety of a crop with stages that is sown on the day `start`."""
    usual_days = sum(cover.stage_days or ())
    return variety_for(climate, start, usual_days, cover.season_days, cover.base_temperature_c, cover.has_fixed_season)


def _set_crop(record: Records, cover: Cover, climate: Climate) -> None:
    """Fill in the fields of a crop that has the four stages of FAO-56."""
    assert cover.stage_days and cover.basal_coefficients
    covered = canopy_of(cover.basal_coefficients, cover.stems and cover.perennial)[1]
    record["has_stages"], record["stage_covers"] = True, covered
    record["stage_ends"] = np.cumsum(cover.stage_days[:3]) / sum(cover.stage_days)
    record["max_leaf_area"] = min(cover.max_leaf_area, leaf_area_for(covered.max(), cover.extinction))
    record["last_watering"] = last_watering(cover.stage_days, cover.basal_coefficients, cover.is_annual)
    variety = variety_of(cover, day_in_year(cover.sow or "01-01") + cover.sow_window_days // 2, climate)
    record["degree_days"], record["shortest_season"] = variety.degree_days, variety.shortest_days


def cover_record(cover: Cover, climate: Climate = ANYWHERE, understorey: int = -1, sward: int = -1) -> Records:
    """Return the record of a cover. The last two are the positions of other covers that grow beneath it, or -1."""
    record = np.zeros((), COVER)
    for key in set(COVER.names or ()) & (set(Cover.model_fields) - {"understorey", "dry_soil_albedo", "critical_air"}):
        record[key] = getattr(cover, key)
    for field, (key, factor) in _CONVERTED.items():
        record[field] = factor * getattr(cover, key)
    record["understorey"], record["sward"] = understorey, sward
    record["mesophyll_ratio"], record["gain_from_co2"] = _PATHWAYS[cover.pathway]
    record["max_leaf_area"] = min(cover.max_leaf_area, math.log(100) / cover.extinction)
    record["annual"] = cover.is_annual
    record["sow_day"] = day_in_year(cover.sow or "01-01")
    record["graze_day"] = day_in_year(cover.graze_from)
    record["graze_days"] = (day_in_year(cover.graze_to) - day_in_year(cover.graze_from)) % 365 + 1
    record["root_decay"] = _root_decay(cover.roots_in_top_quarter) if cover.roots_in_top_quarter else 0.0
    record["aerodynamic_resistance"] = resistance = cover.aerodynamic_resistance_s_m or aerodynamic_resistance_of(
        USUAL_HEIGHT
    )
    record["critical_air"] = cover.critical_air or 0.0
    if cover.easy_depletion is None:
        record["stressed_by_head"], record["easy_depletion"] = True, Cover().easy_depletion
    record["demand_factor"] = cover.crop_factor / crop_factor_of(
        cover.canopy_conductance_mm_s, resistance, cover.albedo, cover.half_closing_deficit_kpa
    )
    record["root_resistance"] = cover.root_resistance_days or np.nan
    dry = cover.dry_soil_albedo
    record["dry_soil_albedo"] = min(1.0, cover.soil_albedo + 0.2) if dry is None else dry
    _set_stages(record, cover)
    if cover.stage_days:
        _set_crop(record, cover, climate)
    record["salt_threshold"] = cover.salt_threshold_ds_m or 0.0
    record["salt_slope"] = (cover.salt_slope_percent or 0.0) / 100
    record["water_year_day"] = climate.water_year_day
    set_irrigation(record, cover.irrigation)
    return record
