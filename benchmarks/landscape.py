"""Connected cells on real catchments and on the demo, and what connecting them costs.

python benchmarks/landscape.py [edgeroi coweeta moselle sizes handover cost]
    [--out DIR]
"""

import argparse
import tempfile
import time
from pathlib import Path
from unittest import mock

import pandas as pd
from run_catchments import CATCHMENTS

import saltbush
from saltbush.column.boundaries import settings as process
from saltbush.commands.demo.catchment import write_demo
from saltbush.results.measurements import kling_gupta

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
ROUTED = {"routing.enabled": True}
# No aquifer here was measured. Each catchment's first rock is its commonest. The others show how much that matters.
REAL = {
    "edgeroi": {"grid.cell_size_m": 1000, "period.start": "2001-01-01", "groundwater.depth_m": 12},
    "coweeta": {"routing.stream_area_km2": 0.02},
    "moselle": {"grid.cell_size_m": 4000},
}
ROCKS = {
    "edgeroi": ["alluvium"],
    "coweeta": ["fractured_rock", "saprolite"],
    "moselle": ["shale", "limestone", "sandstone"],
}
DEMO_AQUIFER = {"groundwater": {"conductivity_m_day": 0.5, "base_depth_m": 15, "salinity_mg_l": 10_000}}


def gauge_mm(name: str, area_km2: float) -> pd.Series:
    if name == "coweeta":
        table = pd.read_csv(DATA / "coweeta/streamflow_coweeta_ws18.csv")
        return table["discharge (mm)"].set_axis(pd.to_datetime(table[["Year", "Month", "Day"]]))
    names = ["year", "month", "day", "hour", "minute", "flow"]
    table = pd.read_csv(DATA / "moselle/gauge/00398.txt", sep=r"\s+", skiprows=5, names=names, na_values=-9999)
    return table.flow.set_axis(pd.to_datetime(table[names[:3]])) * 86.4 / area_km2


def real(name: str, out: Path) -> None:
    for rock in ROCKS[name]:
        settings = ROUTED | REAL[name] | {"groundwater.rock": rock}
        results = saltbush.run(CATCHMENTS / f"{name}.toml", overrides=settings, out=out / f"{name}-{rock}")
        summary, flows, errors = results.summary, results.flows.loc["whole area"], results.summary["catchment"]
        print(f"{name} on {rock}: {summary['cells']:,} cells, {summary['failed_cells']} failed")
        print(f"  the whole closes to {errors['water_error']:.0e} for water and {errors['salt_error']:.0e} for salt")
        baseflow, shallow = flows.baseflow_ml.sum() / flows.flow_ml.sum(), results.maps.shallow_share.mean()
        print(f"  flow {365.25 * flows.flow_mm.mean():.0f} mm/yr, {baseflow:.0%} baseflow; {shallow:.0f} % shallow")
        if name != "edgeroi":
            both = pd.concat([gauge_mm(name, summary["area_km2"]), flows.flow_mm], axis=1, join="inner").dropna()
            print(f"  monthly KGE {kling_gupta(*both.resample('MS').sum().to_numpy().T):.2f}", flush=True)


def figures(project: Path, settings: dict) -> dict[str, float]:
    results = saltbush.run(project, overrides=ROUTED | DEMO_AQUIFER | settings)
    flows, last = results.summary["catchment"]["outlets_per_year"]["whole area"], results.groundwater.iloc[-1]
    return {name: flows[name] for name in ("flow_mm", "baseflow_ml", "salt_t")} | dict(last.filter(like="_ha"))


def sizes(project: Path) -> None:
    table = {size: figures(project, {"grid.cell_size_m": size}) for size in (100, 200, 400, 1200)}
    print(pd.DataFrame(table).round(1).to_string())


def handover(project: Path) -> None:
    """No setting moves the depth at which the columns meet the aquifer, so this reaches in to move it."""
    table = {}
    for depth in (3, 6, 10):
        with mock.patch.object(process, "_USUAL_DEPTH", 1000.0 * depth):
            table[depth] = figures(project, {"grid.cell_size_m": 900, "land_use": {"cover": "wheat"}})
    print(pd.DataFrame(table).round(1).to_string())


def cost(project: Path) -> None:
    """No two cells share a column, or a spin-up."""
    unshared = {"terrain.slope_class_ratio": 1, "terrain.aspect_classes": 0, "grid.cell_size_m": 300}
    choices = {"independent": {}, "routed": ROUTED, "routed, with an aquifer": ROUTED | DEMO_AQUIFER}
    choices["the same, from a known depth"] = ROUTED | DEMO_AQUIFER | {"groundwater.depth_m": 8}
    for settings in choices.values():
        saltbush.run(project, overrides=settings | {"grid.cell_size_m": 3000})  # loads the kernels
    first = None
    for name, settings in choices.items():
        began = time.perf_counter()
        summary = saltbush.run(project, overrides=unshared | settings).summary
        seconds, columns = time.perf_counter() - began, summary.get("catchment", {}).get("columns", summary["columns"])
        first = first or (seconds, seconds / columns)
        ratios = seconds / first[0], seconds / columns / first[1]
        print(f"{name}: {columns:,} columns, {ratios[0]:.2f} times the time, {ratios[1]:.2f} for each")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=[*REAL, "sizes", "handover", "cost"])
    parser.add_argument("--out", type=Path, help="keep the results folders here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        demo, out = write_demo(Path(scratch) / "demo")[0], arguments.out or Path(scratch)
        for name in arguments.names:
            if name in REAL:
                real(name, out)
            else:
                {"sizes": sizes, "handover": handover, "cost": cost}[name](demo)


if __name__ == "__main__":
    main()
