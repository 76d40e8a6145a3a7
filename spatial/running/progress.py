"""A progress bar with the time left. In a log file it is a line for each tenth of the work.

With SALTBUSH_PROGRESS=json it is a line of JSON for each whole per cent, which the QGIS plugin reads.
"""

import json
import os
import sys
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

_STARTING = "Getting the solver ready (a first run compiles it)"


def _print_json(percent: int, label: str) -> None:
    print(json.dumps({"percent": percent, "label": label}), file=sys.stderr, flush=True)


class ProgressBar:
    """Work is counted in column-days."""

    def __init__(self, label: str, shown: bool, starting: str = _STARTING) -> None:
        self._label, self._console = label, Console(stderr=True, quiet=not shown)
        self._as_json = shown and os.environ.get("SALTBUSH_PROGRESS") == "json"
        self._live = (self._console.is_terminal or self._console.is_jupyter) and not self._as_json
        columns = "{task.description}", BarColumn(), TaskProgressColumn(), TimeRemainingColumn(), "left"
        self._bar = Progress(*columns, console=self._console, disable=not (shown and self._live), transient=True)
        self._task = self._bar.add_task(starting, total=None)
        self._total = self._tenths = 0
        self._percent = -1

    def __enter__(self) -> Self:
        self._bar.start()
        if self._as_json:
            _print_json(0, self._bar.tasks[0].description)
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:  # or an older Rich prints an empty line
            self._bar.stop()

    def expect(self, days: int) -> None:
        self._total += days

    def advance(self, days: int) -> None:
        if not days:
            return
        self._bar.update(self._task, description=self._label, total=self._total, advance=days)
        task = self._bar.tasks[0]
        if self._as_json:
            if task.percentage // 1 > self._percent:
                self._percent = int(task.percentage)
                _print_json(self._percent, self._label)
        elif not self._live and task.percentage // 10 > self._tenths:
            self._tenths = int(task.percentage // 10)
            left = f", about {task.time_remaining:.0f} s left" if task.time_remaining else ""
            self._console.print(f"{self._label}: {task.percentage:.0f} %{left}", highlight=False)
