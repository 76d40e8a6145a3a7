"""The plugin's own environment, built from a stand-in wheel. `tests/real_qgis` builds the real one."""

import io
import json
import socket
import subprocess
import zipfile
from importlib.metadata import requires

import pytest

from saltbush.qgis_plugin import environment
from saltbush.qgis_plugin.child import Failure
from saltbush.qgis_plugin.environment import Environment


class Feedback:
    def __init__(self, cancel_at=101):
        self.percents, self.pushInfo = [0], print
        self.setProgress, self.setProgressText = self.percents.append, print
        self.isCanceled = lambda: self.percents[-1] >= cancel_at


def stand_in(folder, version, needs=""):
    about = f"saltbush-{version}.dist-info"
    with zipfile.ZipFile(path := folder / f"saltbush-{version}-py3-none-any.whl", "w") as archive:
        archive.writestr("saltbush/api.py", f"VERSION = {version}")
        archive.writestr(f"{about}/METADATA", f"Metadata-Version: 2.1\nName: saltbush\nVersion: {version}\n{needs}")
        archive.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        archive.writestr(f"{about}/RECORD", "")
    return path


def version_in(one):
    return int(subprocess.check_output([one.python, "-I", "-c", "import saltbush.api as a; print(a.VERSION)"]))


@pytest.mark.slow
def test_an_update_replaces_the_environment_only_once_the_new_one_is_whole(tmp_path):
    home = tmp_path / "profil é"
    first, second = (Environment(home, stand_in(tmp_path, version)) for version in (1, 2))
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
        one = Environment(tmp_path / "home", stand_in(tmp_path, 1, "Requires-Dist: saltbush-absent\n"), variables)
        with pytest.raises(Failure, match=r"online.*Settings > Options > Network"):
            one.build(Feedback())
    assert not list((tmp_path / "home").iterdir())


def test_a_python_that_is_too_old_gives_way_to_one_that_is_fetched(tmp_path, monkeypatch):
    monkeypatch.setattr(environment, "_IS_FIT", "raise SystemExit(1)")

    def fetch(_):
        raise Failure("asked to fetch")

    monkeypatch.setattr(Environment, "_fetched_python", fetch)
    with pytest.raises(Failure, match="asked to fetch"):
        Environment(tmp_path / "home", stand_in(tmp_path, 1)).build(Feedback())


def test_the_archive_carries_all_of_saltbush_and_its_licence(command, tmp_path):
    assert command("qgis", "zip", "--out", tmp_path / "plugin.zip")[0] == 0
    (folder,) = zipfile.Path(tmp_path / "plugin.zip").iterdir()
    (wheel,) = (path for path in folder.iterdir() if path.name.endswith(".whl"))
    names = (carried := zipfile.ZipFile(io.BytesIO(wheel.read_bytes()))).namelist()
    assert {"library.toml", "products.toml", "pointing.js", "connected.toml", "icon.svg"} < {
        name.split("/")[-1] for name in names
    }
    assert len(names) == len(set(names)) and any(name.endswith(".geojson") for name in names)
    metadata = carried.read(next(name for name in names if name.endswith("METADATA"))).decode()
    assert all(f"Requires-Dist: {need}" in metadata for need in requires("saltbush"))
    assert "Permission is hereby granted" in (folder / "LICENSE").read_text("utf-8")
    assert "nlcd" in json.loads((folder / "installation.json").read_text("utf-8"))["legends"]
    assert not any("gui.wrappers" in path.read_text("utf-8") for path in folder.iterdir() if path.name.endswith(".py"))
