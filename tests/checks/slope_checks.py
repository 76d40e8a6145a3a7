"""Hillel's (1977) sloping fields, model IV, as small maps. What the source does not give is marked `assumed`."""

import numpy as np
import pandas as pd
import rioxarray  # noqa: F401 (adds `.rio`)
import xarray as xr
from hillel_checks import SOILS, layered
from trials import textbook

import saltbush
from saltbush import api
from saltbush.running.connected import ConnectedRun, build_catchment, starting_steps, tile_study
from saltbush.running.progress import ProgressBar
from saltbush.running.recording import MeanYear
from saltbush.running.resources import Machine

TABLE_4_1 = {1: 10.1, 2: 8.4, 10: 5.6, 20: 4.7}  # mm, by slope in %
# Soils from the crest down, then runoff in m3 and drainage in litres for each metre of width.
TABLE_4_2 = {"CCCCC": (9.66, 1.47), "LCCCC": (7.88, 1.49), "CLLLL": (2.26, 7.89), "LLLLL": (0.0, 8.77)}
_DAY = "2001-03-16"


def _strip(values, width: float) -> xr.DataArray:
    axes = {"y": 3_500_000 - width * np.arange(3), "x": 500_000 + width * np.arange(len(values))}
    return xr.DataArray(np.tile(values, (3, 1)), axes).rio.write_crs(32636)


def _field(soils: str, horizons: pd.DataFrame, width: float, slope: float, rain: list[float], **routing) -> dict:
    hours = pd.date_range(_DAY, periods=24, freq="h")
    project = {
        "terrain": {"dem": _strip(100 - slope * width * np.arange(len(soils)), width), "slope_class_ratio": 1},
        "soil": {"map": _strip([ord(soil) for soil in soils], width), "table": horizons},
        "land_use": {"cover": "bare"},
        "weather": {"station": pd.DataFrame({"time": hours, "rain": np.pad(rain, (0, 24 - len(rain))), "pet": 0.0})},
        "routing": {"enabled": True, "manning_power": 2} | routing,
        "processes": {"daily_cycle": True},
        "base": {"bedrock_leak_mm_day": 0},
        "spin_up": {"max_cycles": 1},
        "surface": {"pond_mm": 2},
    }
    return textbook(**project)


def overland_depth(percent: float, power: float = 2) -> float:
    """mm that flow 25 m from the crest under a steady 72 mm/h. The soil is saturated, on rock that takes nothing."""
    horizons = layered("C").assign(unit=ord("C"), bottom_cm=10, bedrock_cm=10, ks_cm_day=0.01)
    project = _field("CCCCC", horizons, 5, percent / 100, [72.0] * 24, manning_n=0.02, manning_power=power)
    study = api.open_study(project, {})
    with ProgressBar("", False) as bar:
        tiled = tile_study(study)
        catchment = build_catchment(study, tiled, Machine(1), bar)
        run = ConnectedRun(study, tiled, catchment, Machine(1), bar, MeanYear(study.schedule.period), {})
        for step in starting_steps(run):
            step.action()
    batch = run.catchment.batch
    top = batch.state.nodes[batch.state.first_node[9]]  # the middle row's last cell
    return top["storage"] - top["saturated_storage"] - project["surface"]["pond_mm"]


def field_yield(soils: str) -> tuple[float, float]:
    """As Table 4.2, from the start in his listing. Assumed: our soils of model III, both as far from full."""
    edges, room = np.cumsum([0, 2, 4, *[6] * 16, 10]), np.maximum(0.0, 0.285 - 0.02 * np.arange(1, 20))
    rows = [
        layered(name).assign(
            unit=ord(name), top_cm=top, bottom_cm=bottom, bedrock_cm=edges[-1], start_water=SOILS[name][1][0] - empty
        )
        for name in "LC"
        for top, bottom, empty in zip(edges, edges[1:], room, strict=False)
    ]
    project = _field(soils, pd.concat(rows, ignore_index=True), 50, 0.04, [18, 36, 36, 18], manning_n=0.03)
    balance = saltbush.run(project).balance.iloc[0]
    return 0.25 * balance.runoff_mm, 250 * balance.lateral_flow_mm
