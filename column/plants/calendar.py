"""Leaf area through the year."""

from saltbush.column.compiling import Record, kernel


@kernel
def leaf_area_index(cover: Record, season: float, southern: bool) -> float:
    """Straight lines between mid-month values."""
    position = 12.0 * season + (17.5 if southern and cover.mirrored else 11.5)
    month = int(position)
    before, after = cover.leaf_area[month % 12], cover.leaf_area[(month + 1) % 12]
    return before + (position - month) * (after - before)
