"""import-linter holds the order of the layers (see pyproject.toml). These hold the rest of the plan."""

import re
from pathlib import Path

import pytest

from saltbush.column.basis.compiling import source_digest
from saltbush.column.processes import PROCESSES

ROOT = Path(__file__).resolve().parents[1]


@pytest.mark.parametrize("folder", ["column", "grids", "spatial"])
def test_a_top_folder_has_few_loose_files(folder):
    assert len([path for path in (ROOT / folder).iterdir() if path.is_file()]) <= 7


def test_editors_are_given_every_part_of_the_package():
    parts = {path.name for path in (ROOT / "spatial").iterdir()} | {"column", "grids"}
    assert {path.name for path in (ROOT / ".imports/saltbush").iterdir()} - {"__pycache__"} == parts - {"__pycache__"}


def test_every_process_is_listed_and_no_two_describe_one_map():
    assert len(list((ROOT / "column").glob("*/process.py"))) - 1 == len(PROCESSES)  # `basis` defines the class
    maps = [name for process in PROCESSES for name in process.outputs]
    assert len(maps) == len(set(maps))


@pytest.mark.parametrize("folder", ["column/machinery", "column/ledger", "spatial/running", "spatial/commands/run"])
def test_the_machinery_stores_and_maps_snow_without_knowing_of_it(folder):
    texts = {path.name: path.read_text("utf-8") for path in (ROOT / folder).rglob("*.py")}
    assert texts
    assert not [name for name, text in texts.items() if re.search("snow|melt|ice_flow", text)]


def test_an_edit_to_any_kernel_file_changes_the_cache_key(tmp_path):
    (tmp_path / "flow").mkdir()
    (tmp_path / "flow" / "inner.py").write_text("RATE = 1")
    before = source_digest(tmp_path)
    (tmp_path / "flow" / "inner.py").write_text("RATE = 2")
    assert source_digest(tmp_path) != before
