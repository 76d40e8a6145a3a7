"""Random valid combinations of every option, on random soils under hostile weather, through the settings.

python benchmarks/combinations.py --columns 3000 --seed 1
"""

import argparse

import _tests_path  # noqa: F401
from random_settings import run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--columns", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    found = run(range(arguments.seed * 10**6, arguments.seed * 10**6 + arguments.columns))
    print(f"{len(found):,} columns of two years")
    print(f"not finite:              {(~found.finite).sum()}")
    print(f"negative water or salt:  {((found.least_water < 0) | (found.least_salt < 0)).sum()}")
    print(f"largest water error:     {found.water_error.max():.1e} mm")
    print(f"largest salt error:      {found.salt_error.max():.1e} of the salt handled")
    print(f"largest energy error:    {found.energy_error.max():.1e} W/m2")
    print(f"used the safe step:      {found.fell_back.sum()} columns")


if __name__ == "__main__":
    main()
