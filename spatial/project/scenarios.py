"""The keys of a scenario, and how they are laid over the project's own."""

import difflib
import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, model_validator

from saltbush.column.basis.sections import Section
from saltbush.project.setting_types import Projection, VectorSource
from saltbush.project.toml_files import split_key

BASELINE, PRIORITY = "baseline", "priority"  # folders beside those of the scenarios
MAX_SCENARIOS = 100

_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9¹²³]")
# Tables that are one value, so that a scenario's takes the place of the project's and is not mixed with it.
_WHOLE = re.compile(
    r"covers\..+\.(changes|irrigation\.(schedule|salinity_mg_l))|base\.water_table_depth_m|grid\.boundary_where|routing\.outlets"
    r"|(groundwater|irrigation)\..+"
)


def _by_month(lowest: float, highest: float, example: str) -> AfterValidator:
    def check(value: Any) -> Any:
        months = value if isinstance(value, list | tuple) else [value] * 12
        numbers = all(isinstance(one, int | float) and not isinstance(one, bool) for one in months)
        if len(months) != 12 or not numbers or not all(lowest <= one <= highest for one in months):
            raise ValueError(f"give a number from {lowest:g} to {highest:g}, as {example}, or a list of twelve.")
        return value

    return AfterValidator(check)


_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, str | Mapping) else value)


class Climate(Section):
    """Each is one number, or twelve from January. Carbon dioxide is `weather.co2_ppm`."""

    rain_factor: Annotated[Any, _by_month(0, 5, "0.85 for 15 % less")] = 1
    """Multiplies each day's rain."""
    warming_c: Annotated[Any, _by_month(-15, 15, "2")] = 0
    """Is added to each temperature. Relative humidity stays as it was."""
    pet_factor: Annotated[Any, _by_month(0, 5, "1.06 for 6 % more")] = 1
    """Multiplies potential ET, where the weather gives it. Without this, warming raises it by about 3 % a degree."""


class Conversion(Section):
    """Write `[[scenarios.NAME.convert]]` for each of several. Where two take the same cell, the later has it."""

    to: str
    """The new land use."""
    only: Annotated[list[str], _ONE_OR_MORE] = []
    """The land uses that are converted, as the map has them. By default, all."""
    area: VectorSource = None
    """Polygons outside which nothing is converted."""
    area_layer: str | None = None
    """Their layer, in a file with several."""
    area_crs: Projection = None
    """Their projection, if the file has none or a wrong one."""
    area_where: dict[str, int | str] = {}
    """Which of them to take, as `{ farm = "Glenroy" }`. By default, all."""
    year: int | None = None
    """Of the conversion. By default, the period's first."""

    @model_validator(mode="after")
    def _has_its_area(self) -> Self:
        if self.area is None and (idle := sorted(key for key in self.model_fields_set if key.startswith("area_"))):
            raise ValueError(f"{idle[0]} describes polygons. Name their file as area.")
        return self


class Scenario(Section):
    """Any key of the project may stand here too, as `salt.rain_mg_l = 20`. See [scenarios](scenarios.md)."""

    model_config = ConfigDict(extra="allow")

    convert: Annotated[list[Conversion], _ONE_OR_MORE] = []
    climate: Climate = Climate()
    unset: Annotated[list[str], _ONE_OR_MORE] = []
    """Keys or sections of the project that go back to their defaults, as `["drains"]`."""

    @property
    def settings(self) -> dict[str, Any]:
        """The project's keys that it sets."""
        return self.model_extra or {}

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if "scenarios" in self.settings:
            raise ValueError("a scenario cannot hold scenarios. Give each a section [scenarios.NAME].")
        for key in self.settings.keys() - {"covers"}:
            if near := difflib.get_close_matches(key, type(self).model_fields, 1, 0.8):
                raise ValueError(f'there is no setting "{key}". Did you mean "{near[0]}"?')
        if not (self.settings or self.convert or self.unset or self.climate.model_fields_set):
            raise ValueError('it changes nothing. Add a change, as convert.to = "woodland".')
        return self

    def applied_to(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """A project as written, with this scenario's keys in place of its own."""
        for key in self.unset:
            values = _without(values, split_key(key), key)
        land_use = self.settings.get("land_use")
        if isinstance(land_use, Mapping) and "land_use" in values and land_use.keys() & {"map", "cover"}:
            kept = {key: value for key, value in values["land_use"].items() if key not in ("map", "cover")}
            values = {**values, "land_use": kept}
        return _merged(values, self.settings, "")


def _without(values: Any, keys: list[str], setting: str) -> dict[str, Any]:
    if not isinstance(values, Mapping) or keys[0] not in values:
        raise ValueError(f'the project does not set "{setting}". Check its spelling, or leave it out.')
    if keys[1:]:
        return {**values, keys[0]: _without(values[keys[0]], keys[1:], setting)}
    return {key: value for key, value in values.items() if key != keys[0]}


def _merged(values: Mapping[Any, Any], changes: Mapping[Any, Any], prefix: str) -> dict[str, Any]:
    merged = {str(key): value for key, value in values.items()}  # a class may be 1 in one and "1" in the other
    for key, value in changes.items():
        old, place = merged.get(str(key)), f"{prefix}{key}"
        mixed = isinstance(old, Mapping) and isinstance(value, Mapping) and not _WHOLE.fullmatch(place)
        merged[str(key)] = _merged(merged[str(key)], value, f"{place}.") if mixed else value
    return merged


def _named_as_folders(scenarios: Any) -> Any:
    if isinstance(scenarios, Mapping) and len(scenarios) > MAX_SCENARIOS:
        raise ValueError(
            f"there are {len(scenarios):,}, and the limit is {MAX_SCENARIOS}. Share them among several project files."
        )
    seen: dict[str, str] = {}
    for name in map(str, scenarios if isinstance(scenarios, Mapping) else ()):
        folded = name.casefold()
        if not re.fullmatch(r"\w([\w -]{0,48}\w)?", name):
            raise ValueError(
                f'"{name}" cannot name a folder. Use up to 50 letters, digits and _, with any - or spaces between them.'
            )
        if folded in (BASELINE, PRIORITY) or _WINDOWS_DEVICES.fullmatch(folded):
            owner = "The comparison" if folded in (BASELINE, PRIORITY) else "Windows"
            raise ValueError(f'"{name}" cannot name a folder. {owner} keeps that name for itself, so choose another.')
        if seen.setdefault(folded, name) != name:
            raise ValueError(f'"{seen[folded]}" and "{name}" would be one folder on Windows and macOS. Rename one.')
    return scenarios


FOLDER_NAMES = BeforeValidator(_named_as_folders)
