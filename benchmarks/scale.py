"""How time and memory grow with the map, and what threads gain, on a synthetic region where no two cells are alike.

python benchmarks/scale.py [size] [threads]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import _tests_path  # noqa: F401
import pandas as pd
from synthetic_region import write_region

# The whole command in a process of its own, with a clock on the compiled loops.
_MEASURED_RUN = """
import json, resource, sys, time
import saltbush
from saltbush.column.machinery.batch import Batch

usual, inside = Batch._map, []
def timed(*arguments):
    began, results = time.perf_counter(), usual(*arguments)
    inside.append(time.perf_counter() - began)
    return results
Batch._map = timed
summary = saltbush.run(sys.argv[1], out=sys.argv[2], threads=int(sys.argv[3]), quick=len(sys.argv) > 4).summary
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
counts = {key: summary[key] for key in ("cells", "columns", "failed_cells")}
print(json.dumps(counts | {"peak": peak, "kernels": sum(inside), "busy": time.process_time()}))
"""


def measured(project: Path, threads: int, quick: bool = False) -> dict:
    out, began = project.with_name(f"results-{threads}"), time.perf_counter()
    output = subprocess.check_output(
        [sys.executable, "-c", _MEASURED_RUN, project, out, str(threads), *(["quick"] if quick else [])]
    )
    run = json.loads(output) | {"seconds": time.perf_counter() - began}
    run["disk"] = sum(file.stat().st_size for file in out.rglob("*"))
    print(
        "{cells:,} cells, {columns:,} columns, {failed_cells} failed".format(**run),
        f"{threads} threads: {run['seconds']:.1f} s",
        f"{run['busy'] / run['seconds']:.2f} cores busy",
        f"{100 * (1 - run['kernels'] / run['seconds']):.1f} % outside the kernels",
        f"peak {run['peak'] / 1e9:.2f} GB",
        f"results {run['disk'] / 1e6:.0f} MB",
        sep="; ",
        flush=True,
    )
    return run


def size(folder: Path) -> None:
    """The less that the columns cost, the more would any other cost show that grows faster than the map."""
    dates, settings = pd.date_range("2001-06-01", periods=5), 'accuracy = "fast"\nspin_up.max_cycles = 1'
    usual, large = (
        measured(write_region(folder / str(shape[0]), shape, dates, settings), 2)
        for shape in ((250, 400), (1000, 1000))
    )
    print(f"Ten times the cells take {large['seconds'] / usual['seconds']:.1f} times as long.")
    print(f"Each further cell takes {(large['peak'] - usual['peak']) / (large['cells'] - usual['cells']):.0f} bytes.")


def threads(folder: Path) -> None:
    project = write_region(folder / "long", (50, 64), pd.date_range("1991-01-01", "2020-12-31"))
    one, two = (measured(project, count) for count in (1, 2))
    print(f"Two threads are {one['seconds'] / two['seconds']:.2f} times as fast as one.")
    print(f"A cell takes {1000 * one['kernels'] / one['cells']:.0f} ms of one core for 30 years and their spin-up.")
    first, second = (project.with_name(f"results-{count}") for count in (1, 2))
    files = [file.relative_to(first) for file in first.rglob("*.tif")]
    same = all((first / name).read_bytes() == (second / name).read_bytes() for name in files)
    print(f"Their {len(files)} GeoTIFFs are {'identical' if same else 'DIFFERENT'}.")


def main() -> None:
    parts = {"size": size, "threads": threads}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(parts))
    names = parser.parse_args().parts
    with tempfile.TemporaryDirectory() as scratch:
        print("To compile the solver:", end=" ")
        measured(write_region(Path(scratch) / "first", (4, 4), pd.date_range("2001-06-01", periods=10)), 1)
        for name in names:
            parts[name](Path(scratch))


if __name__ == "__main__":
    main()
