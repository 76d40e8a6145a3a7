"""Finds the land-use map, and a land use for each of its classes."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path

import tomlkit

from saltbush.column.land_uses.library import cover_names
from saltbush.commands.init.draft import Draft, with_alternatives
from saltbush.commands.init.folder import Folder, OpenMap, StudyArea, try_reading, words_of
from saltbush.grids.classes import class_key, distinct_codes
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.tables.table import Table
from saltbush.inputs.legends import NO_DATA, is_irrigated, legend_classes

_LAND_USE = r"land ?(use|cover)|\b(lu|lc|luse|lulc|cover|clum|vegetation|nlcd|clc|corine|lai class)\b|world ?cover"
_LAND_USE += r"|\b(alum|nlum|cdls?|igbp|mcd 12|evt|landfire)\b|cropland data"
_NOT_CLASSES = r"\b(imp|imperv\w*|sealed|canopy|tcc|percent|pct|fraction\w*|confidence|qc|change)\b"
# What a file's name must say. ESA's CCI map, CLC+ and the NLCD of 1992 have codes of their own.
_LEGENDS = {"nlcd": r"annual nlcd|^(?!.*\b(19)?92\b).*nlcd", "worldcover": r"world ?cover"}
_LEGENDS |= {"corine": r"^(?!.*(plus|backbone)).*(corine|\bclc\b)", "cdl": r"\bcdls?\b|cropland data"}
_LEGENDS |= {"alum": r"\b[acn]lum(v|\b)", "igbp": r"igbp|mcd 12 .*lc type 1\b"}
_MOST_CLASSES = 300
_NEGATED = r"\b(no longer|non?|not|un|never|without|excluding|except|formerly|previously|once) (currently )?\w+"
_OUT_OF_USE = r"abandon|\bformer\b|disused|retired|\bidle\b|degraded|rehabilitat|in transition|fallow"
_IRRIGATION = {"method": "sprinkler", "salinity_mg_l": 300}
_SECTION = "land_use.classes"


@cache
def _rules() -> list[list[str]]:
    text = resources.files(__package__).joinpath("cover_words.toml").read_text("utf-8")
    return tomlkit.parse(text).unwrap()["rules"]


def _affirmed(name: str) -> str:
    """Return the words of a name, without those that it denies, as "non-forest" does."""
    return " ".join(re.sub(_NEGATED, "", words_of(name)).split())


def _is_watered(name: str) -> bool:
    return bool(re.search(r"\birrigated", _affirmed(name))) and not re.search(_OUT_OF_USE, words_of(name))


def likely_cover(name: str) -> str | None:
    """The start of a long name says the most, so it is tried alone first."""
    if (own := class_key(name).replace(" ", "_")) in cover_names({}):
        return own
    texts = _affirmed(re.split(r"(?i)(?:[.,;(]| - )(?! *(?:\w+ly )?flooded)", name)[0]), _affirmed(name)
    return next((cover for text in texts for cover, pattern in _rules() if re.search(pattern, text)), None)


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
        known = [code in legend_classes(self.legend) or bool(likely_cover(name)) for code, name in self.names.items()]
        return self.legend is not None, sum(known) / len(known)


def _share_known(legend: str, codes: Iterable[str]) -> float:
    known = [code in legend_classes(legend) for code in codes]
    return sum(known) / len(known)


def _legend_readings(folder: Folder, opened: OpenMap, key: str | None, codes: list[str]) -> list[_Reading]:
    """Several products share their codes, so the file's name must say which this is."""
    return [
        _Reading(opened, key, dict.fromkeys(codes, ""), legend)
        for legend, pattern in _LEGENDS.items()
        if re.search(pattern, folder.words(opened.path)) and _share_known(legend, codes) > 0.8
    ]


def _class_names(table: Table, codes: list[str]) -> dict[str, str] | None:
    """From a legend: a column that has each code once, and the column of words that says most."""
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
    """From a raster's own table, where it has one."""
    table = try_reading(getattr, opened.map, "attributes")
    if not isinstance(table, Table):
        return []
    rows = table.cells.reindex(codes).fillna("")
    return [_Reading(opened, None, names.to_dict()) for _, names in rows.items() if names.map(likely_cover).count()]


def _belongs_to(folder: Folder, table: Path, opened: OpenMap) -> bool:
    """A legend that is named for one map is no other's."""
    owners = [path for path in folder.rasters if table.stem.startswith(path.stem) and path.parent == table.parent]
    return opened.path in owners if owners else bool(re.search(rf"{_LAND_USE}|legend|class", folder.words(table)))


def _readings(folder: Folder, area: StudyArea, opened: OpenMap) -> list[_Reading]:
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


def _write_classes(draft: Draft, names: dict[str, str]) -> None:
    irrigated = set()
    for code, name in names.items():
        cover = likely_cover(name)
        short = name if len(name) <= 70 else f"{name[:67]}..."
        if cover is None:
            draft.ask(_SECTION, code, "", f'which land use is "{short}"?' if name else "which land use is this class?")
        elif _is_watered(name):
            draft.guess(_SECTION, code, f"irrigated_{cover}", short)
            irrigated.add(cover)
        elif cover != code.replace(" ", "_"):
            draft.guess(_SECTION, code, cover, short)
    _write_irrigation(draft, irrigated)


def _write_irrigation(draft: Draft, covers: set[str]) -> None:
    for cover in sorted(covers):
        draft.set(f"covers.irrigated_{cover}", "like", cover)
        rule = _IRRIGATION | ({"method": "paddy"} if cover == "rice" else {})
        draft.guess(f"covers.irrigated_{cover}", "irrigation", rule, "the files say nothing of how it is watered")


def _write_legend(draft: Draft, reading: _Reading) -> None:
    draft.guess("land_use", "legend", reading.legend, "by its name")
    classes = legend_classes(reading.legend)
    watered = {code: classes[code] for code in reading.names if code in classes and is_irrigated(reading.legend, code)}
    for code in reading.names:
        if code not in classes:
            draft.ask(_SECTION, code, "", "which land use is this class? The legend lacks it")
        elif code in watered:
            draft.guess(_SECTION, code, f"irrigated_{classes[code]}", "the legend says that it is irrigated")
        elif classes[code] != NO_DATA:
            draft.offer(_SECTION, code, classes[code], "the legend's choice, which you can change here")
    _write_irrigation(draft, set(watered.values()))


def _ask_for_legend(draft: Draft, codes: Iterable[str], fitting: list[str]) -> None:
    """Only the user can say whether bare codes are a published map's."""
    question = f"is this map {' or '.join(fitting)}? Other maps use its codes for other land, and need each class below"
    draft.ask("land_use", "legend", fitting[0], question)
    for code in codes:
        draft.ask_alternative(_SECTION, code, "", "unless you name the legend, which land use is this class?")


def _open_maps(folder: Folder, area: StudyArea, paths: list[Path]) -> Iterator[OpenMap]:
    """Each raster, and each layer of polygons."""
    polygons = folder.shapes("Polygon")
    for path in paths:
        for layer in [layer for file, layer in polygons if file == path] or [None]:
            if opened := area.open(path, layer):
                yield opened


def find_land_use(folder: Folder, area: StudyArea, draft: Draft) -> None:
    paths = folder.named([*folder.rasters, *dict(folder.shapes("Polygon"))], _LAND_USE)
    paths = [path for path in paths if not re.search(_NOT_CLASSES, words_of(path.stem))][:20]
    readings = [reading for opened in _open_maps(folder, area, paths) for reading in _readings(folder, area, opened)]
    draft.remark("land_use", f"The library has {', '.join(cover_names({}))}.")
    if not readings:
        draft.ask("land_use", "cover", "wheat", "no land-use map was recognised. Give one land use for all, or a map")
        return
    best = max(readings, key=lambda reading: reading.merit)
    others = [path for path in paths if path != best.map.path]
    draft.guess("land_use", "map", best.map.path, with_alternatives("by its name", others))
    area.adopt("land_use", best.map)
    if best.key:
        draft.guess("land_use", "key", best.key, "its values look most like land uses")
    if best.table:
        draft.remark(_SECTION, f"The names are from {folder.use(best.table).name}.")
    fitting = [legend for legend in _LEGENDS if _share_known(legend, best.names) == 1]
    if best.legend:
        _write_legend(draft, best)
    elif fitting and not any(best.names.values()) and max(map(len, best.names)) > 1:  # 1 to 9 fit many by chance
        _ask_for_legend(draft, best.names, fitting)
    else:
        _write_classes(draft, best.names)
