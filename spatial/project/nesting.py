"""The limit on how deeply settings may lie within one another."""

from collections.abc import Mapping
from typing import Any

from saltbush.column.errors import InputError

MOST_NESTING = 16  # tables and lists. The deepest real setting, in a scenario's irrigation schedule, has 7


def too_deep(place: str) -> InputError:
    """Return the error for a file or a setting that is past the limit."""
    return InputError(
        f"{place}: tables or lists lie over {MOST_NESTING} deep within one another, which is the limit. "
        "Look for stray brackets or dots."
    )


def check_nesting(values: Mapping[Any, Any], place: str) -> None:
    """Refuse settings that are past the limit. It goes level by level, so no depth can exhaust the stack."""
    for key, value in values.items():
        level = [value]
        for _ in range(MOST_NESTING):
            holders = {id(one): one for one in level if isinstance(one, Mapping | list | tuple)}.values()
            level = [inner for one in holders for inner in (one.values() if isinstance(one, Mapping) else one)]
        if level:
            raise too_deep(f"{place}, {key}")
