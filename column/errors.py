"""How input is refused, and how what was assumed is said."""

from collections.abc import Callable, Iterable

Note = Callable[[str], None]


class InputError(ValueError):
    """Input that cannot be used. The message says where it is and how to mend it."""


class WarningNote(str):
    """A note that the input is probably wrong, which is shown apart from the routine ones.

    Users get it as the string "Warning: ...", after the name of its scenario if it has one.
    """

    message: str
    scenario: str

    def __new__(cls, message: str, scenario: str = "") -> "WarningNote":
        note = super().__new__(cls, of_scenario(scenario, f"Warning: {message}"))
        note.message, note.scenario = message, scenario
        return note

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.message, self.scenario


def of_scenario(name: str, note: str) -> str:
    """Return the note with a scenario's name before it. A warning stays a warning."""
    if isinstance(note, WarningNote):
        return WarningNote(note.message, name)
    return f"{name}: {note}" if name else note


def routine_among(notes: Iterable[str]) -> list[str]:
    """Return the notes that are not warnings."""
    return [note for note in notes if not isinstance(note, WarningNote)]


def warnings_among(notes: Iterable[str]) -> list[str]:
    """Return what the warnings say, without the word "Warning"."""
    return [of_scenario(note.scenario, note.message) for note in notes if isinstance(note, WarningNote)]


def counted(count: int, one: str, several: str | None = None) -> str:
    """Return a count with its noun, as "1 cell" and "2 cells", or "1 cell has" and "2 cells have"."""
    return f"{count:,} {one if count == 1 else several or one + 's'}"
