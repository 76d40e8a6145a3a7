"""Builds the plugin's own Python environment from the wheel that it carries. It needs no QGIS.

It is built under another name, and takes its own only once Saltbush has run in it. So one that is there is whole.
"""

from __future__ import annotations

import hashlib
import html
import os
import re
import shutil
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

from .child import Failure, run_program

_IS_FIT = "import ssl, sys, venv; sys.exit(sys.version_info < (3, 11) or sys.maxsize < 2**32)"
_FETCHED_VERSION = "3.12"
_PACKAGES = 60  # about so many are fetched
_ABANDONED_S = 86_400  # after which a half-built one cannot be that of another QGIS at work
_NETWORK = re.compile(r"ProxyError|Connect\w*Error|SSLError|Retrying|timed out|error sending request|urlopen error")
_NO_WHEELS = re.compile(r"No matching distribution|ResolutionImpossible|requires a different Python")
_OFFLINE = (
    "Saltbush's libraries could not be downloaded. Check that this computer is online. Behind a proxy, enter it under "
    "Settings > Options > Network, or ask your IT staff to allow Python's package index. Then try again."
)


class _NoWheels(Failure):
    """The libraries have no wheels for one Python, though they may have for another."""


class _Log:
    """Stands for QGIS's feedback, and turns pip's lines into progress."""

    def __init__(self, feedback: Any) -> None:
        self._feedback, self._collected, self.isCanceled = feedback, 0, feedback.isCanceled

    def pushInfo(self, line: str) -> None:
        if line.startswith("Collecting"):
            self._collected += 1
            self._feedback.setProgress(5 + 55 * min(1, self._collected / _PACKAGES))
            self._feedback.pushInfo(f"Fetching {re.split('[ <>=!~]', line)[1]}")
        elif line.startswith("Installing collected"):
            self._feedback.setProgress(65)
            self._feedback.setProgressText("Unpacking the libraries")


def _python_in(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def _own_pythons() -> list[Path]:
    """Return the Python that QGIS runs on, if it can be found. `sys.executable` may be QGIS itself."""
    names = ("python.exe", f"bin/python3.{sys.version_info[1]}", "bin/python3")
    return [path for name in names if (path := Path(sys.base_prefix, name)).is_file()][:1]


def _other_pythons() -> list[Path]:
    found = (shutil.which(name) for name in ("python3.12", "python3.13", "python3.11", "python3", "python"))
    return [Path(path) for path in found if path and "WindowsApps" not in path]  # that one only opens a shop


class Environment:
    """A virtual environment for Saltbush within `home`, the plugin's own folder. `variables` hold any proxy."""

    def __init__(self, home: Path, wheel: Path, variables: dict[str, str] | None = None) -> None:
        self._home, self._wheel, self._variables = home, wheel, variables or {}
        self._folder = home / f"env-{hashlib.sha256(wheel.read_bytes()).hexdigest()[:8]}"
        self.python = _python_in(self._folder)

    @property
    def is_ready(self) -> bool:
        """Whether it has been built from this wheel, and the Python that it rests on is still there."""
        try:
            base = re.search(r"^home = (.*)$", (self._folder / "pyvenv.cfg").read_text("utf-8"), re.MULTILINE)
        except OSError:
            return False
        return self.python.exists() and base is not None and Path(base[1].strip()).is_dir()

    @property
    def is_outdated(self) -> bool:
        """Whether an environment has been built before, perhaps from another wheel."""
        return any(self._home.glob("env-*"))

    def _run(self, *command: object, variables: dict[str, str] | None = None) -> tuple[int, str]:
        settings = {**self._variables, **(variables or {})}
        status, errors = run_program(list(map(str, command)), self._work, _Log(self._feedback), settings)
        if self._feedback.isCanceled():
            raise Failure("Cancelled. Nothing was changed.")
        return status, "\n".join(errors)

    def _run_or_fail(self, *command: object, variables: dict[str, str] | None = None) -> None:
        """Run a command, and raise a `Failure` that names the likely cause if it fails."""
        status, errors = self._run(*command, variables=variables)
        if status and "No space left" in errors:
            raise Failure(f"{self._home}: the disk is full. Saltbush needs about 1.5 GB there.", errors)
        if status and _NETWORK.search(errors):
            raise Failure(_OFFLINE, errors)
        if status:
            kind, last = _NoWheels if _NO_WHEELS.search(errors) else Failure, (errors.strip().splitlines() or [""])[-1]
            raise kind(f"Saltbush could not be set up ({last}). More is under View > Panels > Log Messages.", errors)

    def _fetch_pip(self) -> Path:
        """Download pip, which some Linux systems leave out of their Python. A wheel of it runs as it is."""
        index = os.environ.get("PIP_INDEX_URL", "https://pypi.org/simple").rstrip("/") + "/pip/"
        proxy = self._variables.get("HTTPS_PROXY")
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({"https": proxy} if proxy else None))
        try:
            page = opener.open(index, timeout=60).read().decode()
            link, digest = re.findall(r'href="([^"]*pip-25\.0\.1-py3-none-any\.whl)#sha256=(\w+)"', page)[0]
            content = opener.open(urljoin(index, html.unescape(link)), timeout=60).read()
        except (OSError, IndexError) as error:
            raise Failure(_OFFLINE, repr(error)) from None
        if hashlib.sha256(content).hexdigest() != digest:
            raise Failure(_OFFLINE, "pip's wheel came damaged.")
        (path := self._work / "pip.whl").write_bytes(content)
        return path / "pip"

    def _install(self, python: Path, folder: Path, requirement: object) -> None:
        """Make a new environment of that Python, and install one requirement in it."""
        pip: tuple[object, ...] = ("-m", "pip")
        if self._run(python, "-m", "venv", "--clear", folder)[0]:
            self._run_or_fail(python, "-m", "venv", "--clear", "--without-pip", folder)
            pip = (self._fetch_pip(),)
        options = (
            "--only-binary=:all:",
            "--no-input",
            "--disable-pip-version-check",
            "--progress-bar=off",
            "--retries=2",
        )
        scratch = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(self._work))
        self._run_or_fail(
            _python_in(folder), "-u", *pip, "install", *options, requirement, variables={**scratch, "PIP_USER": "0"}
        )

    def _fetched_python(self) -> Path:
        """Download a Python with uv, for a QGIS whose own is too old or too new."""
        self._feedback.setProgressText(
            f"QGIS's Python does not suit Saltbush, so Python {_FETCHED_VERSION} is being fetched"
        )
        if not (known := _own_pythons() + _other_pythons()):
            raise Failure(f"No Python was found. Install Python {_FETCHED_VERSION} from its makers, and try again.")
        self._install(known[0], tools := self._work / "tools", "uv")
        variables = {"UV_PYTHON_INSTALL_DIR": str(self._home / "python"), "UV_NATIVE_TLS": "1", "UV_NO_CACHE": "1"}
        uv = _python_in(tools), "-m", "uv"
        self._run_or_fail(*uv, "venv", "--python", _FETCHED_VERSION, self._work / "base", variables=variables)
        return _python_in(self._work / "base")

    def _pythons(self) -> Iterator[Path]:
        for python in dict.fromkeys(path.resolve() for path in _own_pythons() + _other_pythons()):
            if not self._run(python, "-c", _IS_FIT)[0]:
                yield python
        yield self._fetched_python()

    def _install_saltbush(self, folder: Path) -> None:
        """Install Saltbush in `folder` with the first Python that has wheels for its libraries, and try it."""
        failure = None
        for python in self._pythons():
            self._feedback.setProgressText("Downloading Saltbush's libraries")
            try:
                self._install(python, folder, self._wheel)
            except _NoWheels as error:
                failure = error
                continue
            self._feedback.setProgressText("Trying Saltbush")
            self._feedback.setProgress(90)
            self._run_or_fail(_python_in(folder), "-c", "import saltbush.api")
            return
        raise failure or Failure("No Python that suits Saltbush was found.")

    def build(self, feedback: Any) -> None:
        """Build the environment. Any earlier one stays until the new one is complete."""
        self._home.mkdir(parents=True, exist_ok=True)
        for left in self._home.glob("new-*"):
            if time.time() - left.stat().st_mtime > _ABANDONED_S:
                shutil.rmtree(left, ignore_errors=True)
        self._feedback, self._work = feedback, Path(tempfile.mkdtemp(prefix="new-", dir=self._home))
        try:
            self._install_saltbush(self._work / "env")
            for old in list(self._home.glob("env-*")):
                old.rename(self._work / old.name)
            (self._work / "env").rename(self._folder)
        finally:
            shutil.rmtree(self._work, ignore_errors=True)
        feedback.setProgress(100)
