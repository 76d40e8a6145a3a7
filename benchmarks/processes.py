"""CPU time of the column with each set of processes, over that of the default, on the same soils and weather.

python benchmarks/processes.py
"""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

from saltbush import api
from saltbush.column.engine.batch import Batch
from saltbush.column.simulation import run_period
from saltbush.commands.demo.catchment import SOILS, write_demo

SAMPLE = 30  # columns of the demo, evenly spread
REPEATS = 3
_CALENDARS = {"processes.demand": "reference", "processes.leaves": "calendar"}
CHOICES = {
    "water only": _CALENDARS | {"salt.enabled": False},
    "with salt": _CALENDARS,
    "with salt and canopy energy": {"processes.leaves": "calendar"},
    "default: energy, growth and salt": {},
    "default without snow": {"snow.enabled": False},
    **{f"preset {name}": {"preset": name} for name in ("waves", "crack", "evans", "hillel")},
    "cracks": {"macropores.cracks": True},
    "channels": {"macropores.channels": [{"per_m2": 120, "radius_mm": 1.5, "depth_m": 0.9}]},
    "drains": {"drains.depth_m": 1.2, "drains.spacing_m": 20},
    "linear reservoir": {"base.reservoir_per_day": 0.001},
    **{
        f"{slot} = {choice}": {f"processes.{slot}": choice}
        for slot, choices in {
            "demand": ["waves", "crop_resistance"],
            "leaves": ["stages", "transpiration"],
            "uptake": ["weighted", "crown", "crown_contact"],
            "rain": ["seasonal", "hourly"],
            "infiltration": ["green_ampt"],
            "evaporation": ["wetness"],
            "heat": ["daily", "hourly"],
            **{slot: [True] for slot in ("root_proliferation", "daily_cycle", "hysteresis", "frost")},
        }.items()
        for choice in choices
    },
}
DEFAULT = "default: energy, growth and salt"
_WATERED = {"covers.wheat.irrigation": {"deficit_mm": 50, "rate_mm_h": 20}, "land_use": {"cover": "wheat"}}
ON_CLAY = {"dryland": {}, "irrigated": _WATERED}


def timer(project: Path, overrides: dict):
    study = api.open_study(project, overrides | {"period.end": "2009-12-31"})
    description, driver = study.describe_columns(slice(None, None, max(1, len(study.columns) // SAMPLE)))
    batch, dates = Batch(description), study.schedule.period
    blocks = [days for _, days in driver.blocks(dates, spinning_up=False)]
    run_period(batch, driver, dates, np.zeros(len(dates), int))  # compiles, and lets the plants settle

    def milliseconds_per_column_year() -> float:
        began = time.process_time()
        for block in blocks:
            batch.advance(block, np.zeros(block.weather.shape[1]), batch.empty_ledgers(1))
        return 1000 * (time.process_time() - began) / (len(batch) * len(dates) / 365.25)

    return milliseconds_per_column_year


def compare(timers: dict, standard: str) -> None:
    rounds = [{name: measure() for name, measure in timers.items()} for _ in range(REPEATS)]
    for name in timers:
        cost = statistics.median(times[name] for times in rounds)
        ratio = statistics.median(times[name] / times[standard] for times in rounds)
        print(f"{name:38}{cost:6.2f} ms a column-year{ratio:6.2f} times")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        project, _ = write_demo(Path(folder))
        compare({name: timer(project, overrides) for name, overrides in CHOICES.items()}, DEFAULT)
        for name, overrides in ON_CLAY.items():
            clay = overrides | {"soil.exclude": list(SOILS[1:])}
            pair = {f"{name} clay": clay, f"{name} clay, cracked": clay | CHOICES["cracks"]}
            compare({label: timer(project, settings) for label, settings in pair.items()}, f"{name} clay")


if __name__ == "__main__":
    main()
