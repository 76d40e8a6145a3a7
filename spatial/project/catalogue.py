"""Describes every setting as plain data, from which the manual's reference pages and the QGIS panel's forms are built.

A setting's help, default and limits come from the schema. `everyday.toml` lists the settings that most studies need,
and any that it does not list are advanced.
"""

import datetime
import inspect
import types
import typing
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any, Literal

import tomlkit
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from saltbush.column.core.settings import section_within
from saltbush.project.schema import Project
from saltbush.project.setting_types import Kind

_KIND_OF_TYPE = {bool: "boolean", int: "integer", float: "number", str: "text", datetime.date: "date"}
_KIND_OF_TYPE |= {Literal: "choice", list: "list", tuple: "list", dict: "mapping"}  # type: ignore[dict-item]


@dataclass(frozen=True)
class Setting:
    """One key of a project file."""

    key: str  # with its section, as "grid.cell_size_m"
    name: str
    label: str
    help: str  # in Markdown
    unit: str
    tier: Literal["everyday", "advanced"]
    kind: str  # of value, as "number", "choice" or "raster". It is "other" if there are several
    default: Any
    is_required: bool
    choices: list[Any]
    minimum: float | None
    maximum: float | None


@dataclass(frozen=True)
class SectionEntry:
    """One section of a project file, with its own keys. A section within it has an entry of its own."""

    key: str  # as "covers.NAME.irrigation", or "" for the keys above the first section
    title: str
    help: str
    is_list: bool  # whether a project may have several, as it may have several conversions
    settings: list[Setting]


@cache
def everyday_table() -> dict[str, Any]:
    """Return the contents of `everyday.toml`."""
    return tomlkit.parse(resources.files(__package__).joinpath("everyday.toml").read_text("utf-8")).unwrap()


def _sentences(docstring: str | None) -> str:
    """Return a docstring as one paragraph."""
    return " ".join((docstring or "").split())


def _alternatives(annotation: Any) -> Iterator[tuple[Any, list[Any]]]:
    """Yield each type that an annotation allows, other than None, with its constraints."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        own = [one for item in arguments[1:] for one in (item.metadata if isinstance(item, FieldInfo) else [item])]
        yield from ((inner, own + constraints) for inner, constraints in _alternatives(arguments[0]))
    elif origin in (typing.Union, types.UnionType):
        for argument in arguments:
            yield from _alternatives(argument)
    elif annotation is not type(None):
        yield annotation, []


def _limit(constraints: list[Any], *names: str) -> float | None:
    """Return the value of the first constraint that has one of these attributes, such as `ge` or `gt`."""
    return next((getattr(one, name) for one in constraints for name in names if hasattr(one, name)), None)


def _label_and_unit(name: str) -> tuple[str, str]:
    """Return the words of a key's name, and the unit in which the name ends, if any."""
    units = everyday_table()["units"]
    ending = max((ending for ending in units if f"_{name}".endswith(f"_{ending}")), key=len, default="")
    return (name.removesuffix(ending) or name).replace("_", " ").strip().capitalize(), units.get(ending, "")


def _describe(section: str, name: str, field: FieldInfo) -> Setting:
    """Return the description of one key of a section."""
    alternatives = list(_alternatives(field.annotation))
    constraints = [*field.metadata, *(one for _, own in alternatives for one in own)]
    kinds = {_KIND_OF_TYPE.get(typing.get_origin(one) or one, "other") for one, _ in alternatives}
    kind = next((one.name for one in constraints if isinstance(one, Kind)), kinds.pop() if len(kinds) == 1 else "other")
    literals = [one for one, _ in alternatives if typing.get_origin(one) is Literal]
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    listed = everyday_table()["sections"].get(section, {}).get("keys", {}).get(name)
    label, unit = _label_and_unit(name)
    given = {"label": listed} if isinstance(listed, str) else listed or {}
    return Setting(
        key=f"{section}.{name}".lstrip("."),
        name=name,
        label=given.get("label", label),
        help=_sentences(field.description),
        unit=given.get("unit", unit),
        tier="advanced" if listed is None else "everyday",
        kind=given.get("kind", kind),
        default=list(default) if isinstance(default, tuple) else default,
        is_required=field.is_required(),
        choices=[choice for one in literals for choice in typing.get_args(one)],
        minimum=_limit(constraints, "ge", "gt"),
        maximum=_limit(constraints, "le", "lt"),
    )


def _sections(model: type[BaseModel], key: str, is_list: bool) -> Iterator[SectionEntry]:
    """Yield a section, and then all those within it."""
    settings, inner = list[Setting](), list[SectionEntry]()
    for name, field in model.model_fields.items():
        if field.description:
            settings.append(_describe(key, name, field))
        if section := section_within(field.annotation):
            containers = {typing.get_origin(one) for one, _ in _alternatives(field.annotation)}
            place = f"{key}.{name}.NAME" if dict in containers else f"{key}.{name}"
            inner += _sections(section, place.lstrip("."), list in containers)
    listed = everyday_table()["sections"].get(key, {})
    order = {name: position for position, name in enumerate(listed.get("keys", {}))}
    settings.sort(key=lambda setting: order.get(setting.name, len(order)))
    title = listed.get("title") or key.removesuffix(".NAME").rpartition(".")[2].replace("_", " ").capitalize()
    yield SectionEntry(key, title, _sentences(model.__doc__ and inspect.cleandoc(model.__doc__)), is_list, settings)
    yield from inner


def catalogue() -> list[SectionEntry]:
    """Return every section of a project file. Those with everyday settings come first, in their listed order."""
    order = {key: position for position, key in enumerate(everyday_table()["sections"])}
    return sorted(_sections(Project, "", is_list=False), key=lambda section: order.get(section.key, len(order)))
