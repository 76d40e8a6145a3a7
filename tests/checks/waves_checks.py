"""The worked results of Zhang and Dawes (1998), each from the source's parameters and the product's own column.

What the source does not give is marked `assumed`. One such value, the crops' partitioning, was chosen with a published
result in view.
"""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from cases import Case
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import erfcx
from trials import textbook

from saltbush import column
from saltbush.column.canopy.evapotranspiration import net_radiation
from saltbush.column.core.forcing import Days
from saltbush.column.flow.mesh import LEVELS
from saltbush.column.plants.carbon import intercepted_fraction
from saltbush.column.weather.meteorology import clear_sky_longwave
from saltbush.grids.weather.stations.reading import Station

STATIONS = Path(__file__).resolve().parents[3] / "shared" / "data" / "silo-met"

# Bottom (cm), Ks (m/d), saturated and air-dry water, capillary length (m) and C.
CHOWILLA_SITE_1 = [(60, 0.006, 0.36, 0.1, 0.5, 1.05), (400, 0.006, 0.36, 0.1, 0.3, 1.04)]  # Table 5.4
LYSIMETER_1 = [
    (10, 0.07, 0.30, 0.12, 0.2, 1.01),
    (30, 0.05, 0.35, 0.20, 0.3, 1.05),
    (60, 0.02, 0.45, 0.20, 0.4, 1.05),
    (150, 0.02, 0.38, 0.15, 0.3, 1.05),
]  # Table 5.5
WALPEUP = [
    (10, 0.10, 0.40, 0.20, 0.1, 2.00),
    (18, 0.10, 0.40, 0.05, 0.1, 1.07),
    (187, 0.01, 0.35, 0.10, 0.3, 1.05),
    (487, 0.001, 0.35, 0.10, 0.4, 1.10),
]  # Table 5.7

# Table 5.8. Assumed: no stems, the defaults for all else, and the largest partitioning factor, which comes
# nearest to the leaf area reported for wheat in 1994 (ours 1.2, against 1.5).
_CROP = {
    "grows": True,
    "water_weight": 0.2,
    "nutrient_weight": 0.5,
    "specific_leaf_area_m2_kg": 12,
    "partitioning": 0.4,
}
_SOWN = {"extinction": 0.65, "season_days": 250}
WHEAT = _CROP | _SOWN | {
    "max_assimilation_g_m2_day": 15, "conductance_slope": 0.7, "optimum_temperature_c": 25, "half_temperature_c": 5,
    "lifespan_degree_hours": 15_000, "leaf_respiration_per_day": 0.0045, "root_respiration_per_day": 0.00012,
    "root_depth_m": 1.5, "sow": "06-01",  # the date is assumed: the trial was sown in June
}  # fmt: skip
MEDIC = _CROP | _SOWN | {
    "max_assimilation_g_m2_day": 12, "conductance_slope": 0.9, "optimum_temperature_c": 20, "half_temperature_c": 10,
    "lifespan_degree_hours": 16_000, "saturating_light_umol": 1200, "leaf_respiration_per_day": 0.0002,
    "sow": "05-01",  # assumed: the start of the growing season
}  # fmt: skip
LUCERNE = _CROP | {
    "max_assimilation_g_m2_day": 10, "conductance_slope": 0.7, "extinction": 0.85, "root_depth_m": 3.0,
    "leaf_respiration_per_day": 0.0002,
    "cut_every_days": 45, "cut_to_leaf_area": 0.5,  # assumed
}  # fmt: skip
SOURCES_AIR = {"co2_ppm": 367}


def horizons(layers: list[tuple]) -> pd.DataFrame:
    table = pd.DataFrame(layers, columns=["bottom_cm", "ks", "theta_s", "theta_r", "capillary_length_m", "shape_c"])
    return table.assign(top_cm=table.bottom_cm.shift(fill_value=0), ks_cm_day=100 * table.ks).drop(columns="ks")


@cache
def station_weather(name: str) -> pd.DataFrame:
    station = Station(STATIONS / f"{name}.met", name, {}, None, lambda _: None)
    series = {key: station.series(key, None, 1, lambda _: None) for key in station.columns}
    return pd.DataFrame(
        {key: pd.Series(one.read(one.dates, np.zeros(1, int))[0], one.dates) for key, one in series.items()}
    )


def net_radiation_example() -> tuple[float, float]:
    """W/m2 for canopy and soil (section 4.6)."""
    longwave, taken = clear_sky_longwave(20.0, 12.0, emissivity=1.0), intercepted_fraction.py_func(3.0, 0.6)
    return tuple(net_radiation.py_func(312.0, longwave, 0.22, share) for share in (taken, 1 - taken))


def _suction(saturation, length, shape):
    return length * (1 / saturation - 1 + np.log((shape - saturation) / ((shape - 1) * saturation)) / shape)


def exact_infiltration(shape: float, rain: float, time: float) -> tuple[np.ndarray, np.ndarray]:
    """Depths and saturations under steady rain on dry soil (4.13, 4.14 and B.3 to B.11), all dimensionless."""
    rho, tau = rain / (4 * shape * (shape - 1)), time * 4 * shape * (shape - 1)
    zeta, g = np.linspace(0, 12 * np.sqrt(tau) + 2 * rho * tau, 40_000), np.sqrt(rho * (rho + 1))
    zeta = zeta[(zeta + rho * tau) ** 2 / tau < 600]
    a = 2 * np.exp((zeta + rho * tau) ** 2 / tau)  # B.4 prints a minus, which leaves the deep soil wet
    b, c, d, e = (erfcx((zeta + speed * tau) / np.sqrt(tau)) for speed in (-g, -rho, g, rho))
    total = a + b - c + d - e
    slope = 2 * (rho * (a + c - e) - g * (b - d)) / total
    depth = rho * (rho + 1) * tau + (2 * rho + 1) * zeta + zeta**2 / tau - np.log(total / 2)
    return depth / shape, shape * (1 - 1 / (2 * rho + 1 - slope))


def infiltration(accuracy: str = "default") -> tuple[float, float, float]:
    """Exact and our water (mm) in the top 20 cm, and our largest error of water content, after two days of rain.

    The soil is the source's structured surface soil (section 4.9.4). The rain, 30 mm a day, is assumed.
    """
    length, shape, conductivity, span, rain, days = 100.0, 1.5, 1000.0, 0.4, 30.0, 2
    depths, exact = exact_infiltration(shape, rain / conductivity, days * conductivity / (span * length))
    layer = {"bottom_cm": 500, "theta_r": 0.1, "theta_s": 0.5, "ks_cm_d": 100, "alpha_per_cm": 0, "n": 0, "l": 0}
    settings = {"depth_cm": 500, "surface": {"max_pond_cm": 1}, "bottom": {"type": "free_drainage"}}
    settings |= {"initial": {"head_top_cm": -3e5, "head_bottom_cm": -3e5}, "layers": [layer | {"air_entry_cm": 0}]}
    forcing = pd.DataFrame({"rain_mm": [rain] * days}).assign(
        rain_duration_h=24, irrigation_mm=0, pot_evap_mm=0, pot_transp_mm=0
    )
    case = Case("infiltration", settings, forcing)
    description = case.description(LEVELS[accuracy])
    description.layers["capillary_length"], description.layers["shape"] = length, shape
    batch = case.started(description)
    batch.advance(Days(case.weather()), np.zeros(days), batch.empty_ledgers(1))
    nodes, top = batch.state.nodes, np.linspace(0, 200, 2001)
    ours = nodes["storage"] / nodes["thickness"] - 0.1
    gained = (
        np.trapezoid(np.interp(top, *profile), top)
        for profile in ((depths * length, span * exact), (nodes["depth"], ours))
    )
    return *gained, np.abs(ours - span * np.interp(nodes["depth"], depths * length, exact)).max()


def darcy_discharge(layers: list[tuple]) -> float:
    """mm/yr: the greatest steady rise from a water table at the last layer's bottom, integrated layer by layer."""

    def height_left(flow):
        suction, tops = 0.0, [0, *(layer[0] for layer in layers[:-1])]
        for top, (bottom, conductivity, _, _, length, shape) in reversed(list(zip(tops, layers, strict=True))):

            def rise(s, conductivity=conductivity, length=length, shape=shape):
                return (
                    length
                    * shape
                    / (s * s * (shape - s))
                    / (1 + flow * (shape - s) / (conductivity * s * s * (shape - 1)))
                )

            wet = brentq(lambda s, a=length, c=shape, h=suction: _suction(s, a, c) - h, 1e-9, 1.0)
            left = (bottom - top) / 100 - quad(rise, 0, wet, limit=200)[0]
            if left > 0 or top == 0:
                return left + top / 100
            dry = brentq(lambda s, w=wet, t=(bottom - top) / 100: quad(rise, s, w, limit=200)[0] - t, 1e-9, wet)
            suction = _suction(dry, length, shape)

    return 365_250 * brentq(height_left, 1e-7, 1e-3)


def chowilla_discharge(accuracy: str = "default") -> float:
    """mm/yr from a water table at 4 m under bare soil, after centuries without rain."""
    weather = pd.DataFrame({"rain": 0.0, "pet": 5.0}, pd.date_range("2001", "2030-12-31"))
    settings = {"accuracy": accuracy, "base": {"water_table_depth_m": 4}, "salt": {"enabled": False}}
    settings["spin_up"] = {"max_cycles": 30, "tolerance_mm_per_year": 1e-3}
    site = column.run(weather, horizons(CHOWILLA_SITE_1), "bare", latitude=-34, settings=textbook(**settings))
    return -365.25 * site.daily.recharge.mean()


def walpeup(cover: str, covers: dict, depth_m: float | None = 4.0) -> column.SiteResults:
    """1957 to 1990 on the soil of Table 5.7."""
    settings = {"preset": "waves", "covers": covers, "base": {"depth_m": depth_m}, "weather": SOURCES_AIR}
    return column.run(
        station_weather("Walpeup"), horizons(WALPEUP), cover, latitude=-35.12, end="1990-12-31", settings=settings
    )


def rotation_recharge(with_fallow: bool, root_depth_m: float, partitioning: float = _CROP["partitioning"]) -> float:
    """mm/yr at 4 m (Table 5.10), as the mean of the three years in which the rotation could start."""
    turns = ["medic", "bare" if with_fallow else "medic", "grain"]
    changes = {"root_depth_m": root_depth_m, "partitioning": partitioning}
    crops = {"medic": MEDIC | changes, "grain": WHEAT | changes}
    phases = [crops | {"farm": {"rotation": turns[phase:] + turns[:phase]}} for phase in range(3)]
    return 365.25 * np.mean([walpeup("farm", covers).daily.recharge.mean() for covers in phases])


def mallee_recharge() -> float:
    return 365.25 * walpeup("mallee", {}, None).daily.recharge.mean()


def _water_at_rest(layer, table_cm: float) -> float:
    saturation = np.geomspace(1, 1e-3, 500)
    heights = (table_cm - np.linspace(layer.top_cm, layer.bottom_cm, 200)) / 100
    mean = np.interp(heights, _suction(saturation, layer.capillary_length_m, layer.shape_c), saturation).mean()
    return layer.theta_r + (layer.theta_s - layer.theta_r) * mean


def saline_water_table() -> pd.DataFrame:
    """Daily means of ET, upward flow and leaf area in the years before and after March 1992 (Table 5.6).

    Each year starts from a fresh soil. Assumed: irrigation water of 0.1 dS/m, and a deficit counted from what
    the lysimeter holds at rest.
    """
    weather, rows = station_weather("DarlingtonPoint"), {}
    soil = horizons(LYSIMETER_1)
    soil["field_capacity"] = [_water_at_rest(layer, 100) for layer in soil.itertuples()]
    soil["wilting_point"] = soil.theta_r + 0.001
    lucerne = LUCERNE | {"irrigation": {"deficit_mm": 80, "salinity_mg_l": 64}}
    for name, year, conductivity in (("before", 1991, 0.1), ("after", 1992, 16.0)):
        settings = {"preset": "waves", "covers": {"crop": lucerne}, "weather": SOURCES_AIR}
        settings |= {"base": {"depth_m": 1.5, "water_table_depth_m": 1.0}}
        settings["salt"] = {"groundwater_mg_l": 640 * conductivity, "start_ece_ds_m": 0.05, "dispersivity_cm": 2}
        period = {"start": f"{year}-03-04", "end": f"{year + 1}-03-31"}
        daily = column.run(weather, soil, "crop", latitude=-34.3, **period, settings=settings).daily
        upflow = -daily.recharge.clip(upper=0).mean()
        rows[name] = {"et": daily.evapotranspiration.mean(), "upflow": upflow, "lai": daily.leaf_area.mean()}
        rows[name]["irrigation"] = daily.irrigation.mean()
    return pd.DataFrame(rows)


# Table 4.1: per cent change for a rise of 10 %, where it is over 2 %. Ev and Es are transpiration and soil
# evaporation, and Q is drainage.
TABLE_4_1 = {
    "soil_albedo": {"Es": -3.0},
    "albedo": {"Ev": -9.2, "Es": 3.2, "LAI": -9.6},
    "max_assimilation_g_m2_day": {"Ev": 14.2, "Es": -6.9, "LAI": 29.4},
    "specific_leaf_area_m2_kg": {"Ev": 5.8, "Es": -2.4},  # assumed: its row "LAI" raises the leaf area so
    "extinction": {"LAI": -2.9},
    "conductance_slope": {"Ev": 17.3},
    "water_weight": {"Ev": 5.1, "Es": -2.4, "LAI": 9.9},
    "nutrient_weight": {"Ev": -3.8, "LAI": -6.2},
    "interception_mm": {"Ev": -3.0},  # assumed: its row "F", whose symbol is garbled
    "throttle": {"Q": 9.3},
    "ks_cm_day": {"Q": 11.7},
    "theta_s": {"Es": 2.7, "Q": -2.5},
    "capillary_length_m": {"Q": 4.7},
    "shape_c": {"Ev": -9.2, "Es": 2.2, "Q": -3.6},
}


def sensitivities() -> pd.DataFrame:
    """Our changes beside those of Table 4.1, for wheat at Wagga Wagga in 1992-93.

    The source gives neither the site's soil nor its crop. Assumed: the wheat of Table 5.8 with half of its
    nutrients, on the soil of Hillston plot 10 (Table 5.7), over a base throttled to about the table's drainage.
    That drainage is proportional to Ks, so the base is saturated: the subsoil is assumed to start full.
    """
    weather = station_weather("WaggaWagga")
    usual = WHEAT | {"albedo": 0.22, "soil_albedo": 0.15, "nutrients": 0.5, "interception_mm": 0.2, "throttle": 0.01}
    soil = horizons([(52, 0.05, 0.30, 0.05, 0.3, 1.50), (375, 0.01, 0.35, 0.10, 0.35, 1.05)])

    def outputs(changed: str | None) -> pd.Series:
        values = {key: value * 1.1 if key == changed else value for key, value in usual.items()}
        layers = soil.assign(**{changed: 1.1 * soil[changed]}) if changed in soil else soil
        layers = layers.assign(start_water=[np.nan, layers.theta_s[1]])
        settings = {
            "preset": "waves",
            "base": {"depth_m": 3.75, "throttle": values.pop("throttle")},
            "covers": {"crop": values},
        }
        period = {"start": "1992-04-27", "end": "1993-04-26"}
        daily = column.run(weather, layers, "crop", latitude=-35.16, **period, settings=settings).daily
        sums = {"Ev": daily.transpiration.sum(), "Es": daily.evaporation.sum(), "Q": daily.recharge.sum()}
        return pd.Series(sums | {"LAI": daily.leaf_area.max()})

    standard, rows = outputs(None), []
    for parameter, published in TABLE_4_1.items():
        ours = 100 * (outputs(parameter) / standard - 1)
        rows += [(parameter, output, change, ours[output]) for output, change in published.items()]
    return pd.DataFrame(rows, columns=["parameter", "output", "published", "ours"])
