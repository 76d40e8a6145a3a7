"""A plan for a tenth of the connected demo's farmland, beside random planting and the ranking of release 1.1.

python benchmarks/plan.py [--cell-size M] [--draws N] [--out DIR]

All three plant the same area with the same trees, and each is judged by a full run.
"""

import argparse
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import saltbush
from saltbush.api import open_study
from saltbush.commands.compare.comparison import comparable_maps, rank_cells
from saltbush.commands.plan.problem import Problem, read_problem
from saltbush.commands.plan.results import Plan
from saltbush.commands.plan.runs import Outcome, Runner
from saltbush.commands.plan.search import make_plan
from saltbush.running.resources import Machine
from saltbush.study import with_conversions

TREES = {"to": "woodland", "only": ["wheat", "annual_pasture"], "cost_per_ha": 1500}
FARMLAND = ["wheat", "annual_pasture", "lucerne"]


def plant(problem: Problem, runner: Runner, cells: np.ndarray) -> tuple[Outcome, float]:
    """Run with trees on some whole cells, and return the outcome and the seconds of CPU that it took."""
    grid, began = problem.maps.grid, time.process_time()
    rows, columns = np.divmod(problem.maps.cells[cells], grid.shape[1])
    squares = shapely.box(*(grid.transform @ (columns, rows + 1)), *(grid.transform @ (columns + 1, rows)))
    outcome = runner.confirm(problem, gpd.GeoDataFrame(geometry=squares, crs=grid.crs).assign(option="trees"))
    return outcome, time.process_time() - began


def ranked_as_release_1_1(problem: Problem, runner: Runner, baseline: Outcome, cells: np.ndarray) -> np.ndarray:
    """Return the cells in the order of the recharge and the salt that each avoids when all are planted."""
    everywhere = runner.run(problem, with_conversions(problem.study, problem.options), "").solved
    converted = np.zeros(problem.maps.grid.shape)
    converted.flat[problem.maps.cells[cells]] = 1.0
    priority = rank_cells(comparable_maps(baseline.solved), comparable_maps(everywhere), converted, cell_ha=1.0)
    assert priority is not None
    return cells[np.argsort(priority.maps["rank"].flat[problem.maps.cells[cells]], kind="stable")]


def main(project: Path, cell_size: float | None, draws: int, out: Path | None) -> None:
    settings = {"grid.cell_size_m": cell_size} if cell_size else {}
    study = open_study(project, settings)
    assert study.maps is not None
    count, cell_ha = round(np.isin(study.land_use_of_cell, FARMLAND).sum() / 10), study.maps.grid.cell_area_m2 / 1e4
    section = {"goal": "stream_salt", "budget": count * cell_ha * TREES["cost_per_ha"], "options": {"trees": TREES}}
    saltbush.run(
        project, overrides={"grid.cell_size_m": 4000, "period.end": "2006-12-31"}, threads=1
    )  # loads the solver

    began, runner = time.process_time(), Runner(Machine(1), False)
    problem = read_problem(open_study(project, settings | {"plan": section}))
    plan = Plan(search := make_plan(problem, runner), None, planning := time.process_time() - began)
    print(
        f"{count * cell_ha:,.0f} ha are planted. With none, the stream has {plan.summary['doing_nothing']:,.0f} t/yr."
    )
    print(pd.DataFrame(plan.summary["rounds"]).round(1).to_string(), flush=True)
    if out:
        plan.save(out)

    cells, random, seconds = problem.shares.cell.to_numpy(), np.random.default_rng(0), []
    orders = {f"random {number + 1}": random.permutation(cells) for number in range(draws)}
    orders["release 1.1"] = ranked_as_release_1_1(problem, runner, search.baseline, cells)
    for name, order in orders.items():
        outcome, taken = plant(problem, runner, order[:count])
        kept, lost = (search.baseline.years - outcome.years).mean()
        seconds.append(taken)
        times = search.plan.gain / kept
        print(
            f"{name}: keeps {kept:,.0f} t/yr and takes {lost:,.0f} ML/yr. The plan keeps {times:.2f} times as much.",
            flush=True,
        )
    print(f"The plan took the CPU time of {planning / np.mean(seconds):.1f} connected runs.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cell-size", type=float, help="in metres; by default, the demo's own 250")
    parser.add_argument("--draws", type=int, default=3, help="of random planting")
    parser.add_argument("--out", type=Path, help="a folder for the plan and its paper")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        demo = saltbush.make_demo(folder).with_name("connected.toml")
        main(demo, arguments.cell_size, arguments.draws, arguments.out)
