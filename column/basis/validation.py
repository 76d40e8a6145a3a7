"""Checks settings against their model, and says in plain words what is wrong with each."""

import difflib
import typing
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from saltbush.column.errors import InputError

Model = TypeVar("Model", bound=BaseModel)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The nearest choice as a question, or else all of them."""
    choices = list(choices)
    near = difflib.get_close_matches(word.lower(), choices, n=1)
    return f'Did you mean "{near[0]}"?' if near else f"Choose from: {', '.join(choices)}."


def validated(model: type[Model], values: Mapping[str, Any], source: str) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = [f"{source}, {_explain(model, fault)}" for fault in error.errors()]
        raise InputError("\n".join(dict.fromkeys(faults))) from None


def section_within(annotation: Any) -> type[BaseModel] | None:
    """The model that a field holds, through unions and dictionaries."""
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
