"""Spells values and paths as a project file has them, and writes the project of a run from layers. It needs no QGIS."""

from __future__ import annotations

import contextlib
import hashlib
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .child import Failure

COPIES = "copied-layers"
_HEADING = "# Written by Saltbush's QGIS plugin, which will not replace it once you edit it. Checksum: "


def toml_value(value: Any) -> str:
    """Return a value as TOML. QGIS's Python has no library that writes it."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{toml_value(key)} = {toml_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, str):
        # Saltbush takes a backslash before anything but such a code as part of a Windows path.
        return '"' + re.sub(r'["\\\x00-\x1f\x7f]', lambda found: f"\\u{ord(found[0]):04x}", value) + '"'
    return str(value).lower() if isinstance(value, bool) else repr(value)


def change_list(changes: dict[tuple[str, ...], Any]) -> list[tuple[tuple[str, ...], str | None]]:
    """Return keys with their new values as Saltbush takes them in a request. None removes a key."""
    return [(key, None if value is None else toml_value(value)) for key, value in changes.items()]


def beside(project_file: Path, name: str) -> Path:
    """Return the default place of an output, as the command line names it, so that both reach the same results."""
    return project_file.with_name(name if project_file.stem == "project" else f"{project_file.stem}-{name}")


def _signed(body: str) -> str:
    """Put a heading with a checksum before a project's text, by which later edits can be told."""
    return f"{_HEADING}{hashlib.sha256(body.encode()).hexdigest()[:12]}\n{body}"


def project_text(sections: dict[str, dict[str, Any]]) -> str:
    """Return the text of a project file, leaving out the settings that are empty."""
    body = ""
    for section, settings in sections.items():
        if lines := [f"{key} = {toml_value(value)}\n" for key, value in settings.items() if value]:
            body += f"\n[{section}]\n" + "".join(lines)
    return _signed(body)


def _refuse_if_edited(path: Path) -> None:
    text = path.read_text("utf-8", errors="replace")
    if text != _signed(text.partition("\n")[2]):
        raise Failure(
            f"{path}: it was written or edited by hand, so it is not replaced. "
            'Choose another folder, or use "Run a project file" on it.'
        )


def _written_at(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


@contextlib.contextmanager
def trying_project(path: Path, text: str, copies: list[Path], results: Path) -> Iterator[None]:
    """Put a project in place for a run. If that brings no new results, the project of the old ones comes back."""
    folder, summary = path.parent, results / "summary.json"
    if path.exists():
        _refuse_if_edited(path)
    folder.mkdir(parents=True, exist_ok=True)
    earlier = _written_at(summary)
    with tempfile.TemporaryDirectory(prefix=".earlier-", dir=folder) as aside:
        for ours in filter(Path.exists, (path, folder / COPIES)):
            ours.rename(Path(aside) / ours.name)
        try:
            path.write_text(text, "utf-8")
            for copy in copies:
                (folder / COPIES).mkdir(exist_ok=True)
                shutil.copy(copy, folder / COPIES)
            yield
        except BaseException:
            if earlier is not None and _written_at(summary) == earlier:
                path.unlink(missing_ok=True)
                shutil.rmtree(folder / COPIES, ignore_errors=True)
                for kept in list(Path(aside).iterdir()):
                    kept.rename(folder / kept.name)
            raise


def relative_name(folder: Path, path: Path) -> str:
    """Return a file's path from the project's folder if it lies within, so that the folder can be moved."""
    return (path.relative_to(folder) if folder in path.parents else path).as_posix()
