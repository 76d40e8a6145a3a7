"""Maps of recharge, soil-water deficit and salinity.

The names below and those of `saltbush.column` are public; every other module is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from saltbush.api import calibrate, check, compare, fetch, make_demo, plan, run
    from saltbush.column.errors import InputError
    from saltbush.commands.calibrate.results import Calibration
    from saltbush.commands.compare.results import Comparison
    from saltbush.commands.plan.results import Plan
    from saltbush.commands.run.results import Results

__all__ = [
    "Calibration",
    "Comparison",
    "InputError",
    "Plan",
    "Results",
    "calibrate",
    "check",
    "compare",
    "fetch",
    "make_demo",
    "plan",
    "run",
]

# Imported on first use, so that `saltbush --help` and `saltbush.column` do not wait for the GIS libraries.
_MODULE_OF = dict.fromkeys(("calibrate", "check", "compare", "fetch", "make_demo", "plan", "run"), "api") | {
    "Calibration": "commands.calibrate.results",
    "Comparison": "commands.compare.results",
    "InputError": "column.errors",
    "Plan": "commands.plan.results",
    "Results": "commands.run.results",
}


def __getattr__(name: str) -> Any:
    if name == "column":
        return importlib.import_module("saltbush.column")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'saltbush' has no attribute {name!r}")
    return getattr(importlib.import_module(f"saltbush.{_MODULE_OF[name]}"), name)
