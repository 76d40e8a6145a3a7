"""Runs `saltbush` as a child process, and relays its progress and messages. It needs no QGIS."""

from __future__ import annotations

import json
import os
import queue
import signal
import subprocess
import threading
from pathlib import Path
from typing import IO, Any, NamedTuple

# QGIS points these at its own Python, GDAL and PROJ, whose files do not suit ours.
_QGIS_VARIABLES = (
    "PYTHONHOME",
    "PYTHONPATH",
    "PYTHONEXECUTABLE",
    "PYTHONUSERBASE",
    "PROJ_LIB",
    "PROJ_DATA",
    "GDAL_DATA",
    "GDAL_DRIVER_PATH",
    "GEOTIFF_CSV",
)
REQUESTS = "saltbush.commands.qgis.requests"  # the module that answers what is no command
_POLL_S = 0.1
_TIDY_S = 3.0  # compiled code cannot be interrupted, so a cancelled run gets only this long to tidy up
_ADVICE = (
    'Use "Set up Saltbush" in the Processing Toolbox, or run `saltbush qgis install` again, or name the Python that '
    "has Saltbush under Settings > Options > Processing > Providers > Saltbush."
)


class Python(NamedTuple):
    """A Python program, and any environment variables without which it cannot start."""

    path: str
    variables: dict[str, str] = {}

    def command(self, module: str) -> list[str]:
        """Return the command that runs a module. With -P, nothing is imported from the user's data folder."""
        return [self.path, "-P", "-u", "-m", module]


class Failure(Exception):
    """A message for the user. The details are for a bug report."""

    def __init__(self, message: str, details: str = "") -> None:
        super().__init__(message)
        self.details = details


def child_environment(variables: dict[str, str]) -> dict[str, str]:
    """Return QGIS's environment with these variables, and without those that point to its own Python and GDAL."""
    environment = {name: value for name, value in os.environ.items() if name not in _QGIS_VARIABLES}
    return {**environment, **variables, "SALTBUSH_PROGRESS": "json", "PYTHONIOENCODING": "utf-8"}


def _start(command: list[str], folder: Path, variables: dict[str, str]) -> subprocess.Popen[str]:
    """Start a command in `folder`, with pipes for its output and its errors."""
    return subprocess.Popen(
        command,
        cwd=folder,
        env=child_environment(variables),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _read(stream: IO[str], is_error: bool, lines: queue.Queue[tuple[bool, str | None]]) -> None:
    """Put each line of a stream on a queue, and then None."""
    with stream:
        for line in stream:
            lines.put((is_error, line.rstrip()))
    lines.put((is_error, None))


def _relay(process: subprocess.Popen[str], feedback: Any) -> list[str]:
    """Pass on the child's output and progress until it ends or the user cancels, and return its lines of errors."""
    lines: queue.Queue[tuple[bool, str | None]] = queue.Queue()
    for stream in (process.stdout, process.stderr):
        threading.Thread(target=_read, args=(stream, stream is process.stderr, lines), daemon=True).start()
    errors, open_streams, label = [], 2, None
    while open_streams and not feedback.isCanceled():
        try:
            is_error, line = lines.get(timeout=_POLL_S)
        except queue.Empty:
            continue
        if line is None:
            open_streams -= 1
        elif not is_error:
            feedback.pushInfo(line)
        elif line.startswith('{"percent"'):
            report = json.loads(line)
            if report["label"] != label:
                label = report["label"]
                feedback.setProgressText(label)
            feedback.setProgress(report["percent"])
        else:
            errors.append(line)
    return errors


def _stop(process: subprocess.Popen[str]) -> None:
    """Interrupt the child, and kill it if it has not ended within a few seconds."""
    process.send_signal(signal.SIGTERM if os.name == "nt" else signal.SIGINT)
    try:
        process.wait(_TIDY_S)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def explain_failure(python: Python, status: int, errors: list[str]) -> Failure:
    """Return the message for a command that failed, from its exit status and its errors."""
    text = "\n".join(errors).strip()
    if "No module named saltbush" in text or "Unknown option: -P" in text:
        return Failure(f"{python.path}: this Python does not have Saltbush. {_ADVICE}")
    if "Traceback (most recent call last)" in text:
        return Failure(
            f"Saltbush stopped on a fault of its own ({text.splitlines()[-1]}). Earlier results are whole. "
            "The details for a bug report are under View > Panels > Log Messages.",
            text,
        )
    if status < 0 or not text:
        return Failure(
            f"Saltbush was stopped from outside (status {status}). Earlier results are whole. "
            "If memory ran out, try larger cells.",
            text,
        )
    return Failure(text)


def run_program(
    command: list[str], folder: Path, feedback: Any, variables: dict[str, str] | None = None
) -> tuple[int, list[str]]:
    """Run a command in `folder`, reporting to a QgsProcessingFeedback, and return its exit status and its errors."""
    process = _start(command, folder, variables or {})
    try:
        errors = _relay(process, feedback)
        if not feedback.isCanceled():
            process.wait()
    finally:
        _stop(process)
    return process.returncode, errors


def cannot_start(python: Python, cause: object) -> Failure:
    """Return the message for a Python that the system could not start."""
    return Failure(f"{python.path}: it cannot be started ({cause}). {_ADVICE}")


def run_saltbush(python: Python, arguments: list[str], folder: Path, feedback: Any, module: str = "saltbush") -> None:
    """Run a module of Saltbush in the given Python, and raise `Failure` unless it finishes."""
    try:
        status, errors = run_program([*python.command(module), *arguments], folder, feedback, python.variables)
    except OSError as error:
        raise cannot_start(python, error.strerror) from None
    if status and feedback.isCanceled():
        raise Failure("Cancelled. The results folder is whole.")
    if status:
        raise explain_failure(python, status, errors)
    for line in errors:
        feedback.pushWarning(line)
