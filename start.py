"""Installs Saltbush into `.venv` beside this file, then runs the demo, the tests or any other command.

python3 start.py demo
python3 start.py test
python3 start.py run project.toml
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install():
    """Only on the first run, and after the project's requirements change or its folder moves."""
    stamp = ENVIRONMENT / "installed.txt"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing Saltbush and its libraries into .venv. This takes a minute or two, once.", flush=True)
    if subprocess.call([sys.executable, "-m", "venv", "--clear", str(ENVIRONMENT)]):
        sys.exit("Python could not make an environment. On Debian or Ubuntu, install the package python3-venv.")
    # Many Macs have no wheel of the newest libraries, and could not build them.
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--prefer-binary"]
    if subprocess.call([*pip, "--editable", ".[test]"], cwd=ROOT):
        sys.exit("The installation failed; pip's reason is above. Check the connection, and run this again.")
    stamp.write_text(wanted)


def main():
    if sys.version_info < (3, 11):  # noqa: UP036 (this file must explain itself on an old Python)
        sys.exit("Saltbush needs Python 3.11 or later. This is " + sys.version.split()[0] + ".")
    install()
    if sys.argv[1:2] == ["test"]:
        options = ["--numprocesses=auto", "--maxprocesses=4", *(sys.argv[2:] or ["-m", "not slow"])]
        return subprocess.call([str(PYTHON), "-m", "pytest", *options], cwd=ROOT)
    return subprocess.call([str(PYTHON), "-m", "saltbush", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
