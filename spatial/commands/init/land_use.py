"""Finds the land-use map, and a land use for each of its classes."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd
import tomlkit

from saltbush.column.errors import counted
from saltbush.column.land_uses.library import cover_names
from saltbush.commands.init.draft import Draft, with_alternatives
from saltbush.commands.init.folder import Folder, ignore_note, netcdf_variables, try_reading, words_of
from saltbush.commands.init.study_area import OpenMap, StudyArea, unclaimed_class_rasters
from saltbush.grids.classes import ClassMap, class_key, distinct_codes
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.messages import hectares
from saltbush.grids.tables.table import Table
from saltbush.inputs.legends import NO_DATA, group_by_attribute, is_irrigated, legend_classes

_LAND_USE = r"land ?(use|cover)|\b(lu|lc|luse|lulc|cover|clum|vegetation|nlcd|clc|corine|lai class)\b|world ?cover"
_LAND_USE += r"|\b(alum|nlum|cdls?|igbp|mcd 12|evt|landfire)\b|cropland data"
_LAND_USE += r"|\b(esa ?cci|c 3 s) lc\b|globe ?land|\b20[012]0 lc 030\b|\blccs\b"
_NOT_CLASSES = r"\b(imp|imperv\w*|sealed|canopy|tcc|percent|pct|fraction\w*|confidence|qc|change)\b"
# What a file's name must say. CLC+ and the NLCD of 1992 have codes of their own.
_LEGENDS = {"nlcd": r"annual nlcd|^(?!.*\b(19)?92\b).*nlcd", "worldcover": r"world ?cover"}
_LEGENDS |= {"corine": r"^(?!.*(plus|backbone)).*(corine|\bclc\b)", "cdl": r"\bcdls?\b|cropland data"}
_LEGENDS |= {"alum": r"\b[acn]lum(v|\b)", "igbp": r"igbp|mcd 12 .*lc type 1\b"}
_LEGENDS |= {
    "landfire": r"\bevt\b",
    "esa_cci": r"\b(esa ?cci|c 3 s) lc\b",
    "globeland30": r"globe ?land|\b20[012]0 lc 030\b",
}
_CCI_LAYER = "lccs_class"  # the variable that holds the classes in ESA CCI's NetCDF files
_MOST_CLASSES = 1000
_MAIN_SHARE = 0.05  # of the area. A smaller class is not asked about by itself
_NEGATED = r"\b(no longer|non?|not|un|never|without|excluding|except|formerly|previously|once) (currently )?\w+"
_OUT_OF_USE = r"abandon|\bformer\b|disused|retired|\bidle\b|degraded|rehabilitat|in transition|fallow"
_IRRIGATION = {"method": "sprinkler", "salinity_mg_l": 300}
_SECTION = "land_use.classes"


@cache
def _cover_rules() -> list[list[str]]:
    """Return the pairs of a land use and a pattern of the words that mean it, in the order in which they are tried."""
    text = resources.files(__package__).joinpath("cover_words.toml").read_text("utf-8")
    return tomlkit.parse(text).unwrap()["rules"]


def _affirmed(name: str) -> str:
    """Return the words of a name, without those that it denies, as "non-forest" does."""
    return " ".join(re.sub(_NEGATED, "", words_of(name)).split())


def _is_watered(name: str) -> bool:
    """Return whether a class's name says that it is irrigated now."""
    return bool(re.search(r"\birrigated", _affirmed(name))) and not re.search(_OUT_OF_USE, words_of(name))


def likely_cover(name: str) -> str | None:
    """Return the land use that a class's name suggests. The start of a long name says most, so it is tried first."""
    if (own := class_key(name).replace(" ", "_")) in cover_names({}):
        return own
    texts = _affirmed(re.split(r"(?i)(?:[.,;(]| - )(?! *(?:\w+ly )?flooded)", name)[0]), _affirmed(name)
    return next((cover for text in texts for cover, pattern in _cover_rules() if re.search(pattern, text)), None)


@dataclass(frozen=True)
class _Reading:
    """One way to understand a map's classes."""

    map: OpenMap
    key: str | None
    names: dict[str, str]  # of each code, where it has one
    legend: str | None = None
    table: Path | None = None

    @property
    def merit(self) -> tuple[bool, float]:
        """A key by which the reading that explains most of the classes sorts last."""
        known = [code in legend_classes(self.legend) or bool(likely_cover(name)) for code, name in self.names.items()]
        return self.legend is not None, sum(known) / len(known)


def _share_known(legend: str, codes: Iterable[str]) -> float:
    """Return the share of some codes that a published legend has."""
    known = [code in legend_classes(legend) for code in codes]
    return sum(known) / len(known)


def _legend_labels(opened: OpenMap, legend: str, codes: list[str]) -> list[str]:
    """Return what a legend knows each code by, which is the code itself unless it goes by the attribute table."""
    if not isinstance(opened.map, Raster):
        return codes
    grouped = group_by_attribute(ClassMap(np.arange(len(codes)), codes), opened.map, legend, (), ignore_note)
    return [grouped.keys[position] for position in grouped.positions]


def _legend_readings(folder: Folder, opened: OpenMap, key: str | None, codes: list[str]) -> list[_Reading]:
    """Return the readings by a published legend. Products share codes, so the file's name must say which it is."""
    return [
        _Reading(opened, key, dict.fromkeys(codes, ""), legend)
        for legend, pattern in _LEGENDS.items()
        if re.search(pattern, folder.words(opened.path))
        and _share_known(legend, _legend_labels(opened, legend, codes)) > 0.8
    ]


def _class_names(table: Table, codes: list[str]) -> dict[str, str] | None:
    """Return the names of some codes if a table is their legend, with a column of the codes and one of words."""
    if len(table.cells) > 10 * _MOST_CLASSES:
        return None
    keys = table.cells.map(class_key)
    fitting = [
        column for column in keys if keys[column].is_unique and keys[column].isin(codes).sum() >= 0.8 * len(codes)
    ]
    others = [column for column in keys if fitting and column != fitting[0]]
    if not others:
        return None
    best = max(others, key=lambda column: table.cells[column].map(likely_cover).count())
    names = dict(zip(keys[fitting[0]], table.cells[best], strict=True))
    return {code: names.get(code, "") for code in codes}


def _attribute_readings(opened: OpenMap, codes: list[str]) -> list[_Reading]:
    """Return the readings by each column of a raster's attribute table, if it has one."""
    table = try_reading(getattr, opened.map, "attributes")
    if not isinstance(table, Table):
        return []
    rows = table.cells.reindex(codes).fillna("")
    return [_Reading(opened, None, names.to_dict()) for _, names in rows.items() if names.map(likely_cover).count()]


def _belongs_to(folder: Folder, table: Path, opened: OpenMap) -> bool:
    """Return whether a table may be a map's legend. One that is named for a map is no other map's."""
    owners = [path for path in folder.rasters if table.stem.startswith(path.stem) and path.parent == table.parent]
    return opened.path in owners if owners else bool(re.search(rf"{_LAND_USE}|legend|class", folder.words(table)))


def _readings(folder: Folder, area: StudyArea, opened: OpenMap) -> list[_Reading]:
    """Return every way in which a map's classes might be understood."""
    choices: dict[str | None, list[str]]
    if isinstance(opened.map, Polygons):
        choices = {str(key): sorted(distinct_codes(values)) for key, values in opened.map.attributes.items()}
    else:
        choices = {None: area.codes(opened.map)}
    legends = {
        path: one
        for path, one in folder.tables.items()
        if path not in folder.used and _belongs_to(folder, path, opened)
    }
    readings = []
    for key, codes in choices.items():
        if not 0 < len(codes) <= _MOST_CLASSES:
            continue
        readings += [_Reading(opened, key, {code: "" if code.isdecimal() else code for code in codes})]
        readings += _legend_readings(folder, opened, key, codes) + _attribute_readings(opened, codes)
        named = {path: _class_names(table, codes) for path, table in legends.items()}
        readings += [_Reading(opened, key, names, table=path) for path, names in named.items() if names]
    return readings


def _describe_areas(areas: Mapping[str, float]) -> dict[str, str]:
    """Return each class's share of the map and its area, in words."""
    total = sum(areas.values()) or 1.0
    shares = {code: f"{100 * area / total:.0f}" if area >= total / 100 else "under 1" for code, area in areas.items()}
    return {code: f"{shares[code]} %, {hectares(area)}" for code, area in areas.items()}


def _ask_about_classes(draft: Draft, names: Mapping[str, str], areas: Mapping[str, float]) -> None:
    """Ask for the land use of each large class among `names`, and for one answer for all the small ones."""
    sizes, least = _describe_areas(areas), _MAIN_SHARE * sum(areas.values())
    for code, name in names.items():
        which = f'"{name}"' if name else "this class"
        if areas[code] >= least:
            draft.ask(_SECTION, code, "", f"which land use is {which} ({sizes[code]})?")
        else:
            draft.offer(_SECTION, code, "", f"{which} ({sizes[code]}) is among the other classes unless you name it")
    if small := [code for code in names if areas[code] < least]:
        share = sum(areas[code] for code in small) / sum(areas.values())
        which = f"{counted(len(small), 'small class', 'small classes')} with {100 * share:.2g} % of the area"
        draft.ask("land_use", "other_classes", "", f"name one land use for all the rest, which is {which}")
    elif names:
        draft.offer("land_use", "other_classes", "", "one land use for all the classes that you do not name below")


def _write_classes(draft: Draft, names: Mapping[str, str], areas: Mapping[str, float]) -> None:
    """Guess the land use of each class from its name, largest first, and ask about the rest."""
    irrigated, unknown, sizes = set(), {}, _describe_areas(areas)
    for code in areas:
        name = names.get(code, "")
        cover, short = likely_cover(name), name if len(name) <= 70 else f"{name[:67]}..."
        if cover is None:
            unknown[code] = short
        elif _is_watered(name):
            draft.guess(_SECTION, code, f"irrigated_{cover}", f"{short} ({sizes[code]})")
            irrigated.add(cover)
        elif cover != code.replace(" ", "_"):
            draft.guess(_SECTION, code, cover, f"{short} ({sizes[code]})")
    _ask_about_classes(draft, unknown, areas)
    _write_irrigation(draft, irrigated)


def _write_irrigation(draft: Draft, covers: set[str]) -> None:
    """Add an irrigated version of each of some land uses."""
    for cover in sorted(covers):
        draft.set(f"covers.irrigated_{cover}", "like", cover)
        rule = _IRRIGATION | ({"method": "paddy"} if cover == "rice" else {})
        draft.guess(f"covers.irrigated_{cover}", "irrigation", rule, "the files say nothing of how it is watered")


def write_legend_classes(
    draft: Draft, legend: str, areas: Mapping[str, float], guesses: Mapping[str, tuple[str, str]]
) -> None:
    """List a published map's classes, largest first, with the land use that each is taken as.

    `guesses` gives a land use and the reason for it for any class that is not to have the legend's own.
    """
    classes = legend_classes(legend)
    areas = {code: area for code, area in areas.items() if classes.get(code) != NO_DATA}
    sizes, watered = _describe_areas(areas), set()
    for code in filter(classes.__contains__, areas):
        if code in guesses:
            draft.guess(_SECTION, code, guesses[code][0], f"{guesses[code][1]} ({sizes[code]})")
        elif is_irrigated(legend, code):
            draft.guess(_SECTION, code, f"irrigated_{classes[code]}", f"irrigated, says the legend ({sizes[code]})")
            watered.add(classes[code])
        else:
            draft.offer(_SECTION, code, classes[code], f"the legend's choice, which you can change ({sizes[code]})")
    _ask_about_classes(draft, {code: "" for code in areas if code not in classes}, areas)
    _write_irrigation(draft, watered)


def _ask_for_legend(draft: Draft, areas: Mapping[str, float], fitting: list[str]) -> None:
    """Ask whether bare codes are those of a published map, which only the user can say."""
    question = f"is this map {' or '.join(fitting)}? Other maps use its codes for other land, and need each class below"
    draft.ask("land_use", "legend", fitting[0], question)
    draft.offer("land_use", "other_classes", "", "one land use for all the classes that you do not name below")
    for code, size in _describe_areas(areas).items():
        draft.offer(_SECTION, code, "", f"unless you name the legend, give the land use of this class ({size})")


def is_land_use(folder: Folder, path: Path) -> bool:
    """Return whether a file's name says that it is a map of land use."""
    return bool(re.search(_LAND_USE, folder.words(path)))


def _open_maps(folder: Folder, area: StudyArea, paths: list[Path]) -> Iterator[OpenMap]:
    """Yield each raster with its tiles, and each layer of polygons."""
    polygons, seen = folder.shapes("Polygon"), set[Path]()
    for path in paths:
        for layer in [layer for file, layer in polygons if file == path] or [None]:
            if (layer or path not in seen) and (opened := area.open(path, layer)):
                seen.update(opened.files)
                yield opened


def _ask_for_land_use(folder: Folder, area: StudyArea, draft: Draft) -> None:
    """Ask for one land use, and offer any raster of classes that nothing else has claimed."""
    draft.ask("land_use", "cover", "wheat", "no land-use map was recognised. Give one land use for all, or a map")
    if maps := unclaimed_class_rasters(folder, area):
        remark = with_alternatives("in place of `cover`, if this shows land use", [one.path for one in maps[1:]])
        draft.offer("land_use", "map", maps[0].source, remark)


def find_land_use(folder: Folder, area: StudyArea, draft: Draft) -> bool:
    """Write the land-use map and its classes, or ask for them. Return whether there is a map."""
    paths = folder.named([*folder.rasters, *dict(folder.shapes("Polygon"))], _LAND_USE)
    paths = [path for path in paths if not re.search(_NOT_CLASSES, words_of(path.stem))][:20]
    in_netcdf = [path for path in folder.named(folder.netcdf, _LAND_USE)[:5] if _CCI_LAYER in netcdf_variables(path)]
    paths += [path.with_name(f"{path.name}#{_CCI_LAYER}") for path in in_netcdf]
    readings = [reading for opened in _open_maps(folder, area, paths) for reading in _readings(folder, area, opened)]
    draft.remark("land_use", f"The library has {', '.join(cover_names({}))}.")
    if not readings:
        _ask_for_land_use(folder, area, draft)
        return False
    best = max(readings, key=lambda reading: reading.merit)
    others = [path for path in paths if path not in best.map.files]
    draft.guess("land_use", "map", best.map.source, with_alternatives("by its name", others))
    area.adopt("land_use", best.map)
    if best.key:
        draft.guess("land_use", "key", best.key, "its values look most like land uses")
    if best.table:
        draft.remark(_SECTION, f"The names are from {folder.use(best.table).name}.")
    areas = area.class_areas(best.map.map, best.key)
    fitting = [legend for legend in _LEGENDS if _share_known(legend, best.names) == 1]
    if best.legend:
        draft.guess("land_use", "legend", best.legend, "by its name")
        grouped = pd.Series(areas).groupby(np.array(_legend_labels(best.map, best.legend, list(areas)))).sum()
        write_legend_classes(draft, best.legend, grouped.sort_values(ascending=False).to_dict(), {})
    elif fitting and not any(best.names.values()) and max(map(len, best.names)) > 1:  # 1 to 9 fit many by chance
        _ask_for_legend(draft, areas, fitting)
    else:
        _write_classes(draft, best.names, areas)
    return True
