"""A few numbers that say how alike two soils are, however their horizons were cut."""

import math

import numpy as np

from saltbush.column.basis.compiling import Records, entry_kernel
from saltbush.column.basis.view import Soil
from saltbush.column.soil.curves import HEAD_PER_KPA, WILTING_HEAD, water_and_conductivity

BANDS = np.array([0.0, 50.0, 150.0, 300.0, 600.0, 1000.0, 2000.0])  # mm, as in GlobalSoilMap
_MOIST, _DRY = 10.0 * HEAD_PER_KPA, 300.0 * HEAD_PER_KPA
_TRAITS = 9


@entry_kernel
def soil_traits(sites: Records, layers: Records, points: Records) -> np.ndarray:
    """Means shaped (site, band, trait): water and the logarithm of conductivity from wet to dry, swelling and salt."""
    traits, soil = np.zeros((len(sites), len(BANDS) - 1, _TRAITS)), Soil(layers, points)
    for index in range(len(sites)):
        top = 0.0
        for number in range(sites[index].first_layer, sites[index].first_layer + sites[index].layer_count):
            layer = layers[number]
            moist, moist_flow = water_and_conductivity(soil, number, _MOIST)
            dry, dry_flow = water_and_conductivity(soil, number, _DRY)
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
