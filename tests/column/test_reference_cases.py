"""Twelve ten-year problems against SWAP 4.2 at a fine resolution."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from cases import Case, errors

from saltbush.column.flow.mesh import LEVELS

TESTS = Path(__file__).resolve().parents[1]
FOLDERS = sorted(path.parent for path in TESTS.glob("cases/*/case.toml"))


@pytest.mark.parametrize("accuracy", ["default", "fine"])
@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_mean_flows_and_salt_agree_with_swap(folder, accuracy):
    ours = Case.read(folder).solve(LEVELS[accuracy])
    found = errors(folder.name, ours, pd.read_csv(folder / "expected_annual.csv"), accuracy == "fine")
    assert (found.error.abs() <= found.allowed).all(), found


def test_the_benchmark_prints_json_without_expected_files(tmp_path):
    (tmp_path / "mine").mkdir()
    for name in ("case.toml", "forcing.csv"):
        (tmp_path / "mine" / name).write_bytes((FOLDERS[9] / name).read_bytes())
    command = [sys.executable, TESTS.parent / "benchmarks" / "columns.py", tmp_path, "--json"]
    (result,) = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert result["case"] == "mine"
    assert result["cpu_s_per_column_year"] > 0
    assert [year["year"] for year in result["annual"]] == list(range(2001, 2011))
    assert set(pd.read_csv(FOLDERS[9] / "expected_annual.csv")) <= set(result["annual"][0])
