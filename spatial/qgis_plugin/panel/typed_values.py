"""Turns a setting's value into the words that a field shows, and back. It needs no QGIS."""

from __future__ import annotations

import re
from typing import Any

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_NUMERIC_KINDS = ("number", "integer", "number_or_map", "point", "other")


def is_table(value: Any) -> bool:
    """Return whether a value has too much structure to be typed on a line."""
    return isinstance(value, dict) or (isinstance(value, list) and any(isinstance(one, dict) for one in value))


def as_words(value: Any) -> str:
    """Return a value as a field shows it, without TOML's quotes and brackets. A list within a list is joined by +."""
    if isinstance(value, dict):
        return "; ".join(f"{key}: {as_words(inner)}" for key, inner in value.items())
    if is_table(value):
        return f"{len(value)} rows" if len(value) > 1 else as_words(value[0])
    if isinstance(value, list):
        return ", ".join(" + ".join(map(as_words, one)) if isinstance(one, list) else as_words(one) for one in value)
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value)


def _number_or_text(text: str) -> Any:
    """Return a number if the text is plainly one. A comma may mark decimals or thousands, so it leaves it as text."""
    if not _NUMBER.fullmatch(text) or re.match(r"0\d", text):  # 01 may be a class's name
        return text
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def from_words(text: str, kind: str) -> Any:
    """Return the value of what was typed for a setting of this kind, or None if nothing was."""
    if not (text := text.strip().strip('"')):
        return None
    if kind == "list":
        items = [
            [_number_or_text(one.strip()) for one in item.split(" + ")] for item in text.split(",") if item.strip()
        ]
        return [item if len(item) > 1 else item[0] for item in items]
    if kind not in _NUMERIC_KINDS:
        return text
    numbers = [_number_or_text(item) for item in re.split(r", +", text)]
    return numbers if len(numbers) > 1 and not any(isinstance(one, str) for one in numbers) else _number_or_text(text)


def plain_help(markdown: str) -> str:
    """Return a setting's help without Markdown's marks, and without the examples in TOML that a form has no use for."""
    text = re.sub(r"\[([^]]+)\]\([^)]*\)", r"\1", markdown)
    text = re.sub(r",? as `[\[{][^`]*`", "", text)
    return text.replace('`"', '"').replace('"`', '"').replace("`", "")
