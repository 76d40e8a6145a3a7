"""The worked example of Jarvis (1989, Appendices 1 to 6), run with the `crack` preset."""

from dataclasses import replace

import numpy as np
import pandas as pd
from trials import Trial

PUBLISHED = {
    "actual_evaporation": 48.3,
    "final_deficit": 49.4,
    "drain_6_april": 4.5,
    "drain_19_april": 8.0,
    "water_table": 0.959,
    "solute_in_profile": 459.72,
    "solute_drained": 40.14,
}

# fmt: off
WEATHER = pd.DataFrame({  # App. 1, and App. 4 for `pet`
    "tmean": [12.4, 9.9, 15.4, 11.6, 10.8, 9.1, 7.6, 8.9, 9.0, 8.8, 6.3, 7.5, 8.0, 6.9, 9.6,
              13.2, 11.8, 12.3, 14.4, 6.6, 7.0, 8.5, 5.4, 5.8, 6.8, 6.7, 8.6, 4.9, 4.9, 11.3],
    "vapour_hpa": [12.8, 9.6, 12.1, 10.6, 10.1, 8.9, 9.6, 10.0, 10.1, 9.1, 9.0, 10.2, 9.4, 9.9, 8.4,
                   11.5, 10.4, 11.7, 10.6, 6.6, 8.7, 8.4, 6.7, 6.0, 7.7, 5.8, 7.8, 4.9, 7.9, 12.0],
    "sunshine": [0.4, 6.9, 2.3, 0.5, 1.0, 6.1, 1.2, 2.1, 7.4, 5.1, 0.7, 5.6, 6.3, 3.3, 4.2,
                 8.8, 0.4, 5.9, 9.2, 1.9, 4.3, 9.2, 6.9, 12.1, 0.4, 6.6, 1.2, 6.3, 0.0, 3.8],
    "wind": [7.0, 4.5, 4.4, 3.7, 2.6, 3.0, 4.9, 3.6, 3.0, 2.7, 8.9, 6.1, 6.2, 5.2, 3.1,
             2.1, 0.6, 1.3, 4.0, 1.4, 3.9, 5.5, 3.9, 2.2, 1.6, 4.2, 4.5, 2.4, 1.8, 3.8],
    "pet": [1.4, 2.3, 2.3, 1.5, 1.4, 2.0, 1.2, 1.4, 2.1, 1.9, 1.2, 1.6, 2.2, 1.3, 2.2,
            2.8, 1.2, 2.2, 3.7, 1.5, 1.9, 1.2, 1.0, 1.6, 0.8, 1.2, 0.9, 1.2, 0.3, 0.8],
}, pd.date_range("1985-04-01", periods=30))
# fmt: on
# By day of April: mm, and mm/h.
RAINS = {7: (2.5, 2.3), 10: (3.2, 3.1), 11: (0.6, 2.5), 12: (0.5, 2.5), 20: (0.5, 2.5), 27: (1.4, 1.5)}
RAINS |= {28: (2.6, 0.4), 29: (1.7, 5.4)}
WATERINGS = {6: (20.0, 4.0), 19: (30.0, 5.0)}
HORIZONS = pd.DataFrame(
    {
        "top_cm": [0, 20, 40, 60, 80],
        "bottom_cm": [20, 40, 60, 80, 100],
        "start_water": [0.425, 0.44, 0.453, 0.46, 0.47],
        "crack_spacing_cm": [10, 20, 30, 40, 40],
        "shrinkage": [0.0, 0.5, 0.8, 1.0, 1.0],
    }
).assign(theta_s=0.5, field_capacity=0.47, wilting_point=0.25, stable_cracks=0.02, sorptivity=3, crack_ks_cm_day=96)
CROP = {
    "stages": ["04-20", "07-10", "09-21"],
    "root_depth_m": 0.8,
    "roots_in_top_quarter": 0.65,
    "interception_mm": 2 / 3,  # 2 mm at the leaf area of 3 that a crop with stages has
    "wet_canopy_factor": 1.5,
    "salt_sensitivity": 0.0,
    "irrigation": {"schedule": {f"04-{day:02}": mm for day, (mm, _) in WATERINGS.items()}, "salinity_mg_l": 1000},
}


def _started(accuracy: str, demand: str) -> Trial:
    weather = WEATHER.assign(tmax=WEATHER.tmean, tmin=WEATHER.tmean, vapour_pressure=WEATHER.vapour_hpa / 10)
    weather["rain"] = [RAINS.get(day, (0.0,))[0] for day in weather.index.day]
    settings = {"preset": "crack", "accuracy": accuracy, "processes": {"demand": demand}, "covers": {"crop": CROP}}
    settings |= {"drains": {"depth_m": 1.0, "spacing_m": 10}, "salt": {"rain_mg_l": 0, "diffusion_cm2_day": 1.728}}
    trial = Trial(weather, HORIZONS, "crop", latitude=np.degrees(0.92), **settings)
    seasonal = trial.driver.weather

    def with_recorded_intensity(dates):
        for forcing in seasonal(dates):
            hours = [np.divide(*RAINS.get(day, (1, 1))) for day in dates.day]
            forcing.days["rain_duration"] = np.array(hours) / 24
            yield forcing

    trial.driver = replace(trial.driver, weather=with_recorded_intensity)
    trial.lay_out()
    trial.state["perched_water"] = trial.state["crack_water"] = trial.batch.optional.pores["water"][4] = 0.02 * 100
    return trial


def days(accuracy: str, demand: str = "reference") -> pd.DataFrame:
    """Our day-by-day results, with `whole_deficit` counting the empty stable cracks, as the source's does."""
    trial, rows = _started(accuracy, demand), []
    for day in trial.dates.day:
        trial.description.covers["irrigation_rate"] = 24 * WATERINGS.get(day, (0, 0))[1]
        daily = trial.run(1).daily
        rows.append(daily.assign(whole_deficit=490 - trial.nodes["storage"].sum() - trial.state["crack_water"]))
    return pd.concat(rows)


def example(accuracy: str) -> dict[str, float]:
    daily = days(accuracy)
    return {
        "actual_evaporation": daily.evapotranspiration.sum(),
        "final_deficit": daily.whole_deficit.iloc[-1],
        "drain_6_april": daily.drain_flow["1985-04-06"],
        "drain_19_april": daily.drain_flow["1985-04-19"],
        "water_table": daily.water_table_depth.iloc[-1],
        "solute_in_profile": daily.salt_store["1985-04-20"],
        "solute_drained": daily.salt_drain[:"1985-04-20"].sum(),
    }


def potential_evaporation() -> float:
    """By our own net radiation, from a soil that is kept from running dry."""
    trial, total = _started("default", "crop_resistance"), 0.0
    for _ in trial.dates:
        trial.nodes["storage"] = 0.42 * trial.nodes["thickness"]
        total += trial.run(1).daily.evapotranspiration.sum()
    return total
