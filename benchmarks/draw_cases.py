"""Draw more column problems in the reference format, and solve them with SWAP's fine setting.

    python benchmarks/draw_cases.py OUT --count 24 --seed 1
    python benchmarks/columns.py OUT

Each case takes the weather and roots of a reference case, with other soils, depths and rain totals.
SWAP needs one to five minutes for each. A case on which it fails, or warns, is dropped.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush.column.horizons.pedotransfer.classes import MEANS

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"

CLASSES = {name: means for name, means in MEANS.items() if name not in ("sand", "silty clay", "clay")}


def draw_layer(random: np.random.Generator, top: float, bottom: float) -> dict:
    name = str(random.choice(list(CLASSES)))
    theta_r, theta_s, alpha, n, conductivity = CLASSES[name]
    return {
        "soil": name,
        "top_cm": top,
        "bottom_cm": bottom,
        "theta_r": theta_r,
        "theta_s": theta_s,
        "alpha_per_cm": round(alpha * random.uniform(0.5, 1.2), 4),
        "n": n,
        "ks_cm_d": round(conductivity * random.uniform(0.6, 1.6), 2),
        "l": float(random.choice([0.5, 0.5, -0.5])),
        "air_entry_cm": -2.0 if n < 1.4 else 0.0,
    }


def draw_case(random: np.random.Generator, model: Path) -> tuple[dict, pd.DataFrame]:
    case = tomllib.loads((model / "case.toml").read_text())
    forcing = pd.read_csv(model / "forcing.csv")
    depth = case["depth_cm"] = float(random.choice([150, 200, 300, 400]))
    edges = [0.0, *sorted(random.choice([15.0, 30.0, 50.0, 110.0], random.integers(3), replace=False)), depth]
    case["layers"] = [draw_layer(random, float(edges[i]), float(edges[i + 1])) for i in range(len(edges) - 1)]
    if "roots" in case:
        case["roots"]["depth_cm"] = float(random.choice([40, 70, 100, 130]))
    if case["bottom"]["type"] == "fixed_head":
        case["bottom"]["head_cm"] = depth - min(depth, float(random.choice([150, 180, 250])))
        case["initial"]["head_bottom_cm"] = case["bottom"]["head_cm"]
        case["initial"]["head_top_cm"] = case["bottom"]["head_cm"] - depth
    if "salt" not in case:
        forcing["rain_mm"] = (forcing["rain_mm"] * random.uniform(0.7, 1.3)).round(1)
    return case, forcing


def toml_text(case: dict) -> str:
    def lines(table: dict) -> str:
        return "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())

    text = f"depth_cm = {case['depth_cm']}\nstart = {case['start']}\nend = {case['end']}\n"
    text += "".join(f"\n[{name}]\n{lines(part)}" for name, part in case.items() if isinstance(part, dict))
    return text + "".join(f"\n[[layers]]\n{lines(layer)}" for layer in case["layers"])


def solve_with_swap(folder: Path) -> bool:
    command = [sys.executable, str(REFERENCE / "run_swap.py"), str(folder), "fine", "--timeout", "400"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode or (answer := json.loads(done.stdout))["non_convergence_warnings"]:
        return False
    pd.DataFrame(answer["annual"]).to_csv(folder / "expected_annual.csv", index=False)
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("out", type=Path)
    parser.add_argument("--count", type=int, default=24)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--no-swap", action="store_true", help="write the problems without answers")
    arguments = parser.parse_args()
    random = np.random.default_rng(arguments.seed)
    models = sorted(path.parent for path in (REFERENCE / "columns").glob("*/case.toml"))
    for number in range(arguments.count):
        model = models[number % len(models)]
        case, forcing = draw_case(random, model)
        folder = arguments.out / f"{number + 1:03}_like_{model.name[:2]}"
        folder.mkdir(parents=True)
        (folder / "case.toml").write_text(toml_text(case))
        forcing.to_csv(folder / "forcing.csv", index=False)
        if not arguments.no_swap and not solve_with_swap(folder):
            print(f"{folder.name}: dropped, as SWAP did not solve it cleanly", flush=True)
            shutil.rmtree(folder)


if __name__ == "__main__":
    main()
