"""Runs the project files in `catchments/` in full, and checks the files that each one writes.

python benchmarks/run_catchments.py [NAME ...] [--out DIR]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio

import saltbush
from saltbush.api import open_study
from saltbush.results.variables import GAINS

CATCHMENTS = Path(__file__).resolve().parent / "catchments"
GAUGES = {"moselle": 330, "coweeta": 940, "robit": 675}  # mm/yr, over each project's area and period


def imbalance_among_geotiffs(folder: Path, terms: dict) -> float:
    total = 0.0
    for name in terms:
        with rasterio.open(folder / f"{name}.tif") as file:
            total = total + file.read(1).astype(float) * (1 if name in GAINS else -1)
    return np.nanmax(np.abs(total))


def print_edgeroi_patterns(folder: Path) -> None:
    """Mean recharge by land use, and under wheat by the mean clay of each soil's horizons."""
    study = open_study(CATCHMENTS / "edgeroi.toml", None)
    clay = pd.read_csv(CATCHMENTS / study.project.soil.table).groupby("SOURCEID").CLYPPT.mean()
    with rasterio.open(folder / "recharge.tif") as file:
        cells = pd.DataFrame({"recharge": file.read(1).ravel()[study.maps.cells]})
    cells["cover"] = np.array(study.cover_names)[study.cells("cover")]
    cells["clay"] = clay[study.maps.soil.labels].to_numpy()[study.maps.soil.of_cell]
    wheat = cells[cells.cover == "wheat"]
    means = cells.groupby("cover").recharge.mean().to_dict()
    means["wheat on under 20 % clay"] = wheat.recharge[wheat.clay < 20].mean()
    means["wheat on over 50 % clay"] = wheat.recharge[wheat.clay > 50].mean()
    print("  recharge under " + ", ".join(f"{name} {value:.1f}" for name, value in means.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=sorted(path.stem for path in CATCHMENTS.glob("*.toml")))
    parser.add_argument("--out", type=Path, help="keep the results folders here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.names:
            folder = (arguments.out or Path(scratch)) / name
            summary = saltbush.run(CATCHMENTS / f"{name}.toml", out=folder).summary
            terms = summary["water_mm_per_year"]
            print(f"{name}: {summary['cells']:,} cells, {summary['columns']:,} columns, {summary['seconds']:.0f} s")
            print(f"  failed {summary['failed_cells']}, with rough steps {summary['fallback_cells']}")
            print(f"  water error {summary['max_water_error_mm']:.0e} mm, salt error {summary['max_salt_error']:.0e}")
            print(f"  imbalance among the GeoTIFFs {imbalance_among_geotiffs(folder, terms):.0e} mm/yr")
            print("  " + ", ".join(f"{term} {value:.1f}" for term, value in terms.items()))
            if name == "edgeroi":
                print_edgeroi_patterns(folder)
            if name in GAUGES:
                ours = terms["runoff"] + terms["lateral_flow"] + terms["recharge"]
                print(f"  {summary['area_km2']:,.2f} km2 yield {ours:.0f} mm/yr; the gauge has {GAUGES[name]}", end="")
                print(f" ({100 * (ours / GAUGES[name] - 1):+.0f} %)")


if __name__ == "__main__":
    main()
