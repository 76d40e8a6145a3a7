"""Errors and CPU time of the column solver beside SWAP's, on a folder of cases.

    pip install --no-deps pyswap==0.2.8
    python benchmarks/columns.py ../shared/reference/columns

Errors are against each case's `expected_annual.csv`. SWAP is timed at its coarse setting, in the same run.
"""

import argparse
import json
import statistics
import subprocess
import sys
from pathlib import Path

import _tests_path  # noqa: F401
import pandas as pd
from cases import Case, errors

from saltbush.column.flow.mesh import LEVELS

REPEATS = 15


def seconds_per_year(case: Case, accuracy: str) -> float:
    case.seconds(LEVELS[accuracy])  # compiles
    return (
        statistics.median(case.seconds(LEVELS[accuracy]) for _ in range(REPEATS)) / case.forcing.date.dt.year.nunique()
    )


def run_swap(folder: Path) -> dict | None:
    places = (folder.parents[1], Path(__file__).resolve().parents[2] / "shared" / "reference")
    script = next(filter(Path.exists, (place / "run_swap.py" for place in places)), None)
    if script is None:
        print("SWAP was not run: there is no run_swap.py beside the cases.", file=sys.stderr)
        return None
    done = subprocess.run([sys.executable, script, folder, "coarse"], capture_output=True, text=True)
    if done.returncode:
        print(done.stderr.strip()[-300:], file=sys.stderr)
        return None
    return json.loads(done.stdout)


def compare(folder: Path, accuracy: str, with_swap: bool) -> dict:
    case, swap = Case.read(folder), run_swap(folder) if with_swap else None
    row = {"case": case.name, "ms/yr": 1000 * seconds_per_year(case, accuracy)}
    if swap:
        row["SWAP ms/yr"] = 1000 * swap["cpu_s_per_column_year"]
        row["times"] = row["SWAP ms/yr"] / row["ms/yr"]
    if (folder / "expected_annual.csv").exists():
        expected = pd.read_csv(folder / "expected_annual.csv")
        found = errors(case.name, case.solve(LEVELS[accuracy]), expected, accuracy == "fine")
        row |= found.error[["bottom", "et", "runoff"]].to_dict()
        row |= (100 * found.error / found.expected).filter(["leached", "stored"]).add_suffix(" %").to_dict()
        row["of allowed"] = (found.error.abs() / found.allowed).max()
        if swap:
            row["SWAP bottom"] = errors(case.name, pd.DataFrame(swap["annual"]), expected).error["bottom"]
    return row


def as_json(folder: Path, accuracy: str) -> dict:
    case = Case.read(folder)
    annual = case.solve(LEVELS[accuracy]).to_dict("records")
    return {"case": case.name, "cpu_s_per_column_year": seconds_per_year(case, accuracy), "annual": annual}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", type=Path, metavar="DIR")
    parser.add_argument("--accuracy", choices=LEVELS, default="default")
    parser.add_argument("--json", action="store_true", help="our results alone, shaped like run_swap.py's")
    parser.add_argument("--no-swap", action="store_true", help="do not run SWAP")
    arguments = parser.parse_args()
    folders = sorted(path.parent for path in arguments.cases.resolve().rglob("case.toml"))
    if not folders:
        parser.error(f"{arguments.cases} holds no case.toml")
    if arguments.json:
        print(json.dumps([as_json(folder, arguments.accuracy) for folder in folders], indent=1))
        return
    table = pd.DataFrame([compare(folder, arguments.accuracy, not arguments.no_swap) for folder in folders])
    print("Errors are in mm/yr, or per cent for salt. 'of allowed' is the worst as a share of its tolerance.")
    print(table.to_string(index=False, na_rep="", float_format="{:z.2f}".format))
    print(f"Geometric mean: {statistics.geometric_mean(table['ms/yr']):.2f} ms a column-year", end="")
    print(f", {statistics.geometric_mean(table.times.dropna()):.0f} times SWAP" if "times" in table else "")
    if "of allowed" in table:
        print(f"Within tolerance: {(table['of allowed'] <= 1).sum()} of {table['of allowed'].count()}")


if __name__ == "__main__":
    main()
