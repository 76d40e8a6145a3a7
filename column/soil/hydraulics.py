"""The hydraulic curves: water content and conductivity as functions of pressure head."""

import math

import numpy as np
from numba.extending import register_jitable

from saltbush.column.core.column import Soil
from saltbush.column.core.compiling import entry_kernel, kernel, setup_kernel
from saltbush.column.core.parameters import Layer, Point
from saltbush.column.core.records import Amount, Array, Records

HEAD_PER_KPA = -101.97  # mm of water for each kPa of suction
WILTING_KPA = 1500.0
WILTING_HEAD = WILTING_KPA * HEAD_PER_KPA
NEGLIGIBLE_DRAINAGE = 0.1  # mm/d at field capacity (Twarakavi et al. 2009)
# A sand would take months to slow to that. A few days after a soaking, it still drains this fast.
_SAND_DRAINAGE = 1.0
_SAND_WILTED, _CLAY_WILTED = 0.05, 0.2  # their water contents at the wilting point
TABLE_SCALE = 10.0  # mm: tables are linear in asinh(suction / this)
_FINEST_MACROPORE = 400.0  # mm of suction, at which it empties
_STRIPS = 60  # over which the flux potential is summed

BANDS = np.array([0.0, 50.0, 150.0, 300.0, 600.0, 1000.0, 2000.0])  # mm, as in GlobalSoilMap
_MOIST_HEAD, _DRY_HEAD = 10.0 * HEAD_PER_KPA, 300.0 * HEAD_PER_KPA
_TRAITS = 9


@kernel
def _van_genuchten_mualem(layer: Layer, head: float) -> tuple[float, float]:
    """Return effective saturation (van Genuchten 1980) and Mualem's (1976) pore integral, without air entry."""
    if head >= 0.0:
        return 1.0, 1.0
    m = 1.0 - 1.0 / layer.n
    scaled = (-layer.alpha * head) ** layer.n
    # 1 - (1 - Se^(1/m))^m, in a form that keeps its digits in dry soil.
    return (1.0 + scaled) ** -m, -math.expm1(-m * math.log1p(1.0 / scaled))


@kernel
def _with_air_entry(layer: Layer, head: float) -> tuple[float, float]:
    """Return effective saturation and relative conductivity with air entry (Vogel et al. 2001; Ippisch et al. 2006)."""
    saturation, pores = _van_genuchten_mualem(layer, head)
    entry_saturation, entry_pores = _van_genuchten_mualem(layer, layer.air_entry)
    saturation /= entry_saturation
    return saturation, saturation**layer.connectivity * (pores / entry_pores) ** 2


@kernel
def _broadbridge_white(layer: Layer, head: float) -> tuple[float, float]:
    """Return effective saturation and relative conductivity by Broadbridge and White (1988), as WAVES' Table 4.4 does.

    Head is given as a function of saturation. Newton's method, on its inverse, closes in from one side.
    """
    shape = layer.shape
    suction = -head / layer.capillary_length
    inverse = 1.0
    for _ in range(60):
        excess = inverse - 1.0 + math.log((shape * inverse - 1.0) / (shape - 1.0)) / shape - suction
        inverse -= excess / (1.0 + 1.0 / (shape * inverse - 1.0))
        if abs(excess) < 1e-9 * inverse:
            break
    return 1.0 / inverse, (shape - 1.0) / (inverse * (shape * inverse - 1.0))


@kernel
def _campbell(layer: Layer, head: float) -> tuple[float, float]:
    """Return effective saturation and relative conductivity (Campbell 1974): Jackson's method in closed form."""
    saturation = (head / layer.air_entry) ** (-1.0 / layer.campbell_b)
    return saturation, saturation ** (2.0 * layer.campbell_b + 3.0)


@kernel
def _from_table(layer: Layer, points: Array[Point], head: float) -> tuple[float, float]:
    """Return water content and conductivity between the points of a tabled curve."""
    position, point = math.asinh(-head / TABLE_SCALE), layer.first_point
    while point < layer.first_point + layer.point_count - 2 and points[point + 1].position < position:
        point += 1
    wet, dry = points[point], points[point + 1]
    share = min(1.0, (position - wet.position) / (dry.position - wet.position))
    logarithm = wet.log_conductivity + share * (dry.log_conductivity - wet.log_conductivity)
    return wet.water + share * (dry.water - wet.water), math.exp(logarithm)


@kernel
def _macropore_reach(suction: float) -> float:
    """Return how far conductivity is from the matrix's towards the saturated one, in logarithms.

    That is R of Schaap and van Genuchten (2006). The suction is counted from air entry.
    """
    return max(1.0 - 0.01875 * suction, (_FINEST_MACROPORE - suction) / 1440.0, 0.0)


@kernel
def _from_formula(layer: Layer, head: float) -> tuple[float, float]:
    """Return water content and conductivity by whichever formula the layer has parameters for."""
    if layer.campbell_b > 0.0:
        saturation, share = _campbell(layer, head)
    elif layer.capillary_length > 0.0:
        saturation, share = _broadbridge_white(layer, head)
    else:
        saturation, share = _with_air_entry(layer, head)
    water = layer.residual_water + (layer.saturated_water - layer.residual_water) * saturation
    if layer.matching_conductivity == 0.0:
        return water, layer.saturated_conductivity * share
    matrix, reach = layer.matching_conductivity * share, _macropore_reach(layer.air_entry - head)
    return water, matrix * (layer.saturated_conductivity / matrix) ** reach if reach > 0.0 else matrix


@setup_kernel
def water_and_conductivity(soil: Soil, number: int, head: float) -> tuple[float, float]:
    """Return the water content and the mm/d of a layer's matrix at a head in mm.

    Where it cracks, what it would conduct above its `matrix_conductivity` is the cracks'.
    """
    layer = soil.layers[number]
    if head >= layer.air_entry:
        water, conductivity = layer.saturated_water, layer.saturated_conductivity
    elif layer.point_count:
        water, conductivity = _from_table(layer, soil.points, head)
    else:
        water, conductivity = _from_formula(layer, head)
    return water, min(conductivity, layer.matrix_conductivity) if layer.matrix_conductivity > 0.0 else conductivity


@kernel
def paste_water_content(soil: Soil, number: int) -> float:
    """Return the water in a saturation paste for each volume of soil.

    It is about twice what the soil holds at field capacity (Richards 1954), and never less than fills the pores.
    """
    return max(soil.layers[number].saturated_water, 2.0 * field_capacity(soil, number, math.nan))


@register_jitable
def drainage_at_capacity(wilting_point: Amount) -> Amount:
    """Return the mm/d at which a soil drains when it is at field capacity."""
    fineness = np.minimum(1.0, np.maximum(0.0, (wilting_point - _SAND_WILTED) / (_CLAY_WILTED - _SAND_WILTED)))
    return _SAND_DRAINAGE * (NEGLIGIBLE_DRAINAGE / _SAND_DRAINAGE) ** fineness


@kernel
def field_capacity(soil: Soil, number: int, head: float) -> float:
    """Return the measured water content, or that at a head or, if the head is NaN, where drainage has all but stopped.

    That is sought between the usual definitions: 6 kPa, which suits sands, and 33 kPa.
    """
    if soil.layers[number].field_capacity > 0.0:
        return soil.layers[number].field_capacity
    if math.isnan(head):
        head, dry = 6.0 * HEAD_PER_KPA, 33.0 * HEAD_PER_KPA
        drainage = drainage_at_capacity(water_and_conductivity(soil, number, WILTING_HEAD)[0])
        for _ in range(12):
            middle = 0.5 * (head + dry)
            if water_and_conductivity(soil, number, middle)[1] > drainage:
                head = middle
            else:
                dry = middle
    return water_and_conductivity(soil, number, head)[0]


@kernel
def flux_potential(soil: Soil, number: int) -> float:
    """Return conductivity integrated over head from the wilting point to saturation, in mm2/d."""
    total, span, wetter = 0.0, math.asinh(-WILTING_HEAD / TABLE_SCALE), 0.0
    for step in range(1, _STRIPS + 1):
        drier = -TABLE_SCALE * math.sinh(span * step / _STRIPS)
        total += water_and_conductivity(soil, number, 0.5 * (wetter + drier))[1] * (wetter - drier)
        wetter = drier
    return total


@entry_kernel
def soil_traits(sites: Records, layers: Array[Layer], points: Array[Point]) -> np.ndarray:
    """Return numbers that say how alike soils are, however their horizons were cut, shaped (site, band, trait).

    They are means of water and the logarithm of conductivity from wet to dry, of swelling and of salt.
    """
    traits, soil = np.zeros((len(sites), len(BANDS) - 1, _TRAITS)), Soil(layers, points)
    for index in range(len(sites)):
        top = 0.0
        for number in range(sites[index].first_layer, sites[index].first_layer + sites[index].layer_count):
            layer = layers[number]
            moist, moist_flow = water_and_conductivity(soil, number, _MOIST_HEAD)
            dry, dry_flow = water_and_conductivity(soil, number, _DRY_HEAD)
            wilted = water_and_conductivity(soil, number, WILTING_HEAD)[0]
            salinity = 0.0 if math.isnan(layer.measured_salinity) else math.log1p(layer.measured_salinity)
            waters = (layer.saturated_water, moist - wilted, dry - wilted, wilted)
            flows = (math.log(layer.saturated_conductivity), math.log(moist_flow + 1e-12), math.log(dry_flow + 1e-12))
            for band in range(len(BANDS) - 1):
                share = (min(layer.bottom, BANDS[band + 1]) - max(top, BANDS[band])) / (BANDS[band + 1] - BANDS[band])
                for trait, value in enumerate(waters + flows + (layer.swelling, salinity)):
                    traits[index, band, trait] += max(0.0, share) * value
            top = layer.bottom
    return traits
