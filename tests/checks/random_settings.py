"""Random valid combinations of every option, on random soils under hostile weather, through the settings."""

import numpy as np
import pandas as pd
from random_columns import log_uniform
from trials import Trial

from saltbush.column.land_uses.library import cover_names
from saltbush.column.settings.method_choice import conflicts
from saltbush.column.settings.model import ColumnSettings

DATES = pd.date_range("2001-01-01", periods=730)
SLOTS = {
    "demand": ["reference", "canopy", "waves", "crop_resistance"],
    "leaves": ["calendar", "growth", "stages", "transpiration"],
    "uptake": ["feddes", "weighted", "compensated", "crown", "crown_contact"],
    "rain": ["storm", "seasonal", "hourly"],
    "infiltration": ["richards", "green_ampt"],
    "evaporation": ["richards", "wetness"],
    "heat": ["none", "daily", "hourly"],
    **{name: [False, True] for name in ("root_proliferation", "daily_cycle", "hysteresis", "frost")},
}
BASES = [
    {},
    {"throttle": 0.0},
    {"reservoir_per_day": 0.001},
    {"water_table_depth_m": 0.6},
    {"water_table_depth_m": {"2001-01-01": 2.5, "2002-12-31": 0.0}},
]


def pick(random, choices):
    return choices[random.integers(len(choices))]


def draw_cover(random) -> dict:
    cover = {"like": pick(random, cover_names({})), "changes": {}, "root_depth_m": random.uniform(0.2, 3)}
    if random.random() < 0.3:
        watering = {"deficit_mm": random.uniform(20, 120), "salinity_mg_l": log_uniform(random, 50, 20_000)}
        watering["method"] = pick(random, [None, "flood", "furrow", "sprinkler", "drip", "paddy"])
        watering["leaching_fraction"] = pick(random, [0, 0, 0.3])
        cover["irrigation"] = watering | {"rate_mm_h": pick(random, [None, 2.0, 60.0])}
    cover |= {"understorey": "annual_pasture"} if random.random() < 0.2 else {}
    return cover | ({"changes": {2002: pick(random, ["woodland", "lucerne", "bare"])}} if random.random() < 0.3 else {})


def draw_settings(random) -> dict:
    """Each option is drawn again until the whole makes sense."""
    rigid = random.random() < 0.15
    while True:
        processes = {slot: pick(random, choices) for slot, choices in SLOTS.items() if random.random() < 0.6}
        channels = [
            {"per_m2": log_uniform(random, 5, 1000), "radius_mm": log_uniform(random, 0.3, 5), "depth_m": depth}
            for depth in random.uniform(0.1, 2, pick(random, [0, 0, 1, 2]))
        ]
        macropores = {"cracks": random.random() < 0.6, "channels": channels, "depth_m": random.uniform(0.2, 2)}
        macropores |= {
            "least_clay_percent": 12,
            "site_area_ha": pick(random, [None, 1.0]),
            "tortuosity_factor": random.uniform(1, 3),
        }
        settings = {"processes": processes | {"matrix_flow": not rigid}, "macropores": macropores}
        settings |= {"base": pick(random, BASES), "covers": {"drawn": draw_cover(random)}}
        settings["surface"] = {"pond_mm": pick(random, [0, 3, 50]), "wetting_front": pick(random, ["curves", "evans"])}
        settings["soil"] = {"regression": pick(random, ["wosten", "evans", "class", "saxton_rawls"])}
        settings["soil"] |= {
            "wetting_ratio": random.uniform(1.2, 4),
            "curves": pick(random, ["van_genuchten"] * 4 + ["broadbridge_white"]),
        }
        settings["salt"] = {"enabled": random.random() < 0.9, "start_ece_ds_m": log_uniform(random, 0.01, 100)}
        settings["accuracy"] = pick(random, ["fast", "default", "default", "default"])
        if random.random() < 0.3:
            settings["drains"] = {"depth_m": random.uniform(0.3, 2), "spacing_m": log_uniform(random, 3, 100)}
        if random.random() < 0.15:
            settings["flooding"] = {"events": [{"start": "2002-03-01", "end": "2002-03-20", "depth_m": 0.5}]}
        if not conflicts(ColumnSettings(**settings)):
            return settings


def draw_weather(random, latitude: float) -> pd.DataFrame:
    """From desert to monsoon and from tundra to tropics, with a storm of 200 mm."""
    rain = (random.random(len(DATES)) < random.uniform(0.05, 0.6)) * random.gamma(
        0.7, log_uniform(random, 4, 20), len(DATES)
    )
    rain[random.integers(len(DATES))] = 200.0
    summer = -np.cos(2 * np.pi * np.arange(len(DATES)) / 365) * np.radians(latitude)
    tmin = 22 - 22 * abs(np.radians(latitude)) + 12 * summer + random.normal(0, 3, len(DATES))
    return pd.DataFrame({"rain": rain, "tmin": tmin, "tmax": tmin + random.uniform(2, 20, len(DATES))}, DATES)


def draw_horizons(random) -> pd.DataFrame:
    bottoms = log_uniform(random, 3, 80, random.integers(1, 4)).cumsum() + 8
    sand, _, clay = (100 * random.dirichlet([1, 1, 1.5], len(bottoms))).T
    horizons = pd.DataFrame({"top_cm": [0, *bottoms[:-1]], "bottom_cm": bottoms, "sand": sand, "clay": clay + 1})
    return horizons.assign(bulk_density=random.uniform(1, 1.7), bedrock_cm=pick(random, [np.nan] * 5 + [40.0]))


def run_one(seed: int) -> dict:
    random = np.random.default_rng(seed)
    latitude, slope = random.uniform(-72, 72), pick(random, [0.0, 0.2])
    inputs = draw_weather(random, latitude), draw_horizons(random), "drawn"
    trial = Trial(*inputs, latitude=latitude, slope=slope, **draw_settings(random))
    site = trial.run()
    return {
        "finite": bool(np.isfinite(site.daily).all(axis=None) and np.isfinite(site.profile.to_dataarray()).all()),
        "water_error": abs(site.water_error_mm),
        "salt_error": abs(site.salt_error),
        "energy_error": abs(site.energy_error_w_m2),
        "least_water": float(site.profile.water_content.min()),
        "least_salt": float(site.profile.concentration.min()),
        "least_flow": site.daily[["drain_flow", "bypass_flow", "transpiration", "snow"]].min(axis=None),
        "fell_back": "fell back" in site.notes[-1],
    }


def run(seeds) -> pd.DataFrame:
    return pd.DataFrame([run_one(seed) for seed in seeds], seeds)
