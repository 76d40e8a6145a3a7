"""How a record is declared once, as a class, for both mypy and the compiler.

Such a class is never instantiated. `dtype_of` turns its annotations into a NumPy structured type, whose elements
kernels read by attribute. Python code reads whole arrays of them by field name.
"""

from typing import Annotated, Any, Protocol, Self, TypeVar, get_args, get_origin, get_type_hints, overload

import numpy as np

Element = TypeVar("Element", covariant=True)

Amount = TypeVar("Amount", float, np.ndarray)  # in an equation that serves both kernels and whole arrays

Records = Any  # a structured array outside a kernel, which is read by field name
Code = Annotated[int, np.dtype(np.int8)]  # of a method, from `methods.py`


class Array(Protocol[Element]):
    """Records in a row, as a kernel reads them."""

    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: int | np.integer, /) -> Element: ...
    @overload
    def __getitem__(self, index: slice, /) -> Self: ...


class Matrix(Protocol[Element]):
    """Records in rows and columns, as a kernel reads them."""

    shape: tuple[int, int]

    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: int | np.integer, /) -> Array[Element]: ...
    @overload
    def __getitem__(self, index: tuple[int | np.integer, int | np.integer], /) -> Element: ...


def _field_type(annotation: Any) -> np.dtype:
    """Return the type of a field. `Annotated[list[unit], n]` is an array of n values."""
    if get_origin(annotation) is not Annotated:
        return np.dtype({float: np.float64, int: np.int64, bool: np.bool_}[annotation])
    base, detail = get_args(annotation)
    if get_origin(base) is list:
        return np.dtype((_field_type(get_args(base)[0]), detail))
    return detail if isinstance(detail, np.dtype) else _field_type(base)


def field_names(record: type) -> list[str]:
    """Return the names of a record's fields, with those that it inherits first."""
    return list(get_type_hints(record))


def dtype_of(record: type) -> np.dtype:
    """Return the structured type of a record. The widest fields go first, so that none needs padding."""
    fields = [(name, _field_type(hint)) for name, hint in get_type_hints(record, include_extras=True).items()]
    return np.dtype(sorted(fields, key=lambda field: -field[1].alignment), align=True)
