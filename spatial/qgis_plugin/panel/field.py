"""One setting at its place in a project, and the base class of the widgets that edit one."""

from __future__ import annotations

from typing import Any, Callable, NamedTuple

from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QHBoxLayout, QWidget

from .faults import Key
from .session import Session

_SOIL_LAYER_COLUMNS = {"bottom_cm": "Down to, cm", "clay": "Clay", "sand": "Sand", "bulk_density": "Bulk density"}


def title_of(setting: dict[str, Any]) -> str:
    """Return a setting's label with its unit."""
    is_said = setting["unit"] in ("", *setting["label"].lower().split())
    return setting["label"] if is_said else f"{setting['label']} ({setting['unit']})"


class Field(NamedTuple):
    """A setting of a section, as the schema describes both, and the `store` that holds its value under `key`."""

    session: Session
    store: Any  # the session itself, or a draft
    key: Key
    setting: dict[str, Any]
    section: dict[str, Any]

    @property
    def value(self) -> Any:
        return self.store.get(self.key)

    @property
    def columns(self) -> dict[str, str]:
        """The heading of each column, if the value is a list of rows."""
        if self.setting["key"] == "soil.layers":
            return _SOIL_LAYER_COLUMNS
        rows = (one for one in self.session.sections if one["is_list"] and one["key"] == self.setting["key"])
        return {setting["name"]: title_of(setting) for section in rows for setting in section["settings"]}

    def neighbour(self, name: str) -> Any:
        """Return the value of another setting of the same section."""
        return self.store.get((*self.key[:-1], name))

    def companion(self, detail: str) -> Key | None:
        """Return the key that holds this map's `layer` or `crs`, if its section has one."""
        name = detail if self.key[-1] in ("map", "dem") else f"{self.key[-1]}_{detail}"
        return (*self.key[:-1], name) if any(one["name"] == name for one in self.section["settings"]) else None


class Editor(QWidget):
    """Shows a field's value, and saves the user's changes to it."""

    def __init__(self, field: Field) -> None:
        super().__init__()
        self.field = field
        self._shown: Any = ()
        QHBoxLayout(self).setContentsMargins(0, 0, 0, 0)

    def display(self, value: Any) -> None:
        raise NotImplementedError

    def depends_on(self) -> Any:
        """Return whatever else than the value decides what the editor shows."""
        return None

    def refresh(self) -> None:
        """Show the value anew if it has changed. Otherwise whatever the user is typing stays."""
        if (state := (self.field.value, self.depends_on())) != self._shown:
            self._shown = state
            self.display(state[0])

    def commit(self, value: Any) -> None:
        if value != self.field.value:
            self.field.store.set({self.field.key: value})

    def while_alive(self, action: Callable[..., None]) -> Callable[..., None]:
        """Return an action for later, which does nothing if the editor has been closed by then."""
        return lambda *arguments: None if sip.isdeleted(self) else action(*arguments)
