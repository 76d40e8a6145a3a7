"""The equations of the canopy's energy balance. Numbers are those of Zhang and Dawes (1998)."""

from saltbush.column.basis.compiling import Record, kernel

SOIL_AERODYNAMIC_RESISTANCE = 100.0  # s/m (section 3.2.3)
POND_AERODYNAMIC_RESISTANCE = 80.0
_LITTER_RESISTANCE = 2.0 / (20.0 * 2.5e-5)  # 3.14 and 3.15: s/m for 1 kg/m2, at a porosity of 1


@kernel
def net_radiation(shortwave: float, longwave: float, albedo: float, share: float) -> float:
    """W/m2 for a layer that takes a `share` of the sky (3.8 to 3.10)."""
    return share * (shortwave * (1.0 - albedo) + longwave)


@kernel
def latent_heat_flux(day: Record, radiation: float, deficit: float, aerodynamic: float, conductance: float) -> float:
    """W/m2 (3.18), for a resistance in s/m and a surface conductance in m/s, which may be infinite."""
    drive = day.saturation_slope * radiation + day.air_heat * deficit / aerodynamic
    damping = day.saturation_slope + day.psychrometric * (1.0 + 1.0 / (conductance * aerodynamic))
    return max(0.0, drive) / damping


@kernel
def penman_monteith(day: Record, radiation: float, deficit: float, aerodynamic: float, conductance: float) -> float:
    """The same as mm over the hours of daylight."""
    return latent_heat_flux(day, radiation, deficit, aerodynamic, conductance) * day.mm_per_watt


@kernel
def deficit_beneath(day: Record, radiation: float, deficit: float, aerodynamic: float, conductance: float) -> float:
    """Vapour pressure deficit under a canopy, hPa (Jarvis and McNaughton 1986; 3.11 to 3.13)."""
    wetness = (day.saturation_slope / day.psychrometric + 1.0) * conductance * aerodynamic
    equilibrium = day.saturation_slope * max(0.0, radiation) * aerodynamic / day.air_heat
    return (equilibrium + deficit) / (1.0 + wetness)


@kernel
def litter_resistance(carbon: float, porosity: float) -> float:
    """s/m that litter adds to the path of vapour (3.14 and 3.15)."""
    return _LITTER_RESISTANCE * carbon / porosity
