"""What all sections of settings share, and the plain messages for settings that are wrong."""

import datetime
import difflib
import functools
import re
import typing
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

import tomlkit
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from saltbush.column.errors import InputError

Share = Annotated[float, Field(ge=0, le=1)]
Rate = Annotated[float, Field(ge=0, le=0.5)]
Salinity = Annotated[float, Field(ge=0, le=360_000)]

Model = TypeVar("Model", bound=BaseModel)


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, arbitrary_types_allowed=True
    )


def day_in_year(month_day: str) -> int:
    """Return the days from 1 January to a day written as "04-25", in a year of 365."""
    return (datetime.date.fromisoformat(f"2001-{month_day}") - datetime.date(2001, 1, 1)).days


def month_day(day: int) -> str:
    """Return the day that lies so many days after 1 January, written as "04-25"."""
    return f"{datetime.date(2001, 1, 1) + datetime.timedelta(day % 365):%m-%d}"


def _month_day(text: str) -> str:
    try:
        day_in_year(text if re.fullmatch(r"\d\d-\d\d", text) else "")
    except ValueError:
        raise ValueError(f'"{text}" is not a day of every year. Write month and day, as "04-25".') from None
    return text


def _whole_date(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError(f"write the whole date, as {value}-01-01.")
    return value


MonthDay = Annotated[str, AfterValidator(_month_day)]
Date = Annotated[datetime.date, BeforeValidator(_whole_date)]


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the choice nearest to a word, or else lists them all."""
    choices = list(choices)
    near = difflib.get_close_matches(word.lower(), choices, n=1)
    return f'Did you mean "{near[0]}"?' if near else f"Choose from: {', '.join(choices)}."


def validated(model: type[Model], values: Mapping[str, Any], source: str) -> Model:
    """Return the settings as their model, or raise one error that explains every fault in them."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = [f"{source}, {_explain(model, fault)}" for fault in error.errors()]
        raise InputError("\n".join(dict.fromkeys(faults))) from None


def section_within(annotation: Any) -> type[BaseModel] | None:
    """Return the model that a field holds, looking through unions and dictionaries."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_within, typing.get_args(annotation))), None)


def _all_keys(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        yield prefix + name
        if section := section_within(field.annotation):
            named = ".NAME" if typing.get_origin(field.annotation) is dict else ""
            yield from _all_keys(section, f"{prefix}{name}{named}.")


def _advice_on_unknown_key(model: type[BaseModel], place: list[str]) -> str:
    section = model
    for name in place[:-1]:
        if name in section.model_fields:
            section = section_within(section.model_fields[name].annotation) or section
    elsewhere = [key for key in _all_keys(model) if key.split(".")[-1] == place[-1]]
    if elsewhere and not difflib.get_close_matches(place[-1], section.model_fields, cutoff=0.8):
        home = elsewhere[0].rpartition(".")[0]
        return f"It belongs under [{home}]." if home else "It belongs above the first section."
    return suggestion(place[-1], section.model_fields)


def _explain(model: type[BaseModel], fault: Mapping[str, Any]) -> str:
    """Return one of pydantic's faults as a plain sentence that names the key."""
    place = [str(part) for part in fault["loc"]]
    key = ".".join(place) or "settings"
    if fault["type"] == "extra_forbidden":
        return f"{key}: there is no such setting. {_advice_on_unknown_key(model, place)}"
    if fault["type"] == "missing":
        return f"{key}: this is needed. Add it."
    if fault["type"] == "value_error":
        return f"{key}: {fault['ctx']['error']}"
    if fault["type"] in ("model_type", "dict_type"):
        return f"{key} = {fault['input']!r}: this is a section. Write [{key}] with its settings below."
    return f"{key} = {fault['input']!r}: {fault['msg'].replace('Input should', 'it should', 1)}."


@functools.cache
def shipped_toml(folder: str, name: str) -> dict[str, Any]:
    """Return a TOML file from one of the column's folders. Callers share the result, and must not change it."""
    return tomlkit.parse((Path(__file__).parents[1] / folder / name).read_text("utf-8")).unwrap()
