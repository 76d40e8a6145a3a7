"""Water content and conductivity as functions of pressure head."""

import math

from saltbush.column.compiling import Record, kernel, setup_kernel

HEAD_PER_KPA = -101.97  # mm of water for each kPa of suction
NEGLIGIBLE_DRAINAGE = 0.1  # mm/d (Twarakavi et al. 2009)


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
def _with_air_entry(layer: Record, head: float) -> tuple[float, float]:
    """Effective saturation and relative conductivity (Vogel et al. 2001; Ippisch et al. 2006)."""
    saturation, pores = _van_genuchten_mualem(layer, head)
    entry_saturation, entry_pores = _van_genuchten_mualem(layer, layer.air_entry)
    saturation /= entry_saturation
    return saturation, saturation**layer.connectivity * (pores / entry_pores) ** 2


@kernel
def _broadbridge_white(layer: Record, head: float) -> tuple[float, float]:
    """Effective saturation and relative conductivity (Broadbridge and White 1988; Zhang and Dawes 1998, Table 4.4).

    Head is given as a function of saturation. Newton's method, on its inverse, closes in from one side.
    """
    shape, suction, inverse = layer.shape, -head / layer.capillary_length, 1.0
    for _ in range(60):
        excess = inverse - 1.0 + math.log((shape * inverse - 1.0) / (shape - 1.0)) / shape - suction
        inverse -= excess / (1.0 + 1.0 / (shape * inverse - 1.0))
        if abs(excess) < 1e-9 * inverse:
            break
    return 1.0 / inverse, (shape - 1.0) / (inverse * (shape * inverse - 1.0))


@setup_kernel
def water_and_conductivity(layer: Record, head: float) -> tuple[float, float]:
    if head >= layer.air_entry:
        return layer.saturated_water, layer.saturated_conductivity
    saturation, share = (
        _broadbridge_white(layer, head) if layer.capillary_length > 0.0 else _with_air_entry(layer, head)
    )
    water = layer.residual_water + (layer.saturated_water - layer.residual_water) * saturation
    return water, layer.saturated_conductivity * share


@kernel
def paste_water_content(layer: Record) -> float:
    """Water in a saturation paste for each volume of soil.

    It is about twice what the soil holds at 33 kPa (Richards 1954), and never less than fills the pores.
    """
    return max(layer.saturated_water, 2.0 * water_and_conductivity(layer, 33.0 * HEAD_PER_KPA)[0])


@kernel
def field_capacity(layer: Record, head: float) -> float:
    """The measured water content, or that at a given head or, if the head is NaN, where drainage has all but stopped.

    That is sought between the two usual definitions: 10 kPa, which suits sands, and 33 kPa.
    """
    if layer.field_capacity > 0.0:
        return layer.field_capacity
    if math.isnan(head):
        head, dry = 10.0 * HEAD_PER_KPA, 33.0 * HEAD_PER_KPA
        for _ in range(12):
            middle = 0.5 * (head + dry)
            if water_and_conductivity(layer, middle)[1] > NEGLIGIBLE_DRAINAGE:
                head = middle
            else:
                dry = middle
    return water_and_conductivity(layer, head)[0]
