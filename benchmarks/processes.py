"""CPU time of the column with each set of processes, over that of water alone, on the same soils and weather.

python benchmarks/processes.py
"""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

from saltbush import api
from saltbush.column.batch import Batch
from saltbush.column.simulation import run_period
from saltbush.demo.files import write_demo

SAMPLE = 60  # columns of the demo, evenly spread
REPEATS = 7
_CALENDARS = {"processes.demand": "reference", "processes.leaves": "calendar"}
CHOICES = {
    "water only": _CALENDARS | {"salt.enabled": False},
    "with salt": _CALENDARS,
    "with salt and canopy energy": {"processes.leaves": "calendar"},
    "default: energy, growth and salt": {},
    "preset waves": {"preset": "waves"},
}


def timer(project: Path, overrides: dict):
    study = api.open_study(project, overrides)
    description, driver = study.part(slice(None, None, len(study.columns) // SAMPLE))
    batch, dates = Batch(description), study.schedule.period
    (block,) = (days for _, days in driver.blocks(dates, spinning_up=False))
    run_period(batch, driver, dates, np.zeros(len(dates), int))  # compiles, and lets the plants settle

    def milliseconds_per_column_year() -> float:
        began = time.process_time()
        batch.advance(block, np.zeros(len(dates)), batch.empty_ledgers(1))
        return 1000 * (time.process_time() - began) / (len(batch) * len(dates) / 365.25)

    return milliseconds_per_column_year


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        project, _ = write_demo(Path(folder))
        timers = {name: timer(project, overrides) for name, overrides in CHOICES.items()}
    rounds = [{name: measure() for name, measure in timers.items()} for _ in range(REPEATS)]
    for name in CHOICES:
        cost = statistics.median(times[name] for times in rounds)
        ratio = statistics.median(times[name] / times["water only"] for times in rounds)
        print(f"{name:34}{cost:6.2f} ms a column-year{ratio:6.2f} times")


if __name__ == "__main__":
    main()
