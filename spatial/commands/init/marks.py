"""Finds the guesses and the open questions in a project file, and writes the user's answers in their place.

A guess is a setting with the comment `# GUESS: reason`. A question is a setting that is commented out, with an example
for its value and the comment `# NEEDED: question`.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tomlkit.exceptions import TOMLKitError

from saltbush.project.toml_files import Change, join_key, parse_toml, split_key, with_changes

GUESS, NEEDED = "GUESS", "NEEDED"


@dataclass(frozen=True)
class Mark:
    """One guess or question."""

    section: str
    key: str
    value: Any  # for a question, only an example
    is_needed: bool
    reason: str
    lines: range  # of the file, counted from 0

    @property
    def parts(self) -> list[str]:
        """The parts of the setting's full key."""
        return [*split_key(self.section), self.key]


def _parsed(text: str) -> dict[str, Any] | None:
    """Return the values in some lines, or None if they are not whole TOML."""
    with suppress(TOMLKitError):
        return parse_toml(text, Path())
    return None


def _section_name(header: dict[str, Any]) -> str:
    """Return the dotted name of the section that a header opens."""
    parts: list[str] = []
    while isinstance(header, dict) and header:
        name, header = next(iter(header.items()))
        parts.append(name)
    return join_key(parts)


def _mark_ending_at(lines: list[str], last: int, section: str) -> Mark | None:
    """Return the mark whose comment is on a line, if any is. A list of tables has its comment after its end."""
    is_needed, first = lines[last].startswith("#"), last
    if lines[last].removeprefix("# ").startswith("]"):
        first = next((at for at in range(last, -1, -1) if lines[at].endswith("= [")), last)
    text = "\n".join(line.removeprefix("# ") if is_needed else line for line in lines[first : last + 1])
    pieces = text.split(separator := f"# {NEEDED if is_needed else GUESS}: ")
    for count in range(1, len(pieces)):  # a name in quotes may hold the same words
        if values := _parsed(separator.join(pieces[:count])):
            key, value = next(iter(values.items()))
            return Mark(section, key, value, is_needed, separator.join(pieces[count:]), range(first, last + 1))
    return None


def _all_marks(lines: list[str]) -> Iterator[Mark]:
    """Yield every mark, whether or not it has been answered."""
    section = ""
    for number, line in enumerate(lines):
        if line.startswith("[") and (header := _parsed(line)):
            section = _section_name(header)
        elif mark := _mark_ending_at(lines, number, section):
            yield mark


def _is_set(values: Any, parts: Sequence[str]) -> bool:
    """Return whether some settings have the key with these parts."""
    return not parts or (isinstance(values, dict) and parts[0] in values and _is_set(values[parts[0]], parts[1:]))


def _is_answered(mark: Mark, values: dict[str, Any]) -> bool:
    """Return whether a question's setting has been given, or another that takes its place."""
    others = {
        "land_use.classes": [["land_use", "other_classes"]],
        "land_use.cover": [["land_use", "map"]],
        "grid.boundary": [["grid", "outlet"]],
        "grid.outlet": [["grid", "boundary"]],
        "soil.table": [["soil", "layers"]],
        "weather.station": [["weather", "stations"], ["weather", "rain"]],
    }
    answers = [mark.parts, *others.get(mark.section, []), *others.get(join_key(mark.parts), [])]
    return any(_is_set(values, parts) for parts in answers)


def read_marks(text: str) -> list[Mark]:
    """Return a project's guesses, and those of its questions that are still open."""
    values = _parsed(text) or {}
    return [mark for mark in _all_marks(text.split("\n")) if not (mark.is_needed and _is_answered(mark, values))]


def with_answers(text: str, changes: Sequence[Change]) -> str:
    """Return a project's text with some keys changed, and with no guess or question left about those keys."""
    lines, changed = text.split("\n"), [list(key) for key, _ in changes]
    for mark in reversed([mark for mark in _all_marks(lines) if mark.parts in changed]):
        if mark.is_needed:
            del lines[mark.lines.start : mark.lines.stop]
        else:
            lines[mark.lines[-1]] = lines[mark.lines[-1]].removesuffix(f"# {GUESS}: {mark.reason}").rstrip()
    return with_changes("\n".join(lines), changes)
