"""Random columns under hostile weather: does each one finish, with closed balances, at a bounded cost?"""

import time

import numpy as np
import pandas as pd

from saltbush.column.balances import salt_error, water_error
from saltbush.column.core.forcing import EVENT, Days
from saltbush.column.core.parameters import LAYER, SITE
from saltbush.column.engine.batch import Batch
from saltbush.column.engine.loops import Description
from saltbush.column.flow.mesh import LEVELS
from saltbush.column.flow.tables import AIR_DRY_HEAD
from saltbush.column.horizons.pedotransfer.rosetta import rosetta_parameters
from saltbush.column.irrigation.settings import METHODS
from saltbush.column.land_uses.library import cover_names, resolve_cover
from saltbush.column.land_uses.parameters import cover_record
from saltbush.column.land_uses.seasons import Climate
from saltbush.column.settings.method_choice import choose_methods
from saltbush.column.settings.model import ColumnSettings
from saltbush.column.weather.forcing import build_weather

YEARS = 3
DATES = pd.date_range("2001-01-01", periods=365 * YEARS)
MOST_LAYERS = 5
COVERS = 200
RISE = 400.0  # mm by which water tables move, so that the shallowest rise above the ground


def log_uniform(random, low, high, size=None):
    return np.exp(random.uniform(np.log(low), np.log(high), size))


def sometimes(random, chance, rare, usual, size):
    return np.where(random.random(size) < chance, rare, usual)


def draw_materials(random, count):
    """Rosetta's soils from the whole texture triangle, a third of them pushed far beyond it."""
    sand, _, clay = (100 * random.dirichlet([0.6] * 3, count)).T
    soils = rosetta_parameters(sand, clay, random.uniform(0.9, 1.9, count))
    wild = random.random(count) < 1 / 3
    materials = np.zeros(count, LAYER)
    materials["residual_water"] = sometimes(random, 0.1, 0.0, soils.theta_r, count)
    materials["saturated_water"] = soils.theta_s
    materials["alpha"] = np.where(wild, log_uniform(random, 0.002, 0.2, count), soils.alpha_per_cm) / 10
    materials["n"] = np.where(wild, 1 + log_uniform(random, 0.03, 3.0, count), soils.n)
    conductivity = np.where(wild, log_uniform(random, 0.005, 2000, count), soils.ks_cm_day)
    materials["saturated_conductivity"] = conductivity * 10
    materials["connectivity"] = np.where(wild, random.uniform(-1.5, 2.0, count), 0.5)
    materials["air_entry"] = sometimes(random, 0.5, 0.0, -20.0, count)
    other = random.random(count) < 0.15
    materials["capillary_length"] = np.where(other, log_uniform(random, 30, 2000, count), 0.0)
    materials["shape"] = 1 + log_uniform(random, 0.01, 1, count)
    materials["air_entry"][other] = 0.0
    structured = (random.random(count) < 0.6) & ~other
    materials["matching_conductivity"] = structured * 10 * conductivity * log_uniform(random, 0.01, 1, count)
    materials["swelling"] = sometimes(random, 0.3, random.random(count), 0.0, count)
    return materials


def draw_cover(random):
    """Any land use of the library, with any roots and any way of farming it."""
    name = str(random.choice(cover_names({})))
    changes = {"root_depth_m": log_uniform(random, 0.1, 6), "wilted_kpa": log_uniform(random, 800, 5000)}
    changes |= {"salt_sensitivity": random.uniform(0, 2), "mulch_t_ha": max(0, random.uniform(-5, 5))}
    changes |= {"stock_per_ha": max(0, random.uniform(-60, 30))}
    if random.random() < 0.15:
        irrigation = {"deficit_mm": random.uniform(20, 120), "salinity_mg_l": log_uniform(random, 50, 30_000)}
        changes["irrigation"] = irrigation | {"efficiency": 0.7, "leaching_fraction": random.uniform(0, 0.4)}
        changes["irrigation"]["method"] = list(METHODS)[random.integers(len(METHODS))]
    changes["aerodynamic_resistance_s_m"] = log_uniform(random, 5, 150)
    cover = resolve_cover(name, {}, "stress", Climate(southern=random.random() < 0.5), changes)
    record = cover_record(cover, understorey=int(random.integers(COVERS)) if random.random() < 0.2 else -1)
    return record


def draw_sites(random, count):
    sites = np.zeros(count, SITE)
    sites["depth"] = depth = log_uniform(random, 300, 10000, count)
    sites["max_ponding"] = sometimes(random, 0.1, 0.0, log_uniform(random, 1, 200, count), count)
    sites["throttle"] = sometimes(random, 0.25, random.uniform(-0.2, 1, count).clip(0), 1.0, count)
    sites["bedrock_leak"] = sometimes(random, 0.15, log_uniform(random, 0.01, 10, count), np.inf, count)
    table = depth * random.uniform(-0.15, 1.3, count).clip(0, 1)
    sites["water_table_depth"] = sometimes(random, 0.3, table, np.inf, count)
    sites["lateral_gradient"] = sometimes(random, 0.5, log_uniform(random, 1e-8, 5e-5, count), 0.0, count)
    sites["field_capacity_head"] = -1000.0
    start = -log_uniform(random, 10, -AIR_DRY_HEAD, count)
    start = sometimes(random, 0.15, AIR_DRY_HEAD, sometimes(random, 0.15, 0.0, start, count), count)
    sites["start_head_top"], sites["start_head_base"] = start, np.where(start == 0, depth, start)
    sites["salt"] = True
    sites["rain_concentration"] = log_uniform(random, 0.002, 0.1, count)
    sites["groundwater_concentration"] = log_uniform(random, 0.5, 300, count)
    sites["dispersivity"] = sometimes(random, 0.1, 0.0, log_uniform(random, 5, 300, count), count)
    sites["diffusion"] = sometimes(random, 0.1, 0.0, 150.0, count)
    sites["water_table_range"] = np.where(np.isfinite(sites["water_table_depth"]), np.minimum(table, RISE), 0.0)
    sites["coupling"] = sometimes(random, 0.3, log_uniform(random, 1e-4, 1, count), np.inf, count)
    sites["flood_ground"] = sometimes(random, 0.1, random.uniform(0, 1000, count), np.inf, count)
    sites["flood_concentration"], sites["carbon_dioxide"] = 0.2, random.uniform(1.4e-4, 5e-4, count)
    sites["slope"], sites["aspect"] = random.uniform(0, 0.8, count), random.uniform(0, 2 * np.pi, count)
    sites["latitude"] = np.radians(random.uniform(-75, 75, count))
    sites["demand"], sites["uptake"] = random.integers(3, size=(2, count))
    sites["leaves"] = random.random(count) < 0.6
    sites["assimilation"] = (sites["demand"] > 0) | (sites["leaves"] > 0)
    sites["dry_skin"] = random.random(count) < 0.7
    sites["variable_intake"], sites["preferential_share"] = random.random(count) < 0.7, random.random(count)
    sites["intake_conductivity"] = log_uniform(random, 1, 5000, count)
    sites["hillslope_resistance"] = log_uniform(random, 0.01, 10, count)
    sites["valley_floor_share"] = sometimes(random, 0.3, 0.0, random.uniform(0, 0.4, count), count)
    sites["crack_depth"] = sometimes(random, 0.5, 0.0, 1000.0, count)
    sites["snow_temperature"], sites["melt_factor"] = 0.5, 3.0
    sites["plan"] = sites["weather"] = np.arange(count)
    sites["first_layer"] = np.arange(count) * MOST_LAYERS
    sites["layer_count"] = random.integers(1, MOST_LAYERS + 1, count)
    return sites


def draw_weather(random, latitude):
    """From desert to monsoon, with two 300 mm storms each, and two years without rain in a third."""
    count, shape = len(latitude), (len(latitude), len(DATES))
    wet = random.random(shape) < random.uniform(0.05, 0.5, (count, 1))
    rain = wet * random.gamma(0.7, log_uniform(random, 4, 20, (count, 1)), shape)
    rain[random.random(count) < 1 / 3, :730] = 0.0
    np.put_along_axis(rain, random.integers(0, shape[1], (count, 2)), 300.0, axis=1)
    summer = -np.cos(2 * np.pi * np.arange(shape[1]) / 365) * latitude[:, None]
    tmin = 22 - 22 * np.abs(latitude[:, None]) + 12 * summer + random.normal(0, 3, shape)
    variables = {"rain": rain, "tmin": tmin, "tmax": tmin + random.uniform(2, 20, shape)}
    settings = ColumnSettings()
    processes = choose_methods(variables, [], settings, "stress", lambda _: None)
    days = build_weather(variables, {}, DATES, np.degrees(latitude), settings.weather, processes).days
    days["rain_duration"] = log_uniform(random, 1 / 24, 1, (count, 1))
    return days


def draw_events():
    """The water table swings through the year, and one flood comes and goes."""
    events = np.zeros(len(DATES), EVENT)
    events["water_table_rise"] = RISE * (1 - np.cos(np.arange(len(DATES)) / 58)) / 2
    events["flood_level"] = -np.inf
    events["flood_level"][500:530] = np.linspace(1200, 300, 30)
    return events


def draw(random, count, accuracy="default"):
    sites = draw_sites(random, count)
    layers = draw_materials(random, 500)[random.integers(0, 500, (count, MOST_LAYERS))]
    bottoms = log_uniform(random, 0.02, 1, layers.shape).cumsum(axis=1)
    last = np.take_along_axis(bottoms, sites["layer_count"][:, None] - 1, axis=1)
    layers["bottom"] = bottoms / last * sites["depth"][:, None]
    covers = np.array([draw_cover(random) for _ in range(COVERS)])
    first, second = random.integers(COVERS, size=(2, count, 1))
    plans = np.where(np.arange(len(DATES)) < random.integers(2 * len(DATES), size=(count, 1)), first, second)
    sites["deepest_roots"] = np.maximum(covers["root_depth"][first], covers["root_depth"][second])[:, 0]
    description = Description(sites, layers.ravel(), covers, LEVELS[accuracy].as_record())
    return description, Days(draw_weather(random, sites["latitude"]), draw_events(), plans)


def run(random, count, accuracy="default") -> pd.DataFrame:
    """A row of findings for each random column."""
    description, days = draw(random, count, accuracy)
    batch = Batch(description)
    nodes, first_node = batch.state.nodes, batch.state.first_node
    nodes["salt"] = nodes["storage"] * np.repeat(log_uniform(random, 0.01, 350, count), np.diff(first_node))
    ledgers, seconds = batch.empty_ledgers(YEARS), np.empty(count)
    year = np.arange(len(DATES)) // 365
    for index in range(count):
        began = time.process_time()
        batch.advance(days, year, ledgers, batch.everything[index : index + 1])
        seconds[index] = time.process_time() - began
    return pd.DataFrame(
        {
            "finite": np.isfinite(ledgers["values"].reshape(count, -1)).all(axis=1),
            "water_error": np.abs(water_error(ledgers)),
            "salt_error": np.abs(salt_error(ledgers)),
            "least_water": np.minimum.reduceat(nodes["storage"], first_node[:-1]),
            "least_salt": np.minimum.reduceat(nodes["salt"], first_node[:-1]),
            "fallback_days": ledgers["fallback_days"].sum(axis=1),
            "sweeps": ledgers["sweeps"].sum(axis=1),
            "seconds": seconds,
        }
    )
