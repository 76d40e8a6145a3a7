"""Scales the parameters of soils and plants, for `[multipliers]`, calibration and ensembles."""

import numpy as np

from saltbush.column.horizons.profiles import Profiles
from saltbush.column.land_uses.plans import LandUses
from saltbush.project.optional_sections import Multipliers

Factor = float | np.ndarray  # one for all covers, or one for each

_MOST_WATER = 0.98  # as in the horizon table


def scaled_soils(profiles: Profiles, multipliers: Multipliers) -> Profiles:
    """Return the soil profiles with their conductivity and their water capacity multiplied."""
    if multipliers.ks == multipliers.water_capacity == 1:
        return profiles
    layers, points = profiles.layers.copy(), profiles.points.copy()
    for name in ("saturated_conductivity", "matrix_conductivity", "matching_conductivity"):
        layers[name] *= multipliers.ks
    points["log_conductivity"] += np.log(multipliers.ks)
    residual = layers["residual_water"]
    factor = np.minimum(multipliers.water_capacity, (_MOST_WATER - residual) / (layers["saturated_water"] - residual))
    for name in ("saturated_water", "field_capacity"):
        layers[name] = np.where(layers[name] > 0, residual + factor * (layers[name] - residual), 0.0)
    for at in np.flatnonzero(layers["point_count"]):  # layers may share a table, which has no residual water
        rows = slice(layers["first_point"][at], layers["first_point"][at] + layers["point_count"][at])
        points["water"][rows] = factor[at] * profiles.points["water"][rows]
    return Profiles(layers, points, profiles.table)


def scaled_plants(land_uses: LandUses, root_depth: Factor, leaf_area: Factor, plant_demand: Factor) -> LandUses:
    """Return the land uses with their root depth, leaf area and demand for water multiplied."""
    records = land_uses.records
    records["root_depth"] *= root_depth
    records["leaf_area"] *= np.reshape(leaf_area, (-1, 1))
    for name in ("full_leaf_area", "max_leaf_area"):
        records[name] *= leaf_area
    for name in ("crop_factor", "demand_factor"):
        records[name] *= plant_demand
    for name in ("least_resistance", "most_resistance"):
        records[name] /= plant_demand
    return land_uses.with_records(records)


def apply_multipliers(profiles: Profiles, land_uses: LandUses, by: Multipliers) -> tuple[Profiles, LandUses]:
    """Return the soils and the land uses with a project's multipliers applied."""
    return scaled_soils(profiles, by), scaled_plants(land_uses, by.root_depth, by.leaf_area, by.plant_demand)
