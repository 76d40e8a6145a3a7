"""The field measurements in ../shared/field, and their protocols: `score.py` and `abroad/score.py`."""

import importlib.util
import sys
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "field"
FOLDS = 4


def protocol(name: str, path: Path) -> ModuleType:
    """Load a scoring script. They all have one name, so each is given another."""
    spec = importlib.util.spec_from_file_location(name, path)
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


score, abroad = protocol("score", FOLDER / "score.py"), protocol("abroad", FOLDER / "abroad" / "score.py")


def measured(name: str) -> pd.DataFrame:
    return score.table(FOLDER / "measured" / f"{name}.csv", "site")


def folds_of(groups: pd.Series) -> pd.Series:
    """Whole groups, such as the sites that share a station, are dealt out in turn."""
    return pd.Series(np.unique(groups, return_inverse=True)[1] % FOLDS, groups.index)
