import ast
from pathlib import Path

import pytest

from saltbush.column.compiling import source_digest

ROOT = Path(__file__).resolve().parents[1]


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield node.module


@pytest.mark.parametrize("package", ["column", "grids"])
def test_column_and_grids_import_only_themselves(package):
    names = {name for path in (ROOT / package).rglob("*.py") for name in imported_names(path)}
    ours = {".".join(name.split(".")[:2]) for name in names if name.startswith("saltbush")}
    assert ours == {f"saltbush.{package}"}


def test_an_edit_to_any_kernel_file_changes_the_cache_key(tmp_path):
    (tmp_path / "flow").mkdir()
    (tmp_path / "flow" / "inner.py").write_text("RATE = 1")
    before = source_digest(tmp_path)
    (tmp_path / "flow" / "inner.py").write_text("RATE = 2")
    assert source_digest(tmp_path) != before
