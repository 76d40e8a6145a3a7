"""Gives converted land a history, so that it spins up under today's land use and changes in the year of conversion."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note
from saltbush.column.land_uses.library import resolve_cover
from saltbush.column.land_uses.plans import LandUses
from saltbush.column.land_uses.seasons import Climate
from saltbush.column.land_uses.settings import ConvertedCover, Cover
from saltbush.inputs.conversions import Conversions
from saltbush.inputs.parts import TODAY, whole_cells
from saltbush.inputs.weather import AreaWeather
from saltbush.project.findings import Faults
from saltbush.project.schema import Project

_FAR_FUTURE = 3000  # the last year that a history may name

# Gives the land use that leads from an old one to a new one in some year, or None if the old one serves as it is.
History = Callable[[str, str, int, Project, AreaWeather, Note], Cover | None]


def _is_feasible(name: str, covers: dict[str, Cover], weather: AreaWeather) -> bool:
    """Return whether a land use's seasons can be laid out in every climate of the map."""
    try:
        for climate in np.unique(weather.climates(), axis=0).tolist():
            LandUses(covers, weather.period, lambda _: None).add(name, Climate(*climate))
    except InputError:
        return False
    return True


def converted(old: str, new: str, year: int, project: Project, weather: AreaWeather, note: Note) -> Cover:
    """Return a land use that changes from `old` to `new` in a year, after a fallow if it cannot be sown in time.

    The old land use's own changes stand until the conversion.
    """
    own = resolve_cover(old, project.covers, "land use").changes
    earlier = {since: name for since, name in own.items() if since < year}
    at_once = ConvertedCover(like=old, changes=earlier | {year: new})
    if _is_feasible("", project.covers | {"": at_once}, weather):
        return at_once
    note(f"After {old}, {new} cannot be sown in time for {year}. The land lies fallow until its next season.")
    return ConvertedCover(like=old, changes=earlier | {year: "fallow", year + 1: new})


def deepened_only(old: str, new: str, year: int, project: Project, weather: AreaWeather, note: Note) -> Cover | None:
    """Return the old land use on a column that is deep enough for the new, or None if its own already is.

    Depth alone changes what leaves a column's base, in dry cells by more than a conversion does. A conversion's own
    benefit is therefore measured against this.
    """
    land_uses = LandUses(project.covers, weather.period, lambda _: None)
    plans = [land_uses.add(name, Climate(*weather.climates()[0].tolist()))[0] for name in (old, new)]
    old_roots, new_roots = land_uses.deepest_roots()[plans]
    own = resolve_cover(old, project.covers, "land use").changes
    return ConvertedCover(like=old, changes=own | {_FAR_FUTURE: new}) if new_roots > old_roots else None


def conversion_years(found: Conversions, period: pd.DatetimeIndex) -> list[int]:
    """Return the year in which each conversion takes place, and refuse any outside the period."""
    first, last, faults = period[0].year, period[-1].year, Faults()
    years = [first if conversion.year is None else conversion.year for conversion in found.conversions]
    for year, place in zip(years, found.places, strict=True):
        with faults.gathering():
            if not first <= year <= last:
                raise InputError(f"{place}.year: {year} is outside the period. Give a year from {first} to {last}.")
    faults.raise_any()
    return years


def pieces_with_histories(
    found: Conversions, history: History, trial: bool, project: Project, weather: AreaWeather, note: Note
) -> tuple[pd.DataFrame, dict[str, Cover]]:
    """Return the pieces of every cell, and the land uses that the converted ones follow, by name.

    In a `trial`, each conversion's pieces are there with no share, and today's land keeps the whole of its cell.
    """
    years, histories = conversion_years(found, weather.period), dict[str, Cover]()

    @cache
    def name_after(old: str, conversion: int) -> str:
        if conversion == TODAY or (new := found.new_land_uses[conversion]) == old:
            return old
        if (cover := history(old, new, years[conversion], project, weather, note)) is None:
            return old
        histories[name := f"{old} to {new} in {years[conversion]}"] = cover
        return name

    shares = found.pieces(alone=trial).query("share > 0")
    today = whole_cells(found.land_use_of_cell, project).iloc[shares.cell]
    pieces = shares[["cell", "conversion", "share"]].reset_index(drop=True)
    is_unchanged = np.ones(len(pieces), bool)
    for key in ("cover", "watered_cover"):
        pieces[key] = list(map(name_after, today[key], pieces.conversion))
        is_unchanged &= pieces[key].to_numpy() == today[key].to_numpy()
    pieces["conversion"] = pieces.conversion.mask(is_unchanged, TODAY)
    pieces = pieces.groupby(["cell", "conversion", "cover", "watered_cover"], as_index=False).sum()
    if trial:
        return pieces.assign(share=np.where(pieces.conversion == TODAY, 1.0, 0.0)), histories
    return pieces.assign(share=pieces.share / pieces.groupby("cell").share.transform("sum")), histories
