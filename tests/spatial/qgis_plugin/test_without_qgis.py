"""What of the plugin needs no QGIS. The rest is in `tests/real_qgis`."""

import ast
import configparser
import json
import os
import sys
import zipfile
from pathlib import Path

import pytest

from saltbush import qgis_plugin
from saltbush.project.toml_files import read_toml
from saltbush.qgis_plugin.child import Failure, Python, run_saltbush
from saltbush.qgis_plugin.project_file import project_text, trying_project
from saltbush.running.progress import ProgressBar

SETTINGS = b"[UI]\r\nstate=@ByteArray(\\0\xff%)\r\n\r\n[PythonPlugins]\r\nsaltbush_processing=false\r\nother=true\r\n"


class Feedback:
    def __init__(self, cancelled=False):
        self.lines, self.percents = [], []
        self.pushInfo = self.pushWarning = self.setProgressText = self.lines.append
        self.setProgress = self.percents.append
        self.isCanceled = lambda: cancelled


@pytest.fixture
def profiles(tmp_path, monkeypatch):
    monkeypatch.setenv("QGIS_CUSTOM_CONFIG_PATH", str(tmp_path))
    return tmp_path / "profiles"


def write_settings(path, content):
    path.parent.mkdir(parents=True)
    path.write_bytes(content)
    return path


def test_install_switches_the_plugin_on_and_keeps_every_other_setting(command, profiles):
    settings = write_settings(profiles / "work/QGIS/QGIS3.ini", SETTINGS)
    (profiles / "profiles.ini").write_text("[core]\ndefaultProfile=work\n")
    plugin = profiles / "work/python/plugins/saltbush_processing"
    assert command("qgis", "install")[0] == 0
    (plugin / "obsolete.py").touch()
    assert command("qgis", "install")[0] == 0
    assert settings.read_bytes() == SETTINGS.replace(b"false", b"true")
    assert not (plugin / "obsolete.py").exists()
    assert (plugin / "python.txt").read_text("utf-8") == sys.executable
    assert {"wheat", "woodland"} < set(json.loads((plugin / "choices.json").read_text())["land_uses"])


def test_install_takes_the_folder_of_a_profile_of_qgis_4_on_macos(command, profiles, tmp_path):
    settings = write_settings(tmp_path / "elsewhere/qgis.org/QGIS4.ini", b"[UI]\nsize=3")
    assert command("qgis", "install", "--profile", tmp_path / "elsewhere")[0] == 0
    assert settings.read_bytes() == b"[UI]\nsize=3\n\n[PythonPlugins]\nsaltbush_processing=true\n"


def test_install_makes_up_no_profile(command, profiles):
    status, _, errors = command("qgis", "install")
    assert (status, "Start QGIS once" in errors, profiles.exists()) == (2, True, False)
    write_settings(profiles / "work/QGIS/QGIS3.ini", b"")
    status, _, errors = command("qgis", "install", "--profile", "wrok")
    assert status == 2
    assert errors.startswith("wrok: it is not a QGIS profile")
    assert "work" in errors


def test_the_archive_is_a_plugin_that_names_no_python(command, tmp_path):
    assert command("qgis", "zip", "--out", tmp_path / "plugin.zip")[0] == 0
    (folder,) = zipfile.Path(tmp_path / "plugin.zip").iterdir()
    metadata = configparser.ConfigParser()
    metadata.read_string((folder / "metadata.txt").read_text("utf-8"))
    assert {"name", "version", "description", "qgisminimumversion"} < set(metadata["general"])
    assert (folder / metadata["general"]["icon"]).exists()
    assert "def classFactory" in (folder / "__init__.py").read_text("utf-8")
    assert not (folder / "python.txt").exists()
    assert command("qgis", "zip", "--out", tmp_path / "absent/plugin.zip")[0] == 2


def test_the_plugin_is_python_3_8_and_imports_only_what_qgis_has():
    imported = set()
    for path in Path(qgis_plugin.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"), feature_version=(3, 8))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    assert imported - (sys.stdlib_module_names - {"tomllib"}) == {"qgis", "processing"}


def test_progress_for_the_plugin_is_a_line_for_each_new_per_cent(monkeypatch, capsys):
    monkeypatch.setenv("SALTBUSH_PROGRESS", "json")
    with ProgressBar("work", shown=True) as bar:
        bar.expect(1000)
        for days in (250, 1, 249, 500):
            bar.advance(days)
    assert [json.loads(line)["percent"] for line in capsys.readouterr().err.splitlines()] == [0, 25, 50, 100]


@pytest.mark.slow
def test_the_child_is_not_misled_by_the_environment_of_qgis(project, monkeypatch):
    for name in ("PYTHONHOME", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA"):
        monkeypatch.setenv(name, str(project.parent))
    project.with_name("typer.py").write_text("raise SystemExit('imported from the data folder')")
    run_saltbush(Python(sys.executable), ["run", str(project)], project.parent, feedback := Feedback())
    assert feedback.percents[-1] == 100
    assert any("Vallée du sel" in line for line in feedback.lines)


def test_a_missing_python_is_explained(tmp_path):
    with pytest.raises(Failure, match="saltbush qgis install"):
        run_saltbush(Python("absent/python"), ["--version"], tmp_path, Feedback())


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for Python is a shell script")
@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo 'python: No module named saltbush' >&2; exit 1", "does not have Saltbush"),
        (
            "printf 'Traceback (most recent call last):\\n  File x\\nKeyError: 3\\n' >&2; exit 1",
            "its own (KeyError: 3)",
        ),
        ("kill -9 $$", "If memory ran out"),
    ],
)
def test_a_child_that_breaks_gives_a_message_and_no_traceback(script, message, tmp_path):
    (tmp_path / "python").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "python").chmod(0o755)
    with pytest.raises(Failure) as failure:
        run_saltbush(Python(str(tmp_path / "python")), [], tmp_path, Feedback())
    assert message in str(failure.value)
    assert "Traceback" not in str(failure.value)


def test_awkward_names_survive_in_the_project_file(tmp_path):
    soil = {"map": "C:/l'été/🌱.gpkg", "classes": {"a.b = c\\d": "wheat"}, "exclude": ['"dam"', 'Jo\'s "dam"']}
    (tmp_path / "project.toml").write_text(project_text({"soil": soil | {"key": None}, "grid": {}}), "utf-8")
    assert read_toml(tmp_path / "project.toml", "the project", pytest.fail) == {"soil": soil}


def test_a_failed_run_brings_back_the_earlier_project_and_an_edited_one_is_never_replaced(tmp_path):
    path, results, copy = tmp_path / "plan/project.toml", tmp_path / "plan/results", tmp_path / "soil.gpkg"
    first, second = (project_text({"grid": {"cell_size_m": size}}) for size in (100, 50))
    copy.write_text("first")
    with trying_project(path, first, [copy], results):
        results.mkdir()
        (results / "summary.json").touch()
    copy.write_text("second")
    with pytest.raises(Failure), trying_project(path, second, [copy], results):
        assert path.read_text("utf-8") == second
        raise Failure("bad input")
    assert path.read_text("utf-8") == first
    assert (path.parent / "copied-layers/soil.gpkg").read_text() == "first"

    path.write_text(edited := first + "[salt]\nrain_mg_l = 20\n", "utf-8")
    with pytest.raises(Failure, match="edited by hand"), trying_project(path, second, [], results):
        pass
    assert path.read_text("utf-8") == edited
