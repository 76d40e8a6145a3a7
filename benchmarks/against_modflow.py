"""The aquifer against MODFLOW 6, on the demo's terrain with the same recharge, drains, wells and boundaries.

micromamba create --prefix modflow -c conda-forge modflow6
PATH=modflow/bin:$PATH python benchmarks/against_modflow.py
"""

import tempfile
from pathlib import Path

import _tests_path  # noqa: F401
from modflow_checks import compared

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(compared(Path(scratch)).round(3).to_string())
