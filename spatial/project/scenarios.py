"""The settings of a scenario, and how they are applied to the project's own."""

import difflib
import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from saltbush.column.core.settings import Section
from saltbush.project.setting_types import NumberOrMap, Projection, VectorSource
from saltbush.project.toml_files import split_key

BASELINE, PRIORITY = "baseline", "priority"  # folders beside those of the scenarios
MAX_SCENARIOS = 100

_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9¹²³]")
# Tables that are one value, so that a scenario's takes the place of the project's and is not mixed with it.
_REPLACED_WHOLE = re.compile(
    r"covers\..+\.(changes|irrigation\.(schedule|salinity_mg_l))|base\.water_table_depth_m|grid\.boundary_where|routing\.outlets"
    r"|(groundwater|irrigation)\..+"
)
# What farming has brought, and what was measured or saved of today's land.
_SINCE_CLEARING = [
    *("drains", "irrigation", "groundwater.pumps", "groundwater.irrigation_share"),
    *("salt.start_ece_ds_m", "state.start"),
]


def _one_or_twelve(lowest: float, highest: float, example: str) -> AfterValidator:
    """Return a validator that takes one number within a range, or twelve for the months."""

    def check(value: Any) -> Any:
        months = value if isinstance(value, list | tuple) else [value] * 12
        numbers = all(isinstance(one, int | float) and not isinstance(one, bool) for one in months)
        if len(months) != 12 or not numbers or not all(lowest <= one <= highest for one in months):
            raise ValueError(f"give a number from {lowest:g} to {highest:g}, as {example}, or a list of twelve.")
        return value

    return AfterValidator(check)


_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, str | Mapping) else value)


class Climate(Section):
    """A change to the weather.

    Give each key as one number, or as a list of twelve that starts with January. To change carbon dioxide, set
    `weather.co2_ppm` in the scenario.
    """

    rain_factor: Annotated[Any, _one_or_twelve(0, 5, "0.85 for 15 % less")] = 1
    """Each day's rain is multiplied by this, so 0.85 means 15 % less rain."""
    warming_c: Annotated[Any, _one_or_twelve(-15, 15, "2")] = 0
    """This many degrees Celsius are added to each temperature. Relative humidity stays as it was."""
    pet_factor: Annotated[Any, _one_or_twelve(0, 5, "1.06 for 6 % more")] = 1
    """Potential evapotranspiration is multiplied by this, where the weather gives it. If you leave this out, warming
    raises it by about 3 % for each degree.
    """


class Conversion(Section):
    """A change of land use.

    For several changes, write `[[scenarios.NAME.convert]]` above each. Where two of them cover the same land, the later
    one applies.
    """

    to: str
    """The new land use."""
    only: Annotated[list[str], _ONE_OR_MORE] = []
    """Only these land uses of the map are converted. By default, all are but water and towns."""
    area: VectorSource = None
    """Only land within these polygons is converted."""
    area_layer: str | None = None
    """The layer that holds those polygons, if their file has several."""
    area_crs: Projection = None
    """The projection of those polygons, if their file states none or a wrong one."""
    area_where: dict[str, int | str] = {}
    """This chooses some of those polygons by an attribute, as `{ farm = "Glenroy" }`. By default, all are used."""
    area_name: str | None = None
    """The attribute that names each polygon in the table of paddocks. By default, it is the first that is text and
    tells them all apart.
    """
    share: NumberOrMap = 1.0
    """The share of that land that is converted, from 0 to 1. Give a number, or a raster with a share for each cell."""
    belt_width_m: float | None = Field(None, gt=0, le=1000)
    """The land is planted in belts of this width, with alleys of the present land use between them."""
    belt_spacing_m: float | None = Field(None, gt=0, le=10_000)
    """The distance from the middle of one belt to the middle of the next."""
    root_reach_m: float | None = Field(None, ge=0, le=100)
    """A belt takes the water of a strip this wide on each side. By default, trees and shrubs reach as far out as their
    roots go down, and other plants do not reach out.
    """
    year: int | None = None
    """The year in which the land is converted. By default, it is the first year of the period."""

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if self.area is None and (unused := sorted(key for key in self.model_fields_set if key.startswith("area_"))):
            raise ValueError(f"{unused[0]} describes polygons. Name their file as area.")
        if isinstance(self.share, float) and not 0 < self.share <= 1:
            raise ValueError(f"share is {self.share:g}. Give a share above 0 and up to 1, such as 0.25 for a quarter.")
        if (self.belt_width_m is None) != (self.belt_spacing_m is None):
            raise ValueError("belts need both belt_width_m and belt_spacing_m.")
        if self.belt_width_m and self.belt_spacing_m and self.belt_width_m >= self.belt_spacing_m:
            raise ValueError("the belts would leave no alley. Make belt_spacing_m greater than belt_width_m.")
        return self


class Scenario(Section):
    """A [scenario](scenarios.md) is a variant of the project that `saltbush compare` runs beside it.

    Any key of the project can be set here too, as `salt.rain_mg_l = 20`.
    """

    model_config = ConfigDict(extra="allow")

    convert: Annotated[list[Conversion], _ONE_OR_MORE] = []
    before_clearing: bool | str = False
    """With `true`, the land is as it was before it was cleared, under `land_use.earlier_cover`. Or name the land use
    that grew there, as `"mallee"`.
    """
    climate: Climate = Climate()
    unset: Annotated[list[str], _ONE_OR_MORE] = []
    """These keys or sections of the project go back to their defaults in the scenario, as `["drains"]`."""

    @property
    def settings(self) -> dict[str, Any]:
        """The keys of the project that this scenario sets."""
        return self.model_extra or {}

    @model_validator(mode="after")
    def _check_changes(self) -> Self:
        if "scenarios" in self.settings:
            raise ValueError("a scenario cannot hold scenarios. Give each a section [scenarios.NAME].")
        for key in self.settings.keys() - {"covers"}:
            if near := difflib.get_close_matches(key, type(self).model_fields, 1, 0.8):
                raise ValueError(f'there is no setting "{key}". Did you mean "{near[0]}"?')
        if not (self.settings or self.convert or self.before_clearing or self.unset or self.climate.model_fields_set):
            raise ValueError('it changes nothing. Add a change, as convert.to = "woodland".')
        return self

    def keys_removed(self, values: Mapping[str, Any], has_aquifer: bool) -> list[str]:
        """Return the keys that this scenario takes away from a project's settings as they were written."""
        since_clearing = [*_SINCE_CLEARING, "groundwater.depth_m"] if has_aquifer else _SINCE_CLEARING
        for key in self.unset:
            values = _without_key(values, split_key(key), key)
        return self.unset + [key for key in since_clearing if self.before_clearing and _has_key(values, split_key(key))]

    def applied_to(self, values: Mapping[str, Any], has_aquifer: bool) -> dict[str, Any]:
        """Return a project's settings as they were written, with this scenario's keys in place of its own."""
        for key in self.keys_removed(values, has_aquifer):
            values = _without_key(values, split_key(key), key)
        land_use = self.settings.get("land_use")
        if isinstance(land_use, Mapping) and "land_use" in values and land_use.keys() & {"map", "cover"}:
            kept = {key: value for key, value in values["land_use"].items() if key not in ("map", "cover")}
            values = {**values, "land_use": kept}
        return _merged(values, self.settings, "")


def _has_key(values: Any, keys: list[str]) -> bool:
    """Return whether the settings have the key that has these parts."""
    return not keys or (isinstance(values, Mapping) and keys[0] in values and _has_key(values[keys[0]], keys[1:]))


def _without_key(values: Any, keys: list[str], setting: str) -> dict[str, Any]:
    """Return a copy of the settings without the key that has these parts."""
    if not isinstance(values, Mapping) or keys[0] not in values:
        raise ValueError(f'the project does not set "{setting}". Check its spelling, or leave it out.')
    if keys[1:]:
        return {**values, keys[0]: _without_key(values[keys[0]], keys[1:], setting)}
    return {key: value for key, value in values.items() if key != keys[0]}


def _merged(values: Mapping[Any, Any], changes: Mapping[Any, Any], prefix: str) -> dict[str, Any]:
    """Return the settings with the changes merged in, table by table. `prefix` is the place of both."""
    merged = {str(key): value for key, value in values.items()}  # a class may be 1 in one and "1" in the other
    for key, value in changes.items():
        old, place = merged.get(str(key)), f"{prefix}{key}"
        is_merged = isinstance(old, Mapping) and isinstance(value, Mapping) and not _REPLACED_WHOLE.fullmatch(place)
        merged[str(key)] = _merged(merged[str(key)], value, f"{place}.") if is_merged else value
    return merged


def _check_folder_names(scenarios: Any) -> Any:
    """Refuse too many scenarios, and names that cannot be the names of folders on every system."""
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


FOLDER_NAMES = BeforeValidator(_check_folder_names)
