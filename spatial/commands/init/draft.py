"""A project file as it is being written, with each guess and each open question marked."""

import os
import textwrap
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Comment, Item, SingleKey

from saltbush.grids.messages import listed
from saltbush.project.toml_files import comment_text, key_item, string_item

GUESS, NEEDED = "GUESS", "NEEDED"

_SECTION_ORDER = ["period", "grid", "terrain", "soil", "land_use", "land_use.classes", "weather"]
_PREFACE = [
    "Written by `saltbush init`. Paths are relative to this file, and text after # is a comment.",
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


class Draft:
    """The settings that `saltbush init` has found so far, with its guesses and its questions for the user."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self.guesses: list[str] = []
        self.questions: list[str] = []
        self._sections: dict[str, list[tuple[SingleKey | None, Item]]] = {name: [] for name in _SECTION_ORDER}
        self._closing_comments: list[Comment] = []

    def set(self, section: str, key: object, value: Any, remark: str = "") -> None:
        """Add a setting that is certain."""
        self._sections.setdefault(section, []).append(self._setting(key, value, remark, _REMARK_COLUMN))

    def guess(self, section: str, key: object, value: Any, reason: str) -> None:
        """Add a setting that the user should look over, with the reason for it."""
        self.guesses.append(f"{section}.{key}")
        self.set(section, key, value, f"{GUESS}: {reason}")

    def offer(self, section: str, key: object, value: Any, remark: str) -> None:
        """Add a setting that is commented out, to show a choice that the user may not know of."""
        lines = _setting_lines(*self._setting(key, value, remark, _REMARK_COLUMN - len("# ")))
        self._sections.setdefault(section, []).extend((None, tomlkit.comment(line)) for line in lines)

    def ask(self, section: str, key: object, example: Any, question: str) -> None:
        """Add a setting that the user must fill in, commented out and with an example value."""
        self.questions.append(f"{section}.{key}: {question}")
        self.ask_alternative(section, key, example, question)

    def ask_alternative(self, section: str, key: object, example: Any, question: str) -> None:
        """Add a setting that is another way to answer a question that has been asked."""
        self.offer(section, key, example, f"{NEEDED}: {question}")

    def has_asked(self, setting: str) -> bool:
        """Return whether there is a question about a setting such as `terrain.crs`."""
        return any(question.startswith(f"{setting}:") for question in self.questions)

    def remark(self, section: str, text: str) -> None:
        """Add a paragraph of comment to a section."""
        self._sections[section].extend((None, comment) for comment in _wrapped_comments(text))

    def closing_remark(self, text: str) -> None:
        """Add a paragraph of comment to the end of the file."""
        self._closing_comments += _wrapped_comments(text)

    def text(self) -> str:
        """Return the project file as TOML."""
        document = tomlkit.document()
        for line in _PREFACE:
            document.add(tomlkit.comment(line))
        for section, entries in self._sections.items():
            if not entries:
                continue
            *parents, name = section.split(".")
            parent: Any = document
            for part in parents:
                parent = parent.setdefault(part, tomlkit.table(is_super_table=True))
            table = tomlkit.table(is_super_table=False)
            for key, item in entries:
                table.append(key, item)
            parent.append(name, table)
        document.add(tomlkit.nl())
        for comment in self._closing_comments:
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
        try:
            return Path(os.path.relpath(path, self.file.resolve().parent)).as_posix()
        except ValueError:  # on another Windows drive
            return path.as_posix()
