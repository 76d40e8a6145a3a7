import sys

import pytest
from builders import write_project

from saltbush import cli
from saltbush.commands.run import folder


@pytest.fixture
def project(tmp_path):
    return write_project(tmp_path / "Vallée du sel")


@pytest.fixture
def without_reports(monkeypatch):
    """Drawing them takes most of a small run's time."""
    monkeypatch.setattr(folder, "report_html", lambda _: "")


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs `saltbush` and gives its exit code, output and errors."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["saltbush", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return run
