"""How much quicker `--quick` is than the full run, and how far its maps are from those.

python benchmarks/quick.py [region] [million] [edgeroi] [moselle] [ensemble]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from run_catchments import CATCHMENTS
from scale import measured, write_region

import saltbush
from saltbush.running.quick_run import NEAR, NEAR_SHARE


def print_errors(quick: xr.Dataset, full: xr.Dataset, names: dict[str, float]) -> None:
    for name, least in names.items():
        if name in full:
            near = (abs(quick[name] - full[name]) <= np.maximum(least, NEAR_SHARE * abs(full[name]))).sum()
            bias = 100 * (quick[name].mean() / full[name].mean() - 1)
            print(f"  {name}: mean out by {bias:+.1f} %; {100 * near / full[name].count():.1f} % of cells are near")


def both(label: str, project: Path, out: Path, overrides: dict | None = None) -> list[saltbush.Results]:
    runs, seconds = [], []
    for quick in (True, False):
        began = time.perf_counter()
        runs.append(saltbush.run(project, out=out / "results", overrides=overrides, quick=quick))
        seconds.append(time.perf_counter() - began)
    own = runs[0].summary["quick"]
    print(
        f"{label}: {own['solved_columns']:,} of {own['columns']:,} columns, {seconds[1] / seconds[0]:.1f} times as fast"
    )
    print_errors(runs[0].maps, runs[1].maps, NEAR)
    print(
        "  by its own check:", {name: round(100 * one["share_near"]) for name, one in own["errors"].items()}, flush=True
    )
    return runs


def region(folder: Path) -> None:
    both("22,500 cells", write_region(folder / "region", (150, 150), pd.date_range("2001-01-01", "2015-12-31")), folder)


def million(folder: Path) -> None:
    """The full run's cost is that of the columns that were solved, scaled to all of them."""
    project = write_region(folder / "million", (1000, 1000), pd.date_range("1991-01-01", "2020-12-31"))
    run = measured(project, 2, quick=True)
    full = run["kernels"] * run["cells"] / run["columns"]
    print(f"The full run's kernels would take {full / 3600:.1f} hours, or {full / run['seconds']:.0f} times as long.")


def ensemble(folder: Path) -> None:
    project = write_region(folder / "ensemble", (45, 45), pd.date_range("2001-01-01", "2003-12-31"))
    quick, full = both("An ensemble of 10", project, folder, {"ensemble.members": 10})
    print_errors(quick.ensemble, full.ensemble, {f"recharge_p{share}": NEAR["recharge"] for share in (10, 50, 90)})


def main() -> None:
    parts = {"region": region, "million": million, "ensemble": ensemble}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=[*parts, "edgeroi", "moselle"])
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        saltbush.run(write_region(folder / "first", (25, 25), pd.date_range("2001-06-01", periods=5)), quick=True)
        for name in parser.parse_args().parts:
            parts[name](folder) if name in parts else both(name, CATCHMENTS / f"{name}.toml", folder)


if __name__ == "__main__":
    main()
