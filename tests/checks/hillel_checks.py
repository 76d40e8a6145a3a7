"""The worked results of Hillel (1977). What the source does not give is marked `assumed`."""

import functools

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from trials import Trial, steady_weather, textbook

from saltbush.column.soil.hydraulics import HEAD_PER_KPA

DAY = 86_400.0
# Gilat fine sandy loam: water content against suction (m), and against conductivity (m/s), in straight lines.
SUCTION = {0.005: 1e4, 0.01: 3500, 0.025: 1000, 0.05: 200, 0.1: 40, 0.15: 10, 0.2: 6, 0.25: 3.5, 0.3: 2.2}
SUCTION |= {0.35: 1.4, 0.4: 0.56, 0.45: 0}
CONDUCTIVITY = {0.005: 4e-14, 0.05: 5e-13, 0.1: 1.5e-12, 0.15: 8e-12, 0.2: 5e-11, 0.25: 3e-10, 0.3: 2e-9}
CONDUCTIVITY |= {0.35: 1.2e-8, 0.4: 8e-8, 0.45: 5e-7}
COMPARTMENTS = np.array([0.01, 0.02, 0.03, 0.04, 0.05, 0.05, *[0.1] * 8])
LOOP_RATIOS = (1.5, 2.0, 3.0, 5.0)  # assumed: suction while drying over that while wetting

# The same soil in model V, with its lost decimal points put back.
SUCTION_V = {0.01: 500, 0.05: 200, 0.075: 150, 0.1: 42.5, 0.15: 10.8, 0.2: 6, 0.23: 3.2, 0.25: 3, 0.3: 2.2}
SUCTION_V |= {0.35: 1, 0.4: 0.29, 0.459: 0}
CONDUCTIVITY_V = {0.01: 7.88e-14, 0.05: 2.78e-13, 0.075: 9.25e-13, 0.1: 1.38e-12, 0.15: 2.5e-11, 0.2: 5e-10}
CONDUCTIVITY_V |= {0.25: 5e-9, 0.3: 4e-8, 0.35: 1.5e-7, 0.4: 6e-7, 0.45: 2e-6, 0.459: 2.1e-6}
ROOT_SHARES = [0.2455, 0.22, 0.2, 0.15, 0.1, 0.05, 0.02, 0.01, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6]  # by 5 cm


def _read(table: dict, water):
    return np.interp(water, list(table), list(table.values()))


def horizon_of(suction: dict, conductivity: dict, start_water: float) -> pd.DataFrame:
    """The source's tables as the product's, at so many points that the two ways of interpolating agree."""
    row = {"top_cm": 0, "bottom_cm": 200, "theta_s": max(suction), "start_water": start_water}
    row["ks_cm_day"] = 100 * DAY * conductivity[max(suction)]
    for water in np.linspace(min(suction), max(suction), 179)[:-1]:
        kpa = f"{_read(suction, water) * 1000 / -HEAD_PER_KPA:.4f}"
        row |= {f"water_{kpa}kpa": water, f"k_{kpa}kpa": 100 * DAY * _read(conductivity, water)}
    return pd.DataFrame([row])


def compartment_evaporation(thickness: np.ndarray, sunrise: float = 0.0) -> float:
    """mm in ten days by the source's own scheme (1.9 to 1.21), in compartments of these thicknesses, m."""
    distance = (thickness[1:] + thickness[:-1]) / 2

    def change(time, water):
        suction, carried = _read(SUCTION, water), _read(CONDUCTIVITY, water) * thickness
        flow = (carried[1:] + carried[:-1]) / (2 * distance) * (1 + np.diff(suction) / distance)
        demand = max(0.0, np.pi * 0.01 / DAY * np.sin(2 * np.pi * (time - sunrise) / DAY))
        moist = np.clip((water[0] - 0.025) / 1e-4, 0, 1)  # his switch at -1000 m, made just smooth enough to solve
        return -np.diff([-demand * moist, *flow, 0.0]) / thickness

    start = np.full(len(thickness), 0.35)
    solved = solve_ivp(change, (0, 10 * DAY), start, "LSODA", lband=1, uband=1, rtol=1e-6, atol=1e-8, max_step=3600)
    return 1000 * thickness @ (start - solved.y[:, -1])


@functools.cache
def converged_evaporation(first_mm: float = 0.1) -> float:
    """The same on compartments that grow from a very thin first one, starting at midnight as our days do."""
    thickness = np.minimum(first_mm * 1.08 ** np.arange(400), 10.0)
    thickness = thickness[thickness.cumsum() < 1000]
    return compartment_evaporation(thickness / thickness.sum(), DAY / 4)


def our_evaporation(wetting_ratio: float | None = None, accuracy: str = "fine", cycle: bool = True) -> float:
    """The same problem through the product, at the equinox."""
    settings = {
        "accuracy": accuracy,
        "base": {"depth_m": 1, "throttle": 0},
        "soil": {"wetting_ratio": wetting_ratio or 2},
    }
    settings["processes"] = {"daily_cycle": cycle, "hysteresis": wetting_ratio is not None}
    # His surface dries no further than 1,000 m of suction, so ours is given a soil that ends there.
    soil = horizon_of({water: metres for water, metres in SUCTION.items() if metres <= 1000}, CONDUCTIVITY, 0.35)
    soil = soil.assign(k_9900kpa=1e-12, water_500000kpa=0.025)
    trial = Trial(steady_weather(10, pet=10.0), soil, head_m=-1.4, **textbook(**settings))
    return trial.run().daily.evaporation.sum()


def albedo_run(wet: float, dry: float):
    """Model II's soil, from saturation, under its listing's weather."""
    hours = np.arange(24) + 0.5
    dew = np.interp(hours, [0, 3, 6, 9, 12, 15, 18, 21, 24], [14.5, 15, 15, 16, 15.5, 15, 14, 14.5, 14.5])
    air = [23, 22.5, 22, 21.5, 21, 20.5, 20, 20.5, 21.5, 22.5, 24, 25.5, 26.5, 28, 29, 29.5, 29.6, 29.5, 29, 28]
    sun = [0, 50, 230, 450, 650, 800, 900, 960, 950, 900, 750, 400, 200, 50, 0]
    day = {
        "tmean": np.interp(hours, range(25), [*air, 26.5, 25, 24, 23.5, 23]),
        "vapour_pressure": 0.6108 * np.exp(17.27 * dew / (dew + 237.3)),
        "wind": np.interp(hours, [0, 3, 9, 12, 18, 21, 24], [4, 3.5, 4.5, 5, 5, 4, 4]),
        "radiation": 0.0036 * np.interp(hours, range(5, 20), sun),
        "rain": np.zeros(24),
    }
    weather = pd.DataFrame(
        {name: np.tile(values, 10) for name, values in day.items()}, pd.date_range("2001-05-20", periods=240, freq="h")
    )
    settings = {"processes": {"heat": "hourly"}, "base": {"depth_m": 1.2}}
    settings["covers"] = {"bare": {"soil_albedo": wet, "dry_soil_albedo": dry}}
    return Trial(weather, horizon_of(SUCTION, CONDUCTIVITY, 0.45), latitude=31.3, **textbook(**settings)).run()


# Model III. Its curves survive only as figures, so these are assumed, through what the text states: saturation,
# its conductivity, the water at 30 m (Table 3.1), and that after two days' drainage (section G).
# Each is Ks in m/s, then water content against suction in m.
SOILS = {
    "S": (2.5e-5, {0: 0.44, 0.2: 0.42, 0.8: 0.16, 1.8: 0.08, 30: 0.02, 150: 0.012}),
    "L": (0.7e-5, {0: 0.48, 0.3: 0.455, 1.1: 0.29, 2.5: 0.19, 30: 0.07, 150: 0.045}),
    "C": (0.2e-5, {0: 0.52, 0.5: 0.5, 1.3: 0.45, 4: 0.35, 30: 0.2, 150: 0.14}),
}
STORED = {  # mm, by profile and number of storms (Tables 3.1 and 3.2)
    **dict(zip([(soil, storms) for storms in (1, 2, 4) for soil in "SLC"],
               [34.1, 29.1, 21.9, 76.9, 65.7, 57.1, 113.5, 128.6, 138.2], strict=True)),
    **{(profile, 2): mm for profile, mm in {
        "SL": 92.7, "SC": 94.6, "LS": 51.0, "LC": 73.7, "CS": 47.0, "CL": 50.0,
        "SLC": 96.9, "CLS": 39.7, "CSC": 54.8, "SCS": 83.4, "CSL": 54.1, "LSC": 59.1}.items()},
}  # fmt: skip


def layered(profile: str) -> pd.DataFrame:
    rows, bottoms = [], [*[16, 44][: len(profile) - 1], 116]
    for top, bottom, name in zip([0, *bottoms], bottoms, profile, strict=False):
        conductivity, curve = SOILS[name]
        row = {"top_cm": top, "bottom_cm": bottom, "theta_s": curve[0], "ks_cm_day": 100 * DAY * conductivity}
        rows.append(row | {f"water_{9.807 * metres:.2f}kpa": water for metres, water in curve.items() if metres})
    return pd.DataFrame(rows)


@functools.cache
def stored(profile: str, storms: int) -> float:
    """mm gained in ten days from storms of 72 mm, two days apart, under a demand of 13.7 mm a day."""
    weather = pd.DataFrame({"rain": 0.0}, pd.date_range("2001-03-16", periods=240, freq="h"))
    for storm in range(storms):
        weather.iloc[48 * storm : 48 * storm + 6, 0] = [4.5, 13.5, 18, 18, 13.5, 4.5]
    weather["pet"] = np.tile(-13.7 / 2 * np.diff(np.cos(np.pi * np.clip(np.arange(25) / 12 - 0.5, 0, 1))), 10)
    settings = {"processes": {"daily_cycle": True}, "base": {"depth_m": 1.16}, "surface": {"pond_mm": 2}}
    return Trial(weather, layered(profile), head_m=-30, **textbook(**settings)).run().daily.storage_change.sum()


def basic_run(accuracy: str = "fine", concentration: float = 0.02, **plant) -> tuple[float, pd.Series]:
    """Model V: the day on which the crown falls to -300 m, and each day's flow down through 75 cm, mm.

    `concentration` is in mol/L. Our plants stop at their wilting suction, so that is set a little beyond.
    """
    grass = {"leaf_area": [np.log(51) / 0.5] * 12, "crop_factor": 1, "interception_mm": 0, "root_depth_m": 0.75}
    grass |= {"wilted_kpa": 3000} | plant
    settings = {"accuracy": accuracy, "covers": {"grass": grass}, "base": {"depth_m": 1.35}}
    settings["processes"] = {"uptake": "crown", "daily_cycle": True}
    settings["salt"] = {"dispersivity_cm": 2, "diffusion_cm2_day": 0.864}
    weather, soil = steady_weather(30, pet=10.2), horizon_of(SUCTION_V, CONDUCTIVITY_V, 0.25)
    trial = Trial(weather, soil, "grass", head_m=-3, **textbook(**settings))
    nodes = trial.nodes
    nodes["salt"] = 58.44 * concentration * nodes["storage"]
    trial.lay_out()
    edges = np.append(nodes["top"], 1350)
    nodes["roots"][:, 0] = np.diff(np.interp(edges, 50 * np.arange(16), np.cumsum([0, *ROOT_SHARES]))) * (
        nodes["top"] < 750
    )
    site = trial.run()
    wilted = site.hourly.index[site.hourly.crown_potential < -300]
    deep = site.profile.water_content.to_numpy() @ np.clip(edges[1:] - 750, 0, nodes["thickness"])
    return (wilted[0] - trial.dates[0]).days + 1, site.daily.recharge + np.diff(deep, prepend=0.25 * 600)
