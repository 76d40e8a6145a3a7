"""`column` and `grids` each have an `InputError`, since neither imports the other. Callers meet only the first."""

from collections.abc import Iterator
from contextlib import contextmanager

from saltbush.column.errors import InputError
from saltbush.grids import errors

ANY_INPUT_ERROR = (InputError, errors.InputError)


@contextmanager
def public_errors() -> Iterator[None]:
    """For each public function that reads or writes files."""
    try:
        yield
    except errors.InputError as error:
        raise InputError(*error.args).with_traceback(error.__traceback__) from None
