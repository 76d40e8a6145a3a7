"""The records that kernels read, and the key under which compiled kernels are kept."""

from typing import Annotated, get_type_hints

import numpy as np
import pytest

from saltbush.column.core import forcing, ledger, parameters, state
from saltbush.column.core import units as u
from saltbush.column.core.compiling import source_digest
from saltbush.column.core.records import Code, dtype_of
from saltbush.column.processes import PROCESSES


def test_a_class_becomes_a_structured_type_with_the_widest_fields_first():
    class Base:
        flag: bool
        depth: u.mm

    class Whole(Base):
        method: Code
        shares: Annotated[list[u.fraction], 3]
        row: int

    expected = [("depth", "f8"), ("shares", "f8", 3), ("row", "i8"), ("flag", "?"), ("method", "i1")]
    assert dtype_of(Whole) == np.dtype(expected, align=True)


@pytest.mark.parametrize("module", [forcing, ledger, parameters, state])
def test_every_number_has_a_unit_and_no_field_is_declared_twice(module):
    records = [one for one in vars(module).values() if isinstance(one, type) and one.__module__ == module.__name__]
    assert records
    for record in records:
        assert float not in get_type_hints(record, include_extras=True).values(), record
        names = [name for part in record.__mro__ for name in vars(part).get("__annotations__", ())]
        assert len(names) == len(set(names)), record


def test_no_two_processes_describe_one_map():
    maps = [name for process in PROCESSES for name in process.outputs]
    assert len(maps) == len(set(maps))


def test_an_edit_to_any_kernel_file_changes_the_cache_key(tmp_path):
    (tmp_path / "flow").mkdir()
    (tmp_path / "flow" / "inner.py").write_text("RATE = 1")
    before = source_digest(tmp_path)
    (tmp_path / "flow" / "inner.py").write_text("RATE = 2")
    assert source_digest(tmp_path) != before
