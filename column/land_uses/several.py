"""Fits two or more crops into one year. A user's dates and lengths stay, and the others give way."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from saltbush.column.basis.sections import day_in_year, month_day
from saltbush.column.land_uses.cover_records import variety_of
from saltbush.column.land_uses.seasons import Climate
from saltbush.column.land_uses.settings import Cover

_TURNAROUND = 7  # days from a harvest to the next sowing
_HASTENING = np.arange(1.0, 0.59, -0.05)  # quicker varieties take these shares of the usual season


def usual_days(cover: Cover, start: int, climate: Climate) -> int:
    """From sowing to harvest."""
    if not cover.stage_days:
        return cover.season_days
    return variety_of(cover, start, climate).days


def _placed(
    crops: Sequence[tuple[Cover, set[str]]], climate: Climate, share: float, eagerly: bool
) -> list[dict[str, Any]] | None:
    """Each crop is sown at its usual time or, if that has passed or it is to be sown `eagerly`, after the last."""
    first = free = day_in_year(crops[0][0].sow or "")
    placed: list[dict[str, Any]] = []
    for cover, given in crops:
        start = first + (day_in_year(cover.sow or "") - first) % 365
        if placed and "sow" not in given and (eagerly or start < free + _TURNAROUND):
            start = free + _TURNAROUND
        if start < free:
            return None
        window = cover.sow_window_days * ("sow_window_days" in given)
        days = (
            cover.season_days if "season_days" in given else max(10, round(share * usual_days(cover, start, climate)))
        )
        placed.append({"sow": month_day(start), "sow_window_days": window, "season_days": days})
        free = start + window + days
    return placed if free <= first + 365 else None


def fitted_into_a_year(crops: Sequence[tuple[Cover, set[str]]], climate: Climate) -> list[dict[str, Any]] | None:
    """Settings for each crop, which comes with the keys that its user set. None if they cannot fit."""
    anchor = next((at for at, (_, given) in enumerate(crops) if "sow" in given), 0)
    for share in _HASTENING:
        for eagerly in (False, True):
            if placed := _placed([*crops[anchor:], *crops[:anchor]], climate, share, eagerly):
                return placed[-anchor:] + placed[:-anchor] if anchor else placed
    return None
