"""How input is refused, and how what was assumed is said."""

from collections.abc import Callable

Note = Callable[[str], None]


class InputError(ValueError):
    """Input that cannot be used. The message says where it is and how to mend it."""


def counted(count: int, one: str, several: str | None = None) -> str:
    """As "1 cell" and "2 cells", or "1 cell has" and "2 cells have"."""
    return f"{count:,} {one if count == 1 else several or one + 's'}"
