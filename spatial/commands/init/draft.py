"""A project file as it is being written, with each guess and each open question marked."""

import os
import textwrap
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit
from tomlkit.items import Comment, Item, SingleKey

from saltbush.commands.init.marks import GUESS, NEEDED
from saltbush.grids.messages import listed
from saltbush.project.toml_files import comment_text, key_item, string_item

_SECTION_ORDER = ["period", "grid", "terrain", "soil", "land_use", "land_use.classes", "weather"]
_PREFACE = [
    f"Look over each line marked {GUESS}. Fill in each line marked {NEEDED}, and remove the # that begins it.",
    "Then use `saltbush check` on this file.",
]
_REMARK_COLUMN = 36  # where a remark begins, if the setting before it is short enough


def with_alternatives(reason: str, others: list[Path]) -> str:
    """Return the reason for choosing a file, followed by the names of the files that were passed over."""
    return f"{reason}; or {listed([path.name for path in others], 4)}" if others else reason


def _wrapped_comments(text: str) -> list[Comment]:
    """Return a paragraph as lines of comment."""
    lines = textwrap.wrap(text, 110, break_long_words=False, break_on_hyphens=False)
    return [tomlkit.comment(comment_text(line)) for line in lines]


def _setting_lines(key: SingleKey, value: Item) -> list[str]:
    """Return the lines of TOML that one setting takes."""
    return tomlkit.document().add(key, value).as_string().rstrip("\n").split("\n")


class _Line(NamedTuple):
    """A setting or a comment within a section."""

    about: str | None  # the key that it sets, offers or asks for
    key: SingleKey | None  # None for a comment
    item: Item


class Draft:
    """The settings that have been found so far, with the guesses and the questions for the user."""

    def __init__(self, file: Path, command: str = "init") -> None:
        self.file, self._command = file, command
        self.values: dict[str, Any] = {}  # by dotted key, of the settings that are not commented out
        self.guesses: list[str] = []
        self.questions: list[str] = []
        self.passed_over: list[str] = []  # sentences about the files that are not used
        self.moved_folders: dict[Path, Path] = {}  # where the files that are still being written will be
        self._sections: dict[str, list[_Line]] = {name: [] for name in _SECTION_ORDER}

    def set(self, section: str, key: object, value: Any, remark: str = "") -> None:
        """Add a setting that is certain."""
        self.values[f"{section}.{key}"] = value
        line = _Line(str(key), *self._setting(key, value, remark, _REMARK_COLUMN))
        self._sections.setdefault(section, []).append(line)

    def guess(self, section: str, key: object, value: Any, reason: str) -> None:
        """Add a setting that the user should look over, with the reason for it."""
        self.guesses.append(f"{section}.{key}")
        self.set(section, key, value, f"{GUESS}: {reason}")

    def offer(self, section: str, key: object, value: Any, remark: str) -> None:
        """Add a setting that is commented out, to show a choice that the user may not know of."""
        lines = _setting_lines(*self._setting(key, value, remark, _REMARK_COLUMN - len("# ")))
        self._sections.setdefault(section, []).extend(_Line(str(key), None, tomlkit.comment(line)) for line in lines)

    def ask(self, section: str, key: object, example: Any, question: str) -> None:
        """Add a setting that the user must fill in, commented out and with an example value."""
        self.questions.append(f"{section}.{key}: {question}")
        self.offer(section, key, example, f"{NEEDED}: {question}")

    def has_asked(self, setting: str) -> bool:
        """Return whether there is a question about a setting such as `terrain.crs`."""
        return any(question.startswith(f"{setting}:") for question in self.questions)

    def withdraw(self, section: str, key: str | None = None) -> None:
        """Remove all that has been set, offered or asked about one key, or about a whole section."""
        lines = self._sections.get(section, [])
        for setting in {f"{section}.{line.about}" for line in lines if key in (None, line.about)}:
            self.values.pop(setting, None)
            self.guesses = [guess for guess in self.guesses if guess != setting]
            self.questions = [question for question in self.questions if not question.startswith(f"{setting}:")]
        lines[:] = [line for line in lines if key not in (None, line.about)]

    def remark(self, section: str, text: str) -> None:
        """Add a paragraph of comment to a section."""
        self._sections.setdefault(section, []).extend(_Line(None, None, one) for one in _wrapped_comments(text))

    def text(self) -> str:
        """Return the project file as TOML."""
        document = tomlkit.document()
        origin = (
            f"Written by `saltbush {self._command}`. Paths are relative to this file, and text after # is a comment."
        )
        for line in (origin, *_PREFACE):
            document.add(tomlkit.comment(line))
        for section, entries in self._sections.items():
            if not entries:
                continue
            *parents, name = section.split(".")
            parent: Any = document
            for part in parents:
                parent = parent.setdefault(part, tomlkit.table(is_super_table=True))
            table = tomlkit.table(is_super_table=False)
            for _, key, item in entries:
                table.append(key, item)
            parent.append(name, table)
        document.add(tomlkit.nl())
        for comment in (comment for text in self.passed_over for comment in _wrapped_comments(text)):
            document.add(comment)
        return tomlkit.dumps(document).rstrip() + "\n"

    def _setting(self, key: object, value: Any, remark: str, remark_column: int) -> tuple[SingleKey, Item]:
        """Return a key and its value as TOML items, with any remark lined up after them."""
        name, item = key_item(str(key)), self._item(value)
        if remark:
            width = len(_setting_lines(name, item)[-1])
            item.comment(comment_text(remark)).trivia.comment_ws = " " * max(1, remark_column - width)
        return name, item

    def _item(self, value: Any) -> Item:
        """Return a value as a TOML item. Tables are inline, and a list of tables has a line for each."""
        if isinstance(value, dict):
            table = tomlkit.inline_table()
            for key, inner in value.items():
                table.append(key_item(str(key)), self._item(inner))
            return table
        if isinstance(value, list):
            array = tomlkit.array()
            array.extend(map(self._item, value))
            return array.multiline(any(isinstance(inner, dict) for inner in value))
        if isinstance(value, Path):
            return string_item(self._relative_path(value))
        return string_item(value) if isinstance(value, str) else tomlkit.item(value)

    def _relative_path(self, path: Path) -> str:
        """Return a path relative to the project file, where it can be."""
        path = self.moved_folders.get(path.parent, path.parent) / path.name
        try:
            return Path(os.path.relpath(path, self.file.resolve().parent)).as_posix()
        except ValueError:  # on another Windows drive
            return path.as_posix()
