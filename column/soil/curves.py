"""Water content and conductivity as functions of pressure head."""

import math

from saltbush.column.compiling import Record, kernel

HEAD_PER_KPA = -101.97  # mm of water for each kPa of suction
_NEGLIGIBLE_DRAINAGE = 0.5  # mm/d


@kernel
def _van_genuchten_mualem(layer: Record, head: float) -> tuple[float, float]:
    """Effective saturation (van Genuchten 1980) and Mualem's (1976) pore integral, without air entry."""
    if head >= 0.0:
        return 1.0, 1.0
    m = 1.0 - 1.0 / layer.n
    scaled = (-layer.alpha * head) ** layer.n
    # 1 - (1 - Se^(1/m))^m, in a form that keeps its digits in dry soil.
    return (1.0 + scaled) ** -m, -math.expm1(-m * math.log1p(1.0 / scaled))


@kernel
def water_and_conductivity(layer: Record, head: float) -> tuple[float, float]:
    """Van Genuchten-Mualem with an air-entry head (Vogel et al. 2001; Ippisch et al. 2006)."""
    if head >= layer.air_entry:
        return layer.saturated_water, layer.saturated_conductivity
    saturation, pores = _van_genuchten_mualem(layer, head)
    entry_saturation, entry_pores = _van_genuchten_mualem(layer, layer.air_entry)
    saturation /= entry_saturation
    water = layer.residual_water + (layer.saturated_water - layer.residual_water) * saturation
    return water, layer.saturated_conductivity * saturation**layer.connectivity * (pores / entry_pores) ** 2


@kernel
def paste_water_content(layer: Record) -> float:
    """Water in a saturation paste for each volume of soil.

    It is about twice what the soil holds at 33 kPa (Richards 1954), and never less than fills the pores.
    """
    return max(layer.saturated_water, 2.0 * water_and_conductivity(layer, 33.0 * HEAD_PER_KPA)[0])


@kernel
def field_capacity(layer: Record, head: float) -> float:
    """Water content at a given head or, if that is NaN, where drainage has all but stopped.

    That is sought between the two usual definitions: 10 kPa, which suits sands, and 33 kPa.
    """
    if math.isnan(head):
        head, dry = 10.0 * HEAD_PER_KPA, 33.0 * HEAD_PER_KPA
        for _ in range(12):
            middle = 0.5 * (head + dry)
            if water_and_conductivity(layer, middle)[1] > _NEGLIGIBLE_DRAINAGE:
                head = middle
            else:
                dry = middle
    return water_and_conductivity(layer, head)[0]
