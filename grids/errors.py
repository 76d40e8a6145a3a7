"""How readers refuse input, and how they say what they assumed."""

import difflib
from collections.abc import Callable, Sequence
from pathlib import Path

Note = Callable[[str], None]


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place and the fix."""


def require_file(path: Path, setting: str) -> None:
    if path.exists():
        return
    neighbours = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    near = difflib.get_close_matches(path.name, neighbours, n=1)
    advice = f'Did you mean "{near[0]}"?' if near else "Paths are relative to the project file."
    raise InputError(f"{path}: there is no such file ({setting}). {advice}")


def listed(items: Sequence[object], most: int = 8) -> str:
    """The first few of many things, for a message."""
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest
