"""Random columns under hostile weather: does each one finish, with closed balances, at a bounded cost?

python benchmarks/stress.py --columns 100000 --seed 1
"""

import argparse

import _tests_path  # noqa: F401
import numpy as np
import pandas as pd
from random_columns import YEARS, run

from saltbush.column.flow.mesh import LEVELS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--columns", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--accuracy", choices=LEVELS, default="default")
    arguments = parser.parse_args()
    random = np.random.default_rng(arguments.seed)
    run(np.random.default_rng(0), 1)  # compiles
    counts = np.diff(np.append(np.arange(0, arguments.columns, 2000), arguments.columns))
    found = pd.concat([run(random, count, arguments.accuracy) for count in counts])
    cost = found.seconds / found.seconds.median()
    print(f"{len(found):,} columns of {YEARS} years, at the {arguments.accuracy} accuracy")
    print(f"not finite:              {(~found.finite).sum()}")
    print(f"negative water or salt:  {((found.least_water < 0) | (found.least_salt < 0)).sum()}")
    print(f"largest water error:     {found.water_error.max():.1e} mm")
    print(f"largest salt error:      {found.salt_error.max():.1e} of the salt handled")
    print(f"used the safe step:      {(found.fallback_days > 0).sum()} columns, {found.fallback_days.sum():.0f} days")
    print(f"median cost:             {1000 * found.seconds.median() / YEARS:.2f} ms a column-year")
    print(f"cost over the median:    {cost.quantile(0.99):.1f} at the 99th percentile, {cost.max():.1f} at most")


if __name__ == "__main__":
    main()
