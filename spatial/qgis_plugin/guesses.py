"""The lines that `saltbush init` marks in a project file, and the user's answers to them. It needs no QGIS."""

from __future__ import annotations

import json
import re
from typing import NamedTuple

from .project_file import toml_value

_KEY = r'(?:[\w-]+|"[^"\n]*")'
# A list of tables has a line for each.
_VALUE = r'\[\n(?:.*\n)*?(?:# )?\]|(?:"[^"\n]*"|[^#\n"])*?'
_REMARK = r"# (?P<mark>GUESS|NEEDED): (?P<why>.*)|#.*"
_LINE = re.compile(rf"(?m)^\[(?P<section>.*)\] *$|^(?:# )?(?P<key>{_KEY}) = (?P<value>{_VALUE}) *(?:{_REMARK})?$")


class Guess(NamedTuple):
    section: str
    key: str  # as it is written
    value: str  # bare, if it is words
    is_words: bool
    is_needed: bool  # and then its value is only an example
    reason: str
    span: tuple[int, int]


def find_guesses(text: str) -> list[Guess]:
    """Return the lines of a project file that are marked GUESS or NEEDED."""
    guesses, section = [], ""
    for line in _LINE.finditer(text):
        section = line["section"] or section
        if line["mark"]:
            value = line["value"].replace("\n# ", "\n")
            is_words = bool(re.fullmatch(r'"(?:[^"\\]|\\u[0-9a-f]{4})*"', value))
            value = json.loads(value) if is_words else value
            guesses.append(
                Guess(section, line["key"], value, is_words, line["mark"] == "NEEDED", line["why"], line.span())
            )
    return guesses


def with_answers(text: str, answers: dict[Guess, str]) -> str:
    """Return a project's text with the user's answers in it, and the reasons kept as comments.

    A question with no answer stays open, and a guess with none is commented out.
    """
    for guess, answer in sorted(answers.items(), key=lambda pair: pair[0].span, reverse=True):
        start, end = guess.span
        if answer := answer.strip():
            value = toml_value(answer) if guess.is_words else answer
            text = f"{text[:start]}{f'{guess.key} = {value}':<35} # {guess.reason}{text[end:]}"
        elif not guess.is_needed:
            text = text[:start] + re.sub("(?m)^", "# ", text[start:end].replace("# GUESS: ", "# ")) + text[end:]
    return text
