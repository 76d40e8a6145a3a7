"""A project file as it is being written, with each guess and each open question marked."""

import datetime
import json
import os
import textwrap
from pathlib import Path
from typing import Any

from saltbush.grids.messages import listed
from saltbush.project.toml_files import toml_comment, toml_key, toml_string

GUESS, NEEDED = "GUESS", "NEEDED"

_ORDER = ["period", "grid", "terrain", "soil", "land_use", "land_use.classes", "weather"]
_PREFACE = f"""\
# Written by `saltbush init`. Paths are relative to this file, and text after # is a comment.
# Look over each line marked {GUESS}. Fill in each line marked {NEEDED}, and remove the # that begins it.
# Then use `saltbush check` on this file.
"""


def _comments(text: str) -> list[str]:
    return list(map(toml_comment, textwrap.wrap(text, 110, break_long_words=False, break_on_hyphens=False)))


def or_others(reason: str, others: list[Path]) -> str:
    """The reason for choosing a file, with those that were passed over."""
    return f"{reason}; or {listed([path.name for path in others], 4)}" if others else reason


class Draft:
    def __init__(self, file: Path) -> None:
        self.file = file
        self.guesses: list[str] = []
        self.questions: list[str] = []
        self._sections: dict[str, list[str]] = {name: [] for name in _ORDER}
        self._closing: list[str] = []

    def relative(self, path: Path) -> str:
        try:
            return Path(os.path.relpath(path, self.file.resolve().parent)).as_posix()
        except ValueError:  # on another Windows drive
            return path.as_posix()

    def _spelt(self, value: Any) -> str:
        if isinstance(value, dict):
            return (
                "{ " + ", ".join(f"{toml_key(str(key))} = {self._spelt(inner)}" for key, inner in value.items()) + " }"
            )
        if isinstance(value, list):
            items = list(map(self._spelt, value))
            is_long = value and isinstance(value[0], dict)
            return "[\n" + "".join(f"    {item},\n" for item in items) + "]" if is_long else f"[{', '.join(items)}]"
        if isinstance(value, datetime.date):
            return value.isoformat()
        value = self.relative(value) if isinstance(value, Path) else value
        return toml_string(value) if isinstance(value, str) else json.dumps(value)

    def _add(self, section: str, key: object, value: Any, remark: str, active: bool) -> None:
        line = f"{toml_key(str(key))} = {self._spelt(value)}"
        line = line if active else "\n".join(f"# {part}" for part in line.split("\n"))
        self._sections.setdefault(section, []).append(f"{line:<35} {toml_comment(remark)}" if remark else line)

    def set(self, section: str, key: object, value: Any, remark: str = "") -> None:
        self._add(section, key, value, remark, active=True)

    def guess(self, section: str, key: object, value: Any, reason: str) -> None:
        self.guesses.append(f"{section}.{key}")
        self._add(section, key, value, f"{GUESS}: {reason}", active=True)

    def ask(self, section: str, key: object, example: Any, question: str) -> None:
        self.questions.append(f"{section}.{key}: {question}")
        self.ask_as_well(section, key, example, question)

    def ask_as_well(self, section: str, key: object, example: Any, question: str) -> None:
        """Mark a line that is another way to answer a question that has been asked."""
        self._add(section, key, example, f"{NEEDED}: {question}", active=False)

    def asks(self, setting: str) -> bool:
        return any(question.startswith(f"{setting}:") for question in self.questions)

    def offer(self, section: str, key: str, value: Any, remark: str) -> None:
        """A choice that the user may not know of."""
        self._add(section, key, value, remark, active=False)

    def remark(self, section: str, text: str) -> None:
        self._sections[section] += _comments(text)

    def close_with(self, text: str) -> None:
        self._closing += _comments(text)

    def text(self) -> str:
        sections = [f"[{name}]\n" + "\n".join(lines) + "\n" for name, lines in self._sections.items() if lines]
        return "\n".join([_PREFACE, *sections, *self._closing, ""]).rstrip() + "\n"
