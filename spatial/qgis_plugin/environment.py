"""Builds the plugin's own Python environment from the source that it carries. It needs no QGIS.

It is built under another name, and takes its own only once Saltbush has run in it. So one that is there is whole.
"""

from __future__ import annotations

import functools
import hashlib
import html
import os
import re
import shutil
import tempfile
import time
import urllib.request
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

from .child import Failure, Python, run_program

# What pip needs of the source. The repository has tests and docs too, and its packages have other names than installed.
_SOURCE_PARTS = ("pyproject.toml", "README.md", "LICENSE", "column", "grids", "spatial", "saltbush")
_PACKAGES = 60  # about so many are fetched
_PIP_OPTIONS = ("--only-binary=:all:", "--no-input", "--disable-pip-version-check", "--progress-bar=off", "--retries=2")
_ABANDONED_S = 86_400  # after which a half-built one cannot be that of another QGIS at work
_NETWORK = re.compile(r"ProxyError|Connect\w*Error|SSLError|Retrying|timed out|error sending request|urlopen error")
_NO_WHEELS = re.compile(r"No matching distribution|ResolutionImpossible|requires a different Python")
_OFFLINE = (
    "Saltbush's libraries could not be downloaded. Check that this computer is online. Behind a proxy, enter it under "
    "Settings > Options > Network, or ask your IT staff to allow Python's package index. Then try again."
)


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


def _source_files(source: Path) -> list[Path]:
    """Return the files that pip needs to install Saltbush, by their paths within the source."""
    parts = (source / name for name in _SOURCE_PARTS)
    paths = (path for part in parts for path in (part, *sorted(part.rglob("*"))))
    return [path.relative_to(source) for path in paths if path.is_file() and "__pycache__" not in path.parts]


@functools.lru_cache
def _fingerprint(source: Path, base: str) -> str:
    """Return a short checksum that changes with Saltbush's source, and with the Python under the environment."""
    checksum = hashlib.sha256(base.encode())
    for path in _source_files(source):
        checksum.update(path.as_posix().encode() + (source / path).read_bytes())
    return checksum.hexdigest()[:8]


class Environment:
    """A virtual environment of the `base` Python within `home`, the plugin's own folder. `variables` hold any proxy."""

    def __init__(self, home: Path, source: Path, base: Python, variables: dict[str, str] | None = None) -> None:
        self._home, self._source, self._base, self._variables = home, source, base, variables or {}
        self._folder = home / f"env-{_fingerprint(source, base.path)}"
        self.python = Python(str(_python_in(self._folder)), base.variables)

    @property
    def is_ready(self) -> bool:
        """Whether it has been built from this source, for this QGIS."""
        return Path(self.python.path).exists()

    @property
    def is_outdated(self) -> bool:
        """Whether an environment has been built before, perhaps from another source."""
        return any(self._home.glob("env-*"))

    def _run(self, *command: object, variables: dict[str, str] | None = None) -> tuple[int, str]:
        """Run a command in the folder of work, and return its exit status and its errors."""
        settings = {**self._base.variables, **self._variables, **(variables or {})}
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
            last = (errors.strip().splitlines() or [""])[-1]
            if _NO_WHEELS.search(errors):
                last = f"one of its libraries is not made for this system, or for this version of it. {last}"
            raise Failure(f"Saltbush could not be set up ({last}). More is under View > Panels > Log Messages.", errors)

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

    def _copy_source(self) -> Path:
        """Copy the source into the folder of work, since pip writes into the folder that it builds from."""
        copy = self._work / "source"
        for path in _source_files(self._source):
            (copy / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(self._source / path, copy / path)
        return copy

    def _install_saltbush(self, folder: Path) -> None:
        """Make a new environment in `folder`, install Saltbush in it, and try it."""
        python = _python_in(folder)
        self._feedback.setProgressText("Downloading Saltbush's libraries")
        # venv would install pip without PYTHONHOME, which the Python of QGIS for macOS cannot start without.
        self._run_or_fail(self._base.path, "-m", "venv", "--without-pip", folder)
        pip = (self._fetch_pip(),) if self._run(python, "-m", "ensurepip")[0] else ("-m", "pip")
        variables = {**dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(self._work)), "PIP_USER": "0"}
        self._run_or_fail(python, "-u", *pip, "install", *_PIP_OPTIONS, self._copy_source(), variables=variables)
        self._feedback.setProgressText("Trying Saltbush")
        self._feedback.setProgress(90)
        self._run_or_fail(python, "-c", "import saltbush.api")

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
