"""Fits three multipliers to the Moselle's gauge in 1990-1991, and tests them on 1992-1993.

python benchmarks/calibrate_moselle.py [--out DIR] [--threads N]
"""

import argparse
from pathlib import Path

import pandas as pd

import saltbush

HERE = Path(__file__).resolve().parent
GAUGE = HERE.parents[1] / "shared" / "data" / "moselle" / "gauge" / "00398.txt"
RANGES = {"multipliers.ks": [0.03, 30], "multipliers.root_depth": [0.3, 2], "multipliers.plant_demand": [0.7, 1.3]}


def read_gauge() -> pd.DataFrame:
    names = ["year", "month", "day", "hour", "minute", "flow_m3_s"]
    rows = pd.read_csv(GAUGE, sep=r"\s+", skiprows=5, names=names, na_values=[-9999])
    return pd.DataFrame({"date": pd.to_datetime(rows[names[:3]]), "flow_m3_s": rows.flow_m3_s})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, help="keep the calibration's folder here")
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args()
    settings = {"gauge": read_gauge(), "parameters": RANGES, "test_from": "1992-01-01", "sample_columns": 60}
    found = saltbush.calibrate(
        HERE / "catchments" / "moselle.toml", overrides={"calibration": settings}, progress=True, **vars(arguments)
    )
    print(found.parameters.round(3).to_string(), found.scores.round(2).to_string(), *found.warnings, sep="\n\n")
    print(12 * found.values.groupby("part")[["measured", "before", "after"]].mean().round(1), "mm/yr")
    print(
        {key: found.summary[key] for key in ("columns", "columns_scored", "trials", "recharge_delay_days", "seconds")}
    )


if __name__ == "__main__":
    main()
