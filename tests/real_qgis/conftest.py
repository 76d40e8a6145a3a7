"""These tests need QGIS, so they run only with SALTBUSH_TEST_QGIS=1, as `.ci/run` sets it."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from builders import write_project


@pytest.fixture
def project(tmp_path):
    return write_project(tmp_path / "Vallée du sel")


@pytest.fixture
def qgis_environment(tmp_path, request):
    """That of a headless QGIS in a new profile, with the plugin installed unless the test is of that."""
    if os.environ.get("SALTBUSH_TEST_QGIS") != "1":
        pytest.skip("set SALTBUSH_TEST_QGIS=1 to test in QGIS")
    settings = tmp_path / "data/QGIS/QGIS3/profiles/default/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text("[app]\nprojections\\promptWhenMultipleTransformsExist=false\n")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("QGIS_", "VIRTUAL_ENV"))}
    environment |= {"XDG_DATA_HOME": str(tmp_path / "data"), "XDG_CONFIG_HOME": str(tmp_path / "config")}
    if "archive" not in request.fixturenames:
        subprocess.run([sys.executable, "-m", "saltbush", "qgis", "install"], env=environment, check=True)
    folders = [
        *filter(None, [os.environ.get("SALTBUSH_QGIS_FOLDER")]),
        "/usr/bin",
        "/bin",
    ]  # the first, for another QGIS
    environment.pop("PYTHONPATH", None)
    environment |= {"PYTHONPATH": f"{folders[0]}/../share/qgis/python"} if folders[2:] else {}
    # QGIS takes its Python's libraries from the first `python3` on the path.
    return environment | {"QT_QPA_PLATFORM": "offscreen", "PATH": ":".join(folders), "LC_ALL": "C.UTF-8"}


@pytest.fixture
def archive(tmp_path):
    """The repository's own download, as its host would make it of the working tree."""
    root = Path(__file__).resolve().parents[2]
    listing = subprocess.check_output(
        ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"], cwd=root, text=True
    )
    with zipfile.ZipFile(tmp_path / "saltbush-main.zip", "w") as packed:
        for name in listing.split("\0"):
            if (root / name).is_file():
                packed.write(root / name, f"saltbush-main/{name}")
    return tmp_path / "saltbush-main.zip"


@pytest.fixture
def desktop(qgis_environment, tmp_path):
    """Takes the steps that `desktop.py` describes in one sitting of QGIS, and gives what each showed."""

    def sit(*steps):
        (tmp_path / "steps.json").write_text(json.dumps(steps, default=str), "utf-8")
        qgis = ["qgis", "--nologo", "--noversioncheck", "--code", Path(__file__).with_name("desktop.py")]
        subprocess.run(
            ["xvfb-run", "--auto-servernum", "timeout", "900", *qgis],
            env=qgis_environment
            | {
                "SALTBUSH_STEPS": str(tmp_path / "steps.json"),
                "QT_QPA_PLATFORM": "xcb",
                "SALTBUSH_PANEL_USER": str(Path(__file__).with_name("panel_user.py")),
            },
            check=True,
        )
        seen = json.loads((tmp_path / "seen.json").read_text("utf-8"))
        assert seen["faults"] == []
        assert not seen["has_numba"]
        assert not [step["log"] for step in seen["steps"] if "Traceback" in step["log"] or "Error:" in step["log"]]
        return seen["steps"]

    return sit
