"""Phrases that the readers' errors, notes and warnings share."""

from collections.abc import Sequence


def hectares(square_metres: float) -> str:
    """Format an area in m2 as hectares."""
    area = square_metres / 1e4
    return f"{area:,.0f} ha" if area >= 100 else f"{area:.3g} ha"


def listed(items: Sequence[object], most: int = 8) -> str:
    """Format the first few items as a list, and count the rest."""
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest
