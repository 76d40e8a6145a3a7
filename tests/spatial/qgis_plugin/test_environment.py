"""The plugin's own environment, built from a stand-in source. `tests/real_qgis` builds the real one."""

import json
import os
import socket
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

from saltbush.commands.qgis.installation import generated_files
from saltbush.qgis_plugin.child import Failure, Python, child_environment
from saltbush.qgis_plugin.environment import Environment
from saltbush.qgis_plugin.qgis_python import find_python

ROOT = Path(__file__).resolve().parents[3]
# A build backend that needs no download, and hands pip the wheel that lies beside it.
BACKEND = """
import glob, shutil
def build_wheel(folder, *_, **__):
    return shutil.copy(glob.glob("saltbush/*.whl")[0], folder).replace("\\\\", "/").rpartition("/")[2]
"""
BUILD_SYSTEM = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["saltbush"]\n'


class Feedback:
    def __init__(self, cancel_at=101):
        self.percents, self.pushInfo = [0], print
        self.setProgress, self.setProgressText = self.percents.append, print
        self.isCanceled = lambda: self.percents[-1] >= cancel_at


def stand_in(folder, version, needs=""):
    about, source = f"saltbush-{version}.dist-info", folder / f"source-{version}"
    (source / "saltbush").mkdir(parents=True)
    (source / "pyproject.toml").write_text(BUILD_SYSTEM)
    (source / "saltbush/backend.py").write_text(BACKEND)
    with zipfile.ZipFile(source / f"saltbush/saltbush-{version}-py3-none-any.whl", "w") as archive:
        archive.writestr("saltbush/api.py", f"VERSION = {version}")
        archive.writestr(f"{about}/METADATA", f"Metadata-Version: 2.1\nName: saltbush\nVersion: {version}\n{needs}")
        archive.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        archive.writestr(f"{about}/RECORD", "")
    return source


def version_in(one):
    return int(subprocess.check_output([one.python.path, "-I", "-c", "import saltbush.api as a; print(a.VERSION)"]))


@pytest.mark.slow
def test_an_update_replaces_the_environment_only_once_the_new_one_is_whole(tmp_path):
    home = tmp_path / "profil é"
    first, second = (Environment(home, stand_in(tmp_path, version), find_python()) for version in (1, 2))
    assert not (first.is_ready or first.is_outdated)
    first.build(feedback := Feedback())
    assert (first.is_ready, version_in(first), feedback.percents[-1]) == (True, 1, 100)
    assert second.is_outdated and not second.is_ready
    with pytest.raises(Failure, match="Cancelled"):
        second.build(Feedback(cancel_at=65))
    assert (version_in(first), len(list(home.iterdir()))) == (1, 1)
    second.build(Feedback())
    assert (version_in(second), first.is_ready, len(list(home.iterdir()))) == (2, False, 1)


@pytest.mark.slow
def test_a_proxy_that_does_not_answer_is_explained_and_leaves_nothing(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{closed.getsockname()[1]}"
        variables = dict.fromkeys(("PIP_PROXY", "PIP_INDEX_URL"), address)
        one = Environment(
            tmp_path / "home", stand_in(tmp_path, 1, "Requires-Dist: saltbush-absent\n"), find_python(), variables
        )
        with pytest.raises(Failure, match=r"online.*Settings > Options > Network"):
            one.build(Feedback())
    assert not list((tmp_path / "home").iterdir())


@pytest.mark.parametrize(
    ("platform", "prefix", "files", "needs_home"),
    [
        (
            "win32",
            "QGIS 3.40.4/apps/Python312",
            ["QGIS 3.40.4/apps/Python312/python.exe", "QGIS 3.40.4/bin/python.exe"],
            False,
        ),
        (
            "darwin",
            "My QGIS.app/Contents/Frameworks",
            [f"My QGIS.app/Contents/MacOS/{name}" for name in ("python3.12", "python", "QGIS")],
            True,
        ),
        ("darwin", "conda", ["conda/bin/python3.12", "conda/bin/python3"], False),
        ("linux", "usr", ["usr/bin/python3.12", "usr/bin/python3.13", "usr/bin/python3"], False),
    ],
)
def test_the_python_of_qgis_is_found_where_its_installer_puts_it(platform, prefix, files, needs_home, tmp_path):
    with pytest.raises(Failure, match="own Python is not at"):
        find_python(platform, str(tmp_path / prefix), (3, 12))
    for name in files:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    variables = {"PYTHONHOME": str(tmp_path / prefix)} if needs_home else {}
    assert find_python(platform, str(tmp_path / prefix), (3, 12)) == Python(str(tmp_path / files[0]), variables)


@pytest.mark.parametrize(("platform", "oldest"), [("win32", "3.34.7"), ("darwin", "3.44.5"), ("linux", "3.22")])
def test_an_old_qgis_is_told_which_to_install_and_the_manual_names_the_same(platform, oldest):
    with pytest.raises(Failure, match=rf"too old.*version 3\.9.*Install QGIS {oldest} or later"):
        find_python(platform, sys.base_prefix, (3, 9))
    assert f"QGIS {oldest}" in (ROOT / "docs/qgis.md").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="the mock bundle is made of links")
def test_in_a_macos_bundle_the_environment_rests_on_the_bundles_own_library(tmp_path):
    contents = tmp_path / "My QGIS.app/Contents"
    (contents / "MacOS").mkdir(parents=True)
    (contents / "Frameworks").mkdir()
    (contents / "Frameworks/lib").symlink_to(Path(sys.base_prefix, "lib"))
    (contents / "MacOS/python{}.{}".format(*sys.version_info)).symlink_to(find_python().path)
    one = Environment(tmp_path / "home", stand_in(tmp_path, 1), find_python("darwin", str(contents / "Frameworks")))
    one.build(Feedback())
    script = "import ssl, saltbush.api; print(ssl.__file__); print(saltbush.api.__file__)"
    found = subprocess.check_output(
        [one.python.path, "-c", script], env=child_environment(one.python.variables), text=True
    )
    library, ours = map(Path, found.splitlines())
    assert library.is_relative_to(contents / "Frameworks") and ours.is_relative_to(tmp_path / "home")


def test_the_repository_is_a_plugin_of_this_version():
    for name, text in generated_files().items():
        assert (ROOT / name).read_text("utf-8") == text, "run python docs/generate.py"
    metadata = dict(line.split("=", 1) for line in (ROOT / "metadata.txt").read_text("utf-8").splitlines()[1:])
    assert metadata["version"] == tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert (ROOT / metadata["icon"]).is_file()


def test_the_archive_carries_all_of_saltbush_and_its_licence(command, tmp_path):
    assert command("qgis", "zip", "--out", tmp_path / "plugin.zip")[0] == 0
    (folder,) = zipfile.Path(tmp_path / "plugin.zip").iterdir()
    names = zipfile.ZipFile(tmp_path / "plugin.zip").namelist()
    packed = {name.split("/")[-1] for name in names if "/source/saltbush/" in name}
    assert {"library.toml", "products.toml", "pointing.js", "connected.toml", "icon.svg"} < packed
    assert len(names) == len(set(names)) and any(name.endswith(".geojson") for name in names)
    assert min(name for name in names if name.endswith("metadata.txt")).count("/") == 1  # QGIS takes the first
    needs = tomllib.loads((folder / "source/pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    assert any(need.startswith("numba") for need in needs) and not any("pytest" in need for need in needs)
    assert "Permission is hereby granted" in (folder / "LICENSE").read_text("utf-8")
    assert "nlcd" in json.loads((folder / "choices.json").read_text("utf-8"))["legends"]
    assert not any("gui.wrappers" in path.read_text("utf-8") for path in folder.iterdir() if path.name.endswith(".py"))
