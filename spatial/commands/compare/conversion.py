"""Converts cells to another land use. Each gets a history, so that it spins up under the land use that it has now."""

import numpy as np
import pandas as pd

from saltbush.column.basis.validation import suggestion
from saltbush.column.errors import InputError, counted
from saltbush.column.land_uses.library import cover_names, resolve_cover
from saltbush.column.land_uses.plans import LandUses
from saltbush.column.land_uses.seasons import Climate
from saltbush.column.land_uses.settings import Cover
from saltbush.grids.grid import parse_crs
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.messages import listed
from saltbush.inputs.land_use.joining import spelling
from saltbush.inputs.maps.aligning import Maps
from saltbush.inputs.weather.area import AreaWeather
from saltbush.project.findings import Faults, Findings
from saltbush.project.model import Project
from saltbush.project.scenarios import Conversion

_NEVER = 3000  # the last year that a history may name


def _known(name: str, place: str, project: Project) -> str:
    known = {spelling(one): one for one in cover_names(project.covers)}
    if spelling(name) not in known:
        raise InputError(f'{place}: there is no land use "{name}". {suggestion(name, known.values())}')
    return known[spelling(name)]


def _inside(conversion: Conversion, place: str, project: Project, maps: Maps, findings: Findings) -> np.ndarray:
    if conversion.area is None:
        return np.ones(len(maps.cells), bool)
    source, name = findings.source(conversion.area, project.folder, f"{place}.area")
    crs = parse_crs(conversion.area_crs, f"{place}.area_crs") if conversion.area_crs else None
    polygons = Polygons(source, name, crs, conversion.area_layer, f"{place}.area_", findings.note)
    polygons.keep_only(conversion.area_where)
    if not (inside := polygons.covers(maps.grid).ravel()[maps.cells]).any():
        raise InputError(
            f"{place}.area: no simulated cell has its centre in {name}. Check its projection, or use smaller cells."
        )
    return inside


def _taken(conversion: Conversion, place: str, project: Project, now: np.ndarray, inside: np.ndarray) -> np.ndarray:
    only = [_known(name, f"{place}.only", project) for name in conversion.only]
    there = sorted(set(now[inside]))
    if absent := [name for name in only if name not in now]:
        raise InputError(f'{place}.only: no cell has "{absent[0]}". Choose from: {listed(sorted(set(now)), 20)}.')
    if only and set(only).isdisjoint(there):
        raise InputError(f"{place}.only: the area has none of these. Choose from: {listed(there, 20)}.")
    return inside & np.isin(now, only or there)


def _target(conversion: Conversion, place: str, project: Project, period: pd.DatetimeIndex) -> tuple[str, int]:
    first, last = period[0].year, period[-1].year
    name = _known(conversion.to, f"{place}.to", project)
    year = first if conversion.year is None else conversion.year
    if not first <= year <= last:
        raise InputError(f"{place}.year: {year} is outside the period. Give a year from {first} to {last}.")
    if resolve_cover(name, project.covers, f"{place}.to").changes:
        raise InputError(f'{place}.to: "{name}" has changes of its own. Name a plain land use or a rotation.')
    return name, year


def _can_follow(name: str, covers: dict[str, Cover], weather: AreaWeather) -> bool:
    try:
        for climate in np.unique(weather.climates(), axis=0).tolist():
            LandUses(covers, weather.period, lambda _: None).add(name, Climate(*climate))
    except InputError:
        return False
    return True


def _history(old: str, new: str, year: int, project: Project, weather: AreaWeather, findings: Findings) -> Cover:
    """The old land use's own changes stand until the conversion."""
    own = resolve_cover(old, project.covers, "land use").changes
    earlier = {since: name for since, name in own.items() if since < year}
    at_once = Cover(like=old, changes=earlier | {year: new})
    if _can_follow("", project.covers | {"": at_once}, weather):
        return at_once
    findings.note(f"After {old}, {new} cannot be sown in time for {year}. The land lies fallow until its next season.")
    return Cover(like=old, changes=earlier | {year: "fallow", year + 1: new})


def _never_made(old: str, new: str, project: Project, weather: AreaWeather) -> Cover | None:
    """The old land use, on a column that is deep enough for the new. None if its own is."""
    land_uses = LandUses(project.covers, weather.period, lambda _: None)
    plans = [land_uses.add(name, Climate(*weather.climates()[0].tolist()))[0] for name in (old, new)]
    old_roots, new_roots = land_uses.deepest_roots()[plans]
    own = resolve_cover(old, project.covers, "land use").changes
    return Cover(like=old, changes=own | {_NEVER: new}) if new_roots > old_roots else None


def convert(
    conversions: list[Conversion],
    made: bool,
    findings: Findings,
    project: Project,
    maps: Maps | None,
    weather: AreaWeather,
    names: list[str],
    cover_of_cell: np.ndarray,
) -> tuple[Project, list[str], np.ndarray]:
    """The project with the histories among its land uses, those on the map, and each cell's position among them.

    Conversions that are not `made` only deepen their columns. That alone changes what leaves the base, in dry
    cells by more than the conversion does, so a benefit is measured against it.
    """
    if not conversions or maps is None:
        return project, names, cover_of_cell
    now, faults, histories = np.array(names, object)[cover_of_cell], Faults(), dict[str, Cover]()
    after = now.copy()
    for number, conversion in enumerate(conversions, 1):
        place = f"convert[{number}]" if len(conversions) > 1 else "convert"
        with faults.gathering():
            new, year = _target(conversion, place, project, weather.period)
            taken = _taken(conversion, place, project, now, _inside(conversion, place, project, maps, findings))
            for old in sorted(set(now[taken])):
                name, history = f"{old} to {new} in {year}", None
                if old != new and made:
                    history = _history(old, new, year, project, weather, findings)
                elif old != new:
                    history = _never_made(old, new, project, weather)
                after[taken & (now == old)] = name if history else old
                histories |= {name: history} if history else {}
    faults.raise_any()
    distinct, positions = np.unique(after, return_inverse=True)
    histories = {name: history for name, history in histories.items() if name in distinct}
    if histories:
        findings.note(
            f"{counted((after != now).sum(), 'cell is', 'cells are')} converted, "
            "and start with the soil water, salt and water table of "
            "their present land use, so the means include the years of transition (see annual/). Seedlings use "
            "little water, and over a short period planting can raise recharge. The columns are deep enough for "
            "the roots of both land uses, and recharge is counted at that depth."
        )
    return project.model_copy(update={"covers": project.covers | histories}), distinct.tolist(), positions
