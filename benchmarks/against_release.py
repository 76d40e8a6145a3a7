"""CPU time of a whole run of a 30-year map of distinct cells, against release 1.0, which is installed from its commit.

python benchmarks/against_release.py
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from scale import write_region

ROOT = Path(__file__).resolve().parents[1]
RELEASE, ROUNDS = "d7475bc", 5
# For each line that it is sent: the seconds of a run, and the median drift in mm/yr, which a period that is its own
# cycle of spin-up shows as its change of storage.
TIMING = """
import sys, time, saltbush
saltbush.run(sys.argv[1], overrides={"period.end": "1991-01-05"}).maps
print(flush=True)
for _ in sys.stdin:
    start = time.process_time()
    maps = saltbush.run(sys.argv[1], threads=1).maps
    print(time.process_time() - start, float(abs(maps.storage_change).median()), flush=True)
"""


def timer(project: Path, environment: dict) -> subprocess.Popen:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", TIMING, project], env=environment, cwd=project.parent, **pipes)


def starting_seconds(project: Path, environment: dict) -> float:
    command = [sys.executable, "-m", "saltbush", "run", project, "--set", "period.end=1991-01-05"]
    began = time.perf_counter()
    subprocess.run(command, env=environment, cwd=project.parent, capture_output=True, check=True)
    return time.perf_counter() - began


def print_ratio(label: str, pairs: list[tuple[float, float]]) -> None:
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    ratio = statistics.median(old / new for new, old in pairs)
    print(f"{label}: {ours:.2f}, against {theirs:.2f} in release 1.0, which is {ratio:.2f} times that")


def main(folder: Path) -> None:
    install = ["pip", "install", "-q", "--no-deps", "--target", folder / "old", f"git+{ROOT.as_uri()}@{RELEASE}"]
    subprocess.run([sys.executable, "-m", *install], check=True)
    project = write_region(folder / "region", (40, 40), pd.date_range("1991-01-01", "2020-12-31"))
    environments = dict(os.environ), os.environ | {"PYTHONPATH": str(folder / "old")}
    with timer(project, environments[0]) as new, timer(project, environments[1]) as old:
        new.stdout.readline(), old.stdout.readline()  # both have compiled
        # Side by side, since the machine's pace drifts. Each runs twice, so that the slower is never alone.
        for process in (new, old):
            print("\n", file=process.stdin, flush=True)
        ours, theirs = ([float(word) for word in process.stdout.readline().split()] for process in (new, old))
        new.kill(), old.kill()
    for at, label in enumerate(("Seconds for 1,600 cells", "Drift, mm/yr")):
        print_ratio(label, [(ours[at], theirs[at])])
    project = write_region(folder / "small", (18, 18), pd.date_range("1991-01-01", "2020-12-31"))
    print_ratio(
        "Seconds to start and report", [[starting_seconds(project, one) for one in environments] for _ in range(ROUNDS)]
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
