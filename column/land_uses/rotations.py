"""Rotations: which cover of a plan stands on each day, and how several crops fit into one year."""

import datetime
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from saltbush.column.core.settings import day_in_year, month_day
from saltbush.column.errors import InputError
from saltbush.column.land_uses.library import LONGEST_SEASON
from saltbush.column.land_uses.parameters import variety_of
from saltbush.column.land_uses.seasons import Climate
from saltbush.column.land_uses.settings import Cover
from saltbush.column.plants.stands import LATEST_SOWING

Covers = Sequence[tuple[str, Cover]]

_TURNAROUND = 7  # days from a harvest to the next sowing
_SEASON_SHARES = np.arange(1.0, 0.59, -0.05)  # quicker varieties take these shares of the usual season


class Rotation(NamedTuple):
    turns: tuple[tuple[int, ...], ...]  # the covers of each year
    new_year: int  # days by which its years begin after the calendar's

    @property
    def numbers(self) -> list[int]:
        return [number for turn in self.turns for number in turn]


class Plan(NamedTuple):
    name: str
    stages: tuple[tuple[int, Rotation], ...]  # each from a year on; the first is from year 0
    phase: int
    first_year: int  # of the period, in which the first stage has its first turn


class _Season(NamedTuple):
    """When a cover first wants the ground, and when it has left it for certain. Days are ordinals."""

    number: int
    start: int
    due: int  # from when it is harvested, ripe or not, if the next crop is waiting
    end: int
    comes_again: float  # when it would next be sown


def _usual_length(cover: Cover) -> int:
    """Return the days for which a crop keeps the ground. A winter crop needs all of its long season."""
    usual = sum(cover.stage_days or [0])
    has_spare_days = not cover.has_fixed_season and usual <= cover.season_days <= round(LONGEST_SEASON * usual)
    return usual if has_spare_days else cover.season_days


def _middle(cover: Cover) -> float:
    """Return the day of the year in the middle of a crop's season."""
    return day_in_year(cover.sow or "") + (cover.sow_window_days + _usual_length(cover)) / 2


def rotation_of(turns: list[tuple[int, ...]], covers: Covers, is_southern: bool) -> Rotation:
    """Return a rotation whose years run from winter to winter. The first crop keeps its calendar year."""
    sown = [covers[turn[0]][1] for turn in turns if covers[turn[0]][1].is_annual]
    return Rotation(tuple(turns), (182 if _middle(sown[0]) % 365 >= 182 else -183) if sown and is_southern else 0)


def _date(year: int, month_day: str | None) -> int:
    return datetime.date.fromisoformat(f"{year:04}-{month_day}").toordinal()


def _seasons(plan: Plan, covers: Covers, years: range, frozen_at: int | None, back: int) -> Iterator[_Season]:
    """Yield a plan's seasons. A crop's year is that of most of its growth, and later crops of that year follow it."""
    for year in years:
        since, rotation = next(one for one in plan.stages[::-1] if one[0] <= (year if frozen_at is None else frozen_at))
        last = None
        for number in rotation.turns[(year - back - (since or plan.first_year) + plan.phase) % len(rotation.turns)]:
            cover = covers[number][1]
            if not cover.is_annual:
                start = _date(year, "01-01") + rotation.new_year
                yield _Season(number, start, start, start, np.inf)
                continue
            if last is None:
                sown_in = year - int((_middle(cover) - rotation.new_year) // 365)
            else:
                sown_in += _date(sown_in, cover.sow) <= last
            last = _date(sown_in, cover.sow)
            latest = last + cover.sow_window_days
            ends = latest + _usual_length(cover), latest + cover.season_days
            yield _Season(number, last, *ends, _date(sown_in + 1, cover.sow))


def covers_of_plan(plan: Plan, covers: Covers, dates: pd.DatetimeIndex, frozen_at: int | None, back: int) -> np.ndarray:
    """Return each day's cover.

    The plan may be `frozen_at` the stage of one year, and be some years `back` in its turns.
    """
    seasons = _seasons(plan, covers, range(dates[0].year - 3, dates[-1].year + 3), frozen_at, back)
    last, first_day = next(seasons), dates[0].toordinal()
    numbers = np.full(len(dates), last.number)
    for season in seasons:
        if season.number != last.number:
            is_waiting = covers[season.number][1].is_annual
            day = max(min(season.start, last.comes_again), last.due if is_waiting else last.end)
            numbers[max(0, int(day) - first_day) :] = season.number
        last = season
    return numbers


def check_seasons(plan: Plan, covers: Covers, years: range) -> None:
    """Refuse a crop that the one before leaves no time to sow."""
    seasons = list(_seasons(plan, covers, range(years.start - 1, years.stop), None, 0))
    for last, season in pairwise(seasons):
        name, cover = covers[season.number]
        late = last.due - season.start - cover.sow_window_days
        if season.number != last.number and cover.is_annual and late > LATEST_SOWING:
            raise InputError(
                f"covers.{plan.name}: {name} cannot be sown in time after {covers[last.number][0]}, which may stand "
                f'until {datetime.date.fromordinal(last.due):%d %B}. Put "fallow" between them, or change sow or '
                "season_days."
            )


def usual_days(cover: Cover, start: int, climate: Climate) -> int:
    """Return the days from sowing to harvest in a usual year."""
    if not cover.stage_days:
        return cover.season_days
    return variety_of(cover, start, climate).days


def _sowing_dates(
    crops: Sequence[tuple[Cover, set[str]]], climate: Climate, share: float, eagerly: bool
) -> list[dict[str, Any]] | None:
    """Return dates that sow each crop at its usual time or, if that has passed or `eagerly`, after the last."""
    first = free = day_in_year(crops[0][0].sow or "")
    placed: list[dict[str, Any]] = []
    for cover, given in crops:
        start = first + (day_in_year(cover.sow or "") - first) % 365
        if placed and "sow" not in given and (eagerly or start < free + _TURNAROUND):
            start = free + _TURNAROUND
        if start < free:
            return None
        window = cover.sow_window_days if "sow_window_days" in given else 0
        days = (
            cover.season_days if "season_days" in given else max(10, round(share * usual_days(cover, start, climate)))
        )
        placed.append({"sow": month_day(start), "sow_window_days": window, "season_days": days})
        free = start + window + days
    return placed if free <= first + 365 else None


def fitted_into_a_year(crops: Sequence[tuple[Cover, set[str]]], climate: Climate) -> list[dict[str, Any]] | None:
    """Return settings that fit several crops into one year, or None. The keys that each one's user set stay."""
    anchor = next((at for at, (_, given) in enumerate(crops) if "sow" in given), 0)
    for share in _SEASON_SHARES:
        for eagerly in (False, True):
            if placed := _sowing_dates([*crops[anchor:], *crops[:anchor]], climate, share, eagerly):
                return placed[-anchor:] + placed[:-anchor] if anchor else placed
    return None
