"""The link between a canopy's conductance and its crop factor, which is its transpiration over reference ET.

Both describe a closed canopy that has all the water and warmth it wants, in the standard climate of FAO-56.
"""

from saltbush.column.canopy.energy import latent_heat_flux
from saltbush.column.weather.forcing import standard_day

_WIDEST_CONDUCTANCE = 100.0  # mm/s, which is about three times that of any measured crop


def aerodynamic_resistance_of(height_m: float) -> float:
    """Return s/m at a wind of 2 m/s. It joins FAO-56's 104 for clipped grass to WAVES' 10 for a forest of 20 m."""
    return 104.0 * (0.12 / height_m) ** 0.45


def crop_factor_of(conductance_mm_s: float, resistance_s_m: float, albedo: float, half_closing_kpa: float) -> float:
    """Return the crop factor of a canopy with this greatest conductance, aerodynamic resistance and albedo."""
    day = standard_day()
    conductance = 1e-3 * conductance_mm_s / (1 + day.vapour_deficit / (10 * half_closing_kpa))
    radiation = (1 - albedo) * day.shortwave + day.longwave
    flux = latent_heat_flux.py_func  # type: ignore[attr-defined]
    return float(day.mm_per_watt * flux(day, radiation, day.vapour_deficit, resistance_s_m, conductance))


def conductance_for(crop_factor: float, resistance_s_m: float, albedo: float, half_closing_kpa: float) -> float:
    """Return the greatest conductance in mm/s that gives a crop factor, or that comes nearest to it.

    One over the crop factor is a straight line in one over the conductance, so two points fix it.
    """
    narrow, wide = (1 / crop_factor_of(one, resistance_s_m, albedo, half_closing_kpa) for one in (1.0, 2.0))
    return 1 / max(1 / _WIDEST_CONDUCTANCE, 1 - 0.5 * (narrow - 1 / max(crop_factor, 1e-3)) / (narrow - wide))
