"""Green-Ampt infiltration, and the irrigation trials of Evans (1990, section 7.4)."""

import functools

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from trials import Trial, steady_weather, textbook

# Carsel and Parrish (1988): theta_r, theta_s, alpha (1/cm), n and Ks (cm/d).
TEXTURES = {
    "sandy_loam": (0.065, 0.41, 0.075, 1.89, 106.1),
    "loam": (0.078, 0.43, 0.036, 1.56, 24.96),
    "silt_loam": (0.067, 0.45, 0.020, 1.41, 10.8),
    "clay_loam": (0.095, 0.41, 0.019, 1.31, 6.24),
}
STORM_HOURS = 2.0


def horizons_of(*layers: tuple[float, str]) -> pd.DataFrame:
    """From each layer's bottom, cm, and texture."""
    table = pd.DataFrame(
        [TEXTURES[name] for _, name in layers], columns=["theta_r", "theta_s", "alpha_per_cm", "n", "ks_cm_day"]
    )
    bottoms = [bottom for bottom, _ in layers]
    return table.assign(top_cm=[0, *bottoms[:-1]], bottom_cm=bottoms)


def infiltrated(horizons: pd.DataFrame, rain: float, method: str, front: str = "curves") -> float:
    """mm of a storm that enter soil at a head of -10 m, which holds no pond."""
    settings = {"accuracy": "fine", "processes": {"infiltration": method}, "weather": {"storm_hours": STORM_HOURS}}
    settings["surface"] = {"pond_mm": 0, "wetting_front": front}
    trial = Trial(steady_weather(1, rain=rain, pet=0.0), horizons, head_m=-10, **textbook(**settings))
    return rain - trial.run().daily.runoff.sum()


def green_ampt_and_closed_form(rain: float = 120.0) -> tuple[float, float]:
    """By Mein and Larson's (1973) formulas with Evans' suction and conductivity, and by our column, for a loam."""
    residual, saturated, alpha, n, conductivity = TEXTURES["loam"]
    deficit = (saturated - residual) * (1 - (1 + (alpha * 1000) ** n) ** (1 / n - 1))
    pull = deficit * 10 * (2 + 3 * (n - 1)) / (1 + 3 * (n - 1)) / (2 * alpha)
    conductivity, intensity = 0.5 * 10 * conductivity / 24, rain / STORM_HOURS
    before = pull / (intensity / conductivity - 1)

    def hours_over(depth):
        return (
            before / intensity
            + (depth - before - pull * np.log((pull + depth) / (pull + before))) / conductivity
            - STORM_HOURS
        )

    return brentq(hours_over, before, rain), infiltrated(horizons_of((300, "loam")), rain, "green_ampt", "evans")


def richards_and_green_ampt(texture: str) -> tuple[float, float]:
    """Under rain of five times the soil's conductivity."""
    rain = 5 * 10 * TEXTURES[texture][-1] * STORM_HOURS / 24
    return tuple(infiltrated(horizons_of((300, texture)), rain, method) for method in ("richards", "green_ampt"))


INTERVALS = (7, 14, 28, 0)  # days between waterings; 0 is none
# Table 7.10: demand in mm/d, plant, and the share of demand that is given. The shares are garbled there. These
# are the text's three, placed by how much more than without irrigation each run uses in Table 7.11.
RUNS = {
    **{run: (2.0, "AB"[run > 3], (0.25, 0.5, 1.0)[(run - 1) % 3]) for run in range(1, 7)},
    **{run: (5.0, "AB"[run > 8], (0.5, 1.0)[(run - 7) % 2]) for run in range(7, 11)},
}
TABLE_7_11 = {  # actual water use, mm
    1: (150.4, 149.6, 140.7, 107.8),
    2: (185.9, 185.1, 184.0, 107.8),
    3: (221.8, 221.8, 221.8, 107.8),
    4: (131.6, 131.4, 130.4, 78.7),
    5: (179.2, 179.2, 176.3, 78.7),
    6: (221.8, 221.8, 221.8, 78.7),
    7: (401.2, 395.5, 392.8, 125.5),
    8: (595.6, 594.8, 449.7, 125.5),
    9: (377.0, 390.9, 378.2, 117.2),
    10: (597.2, 593.7, 414.0, 117.2),
}
PLANTS = {"A": {"stress_response": 8, "stress_sharpness": 6}, "B": {"stress_response": 1.2, "stress_sharpness": 12}}
# What can be read of Table 7.10's soil. Assumed: the clay of the second and third layers, most densities and
# thicknesses, and a column of 3 m whose water table starts dry.
SOIL = pd.DataFrame(
    [
        (0, 20, 68, 10, 1.45),
        (20, 40, 92, 4, 1.54),
        (40, 60, 90, 6, 1.54),
        (60, 80, 64, 12, 1.38),
        (80, 300, 48, 32, 1.4),
    ],
    columns=["top_cm", "bottom_cm", "sand", "clay", "bulk_density"],
)
DAYS = 140


def _season(demand: float, plant: str, share: float, interval: int) -> dict[str, float]:
    """The crop is still in full leaf at the end, as the source's potential use shows."""
    weather = steady_weather(DAYS, "2001-05-01", pet=demand, irrigation=0.0)
    if interval:
        weather.iloc[28::interval, weather.columns.get_loc("irrigation")] = share * demand * interval
    crop = PLANTS[plant] | {"stages": ["05-01", "09-18", "09-19"], "root_depth_m": 1.0, "max_leaf_area": 4.45}
    crop |= {"interception_mm": 0}
    trial = Trial(weather, SOIL, "crop", head_m=-1, preset="evans", covers={"crop": crop}, salt={"enabled": False})
    site = trial.run()
    actual = site.daily.transpiration.sum()
    return {
        "actual": actual,
        "potential": actual / (1 - site.yield_loss_drought / 100),
        "leaf_area": site.daily.leaf_area.max(),
    }


@functools.cache
def water_use() -> pd.DataFrame:
    """By run and interval."""
    return pd.DataFrame({(run, days): _season(*RUNS[run], days) for run in RUNS for days in INTERVALS}).T
