"""Phrases that the readers' errors, notes and warnings share."""

import difflib
from collections.abc import Sequence
from pathlib import Path

from saltbush.column.errors import InputError


def hectares(square_metres: float) -> str:
    """Format an area in m2 as hectares."""
    area = square_metres / 1e4
    return f"{area:,.0f} ha" if area >= 100 else f"{area:.3g} ha"


def require_file(path: Path, setting: str) -> None:
    """Refuse a path that does not exist, and suggest a file with a similar name."""
    if path.exists():
        return
    neighbours = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    near = difflib.get_close_matches(path.name, neighbours, n=1)
    advice = f'Did you mean "{near[0]}"?' if near else "Paths are relative to the project file."
    raise InputError(f"{path}: there is no such file ({setting}). {advice}")


def listed(items: Sequence[object], most: int = 8) -> str:
    """Format the first few items as a list, and count the rest."""
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest
