"""The installed Saltbush as a wheel, which the plugin's archive carries. It needs no source tree and no build tool."""

import base64
import hashlib
import io
import zipfile
from importlib import resources
from importlib.metadata import distribution
from pathlib import Path

_SUFFIXES = {".py", ".toml", ".geojson", ".html", ".js", ".svg", ".txt", ".typed"}
_PACKAGES = ("saltbush", "saltbush/column", "saltbush/grids")
_TAG = "py3-none-any"


def licence() -> bytes:
    return next(file for file in distribution("saltbush").files or () if file.name == "LICENSE").read_binary()


def _package_files() -> dict[str, bytes]:
    """In a checkout, `column` and `grids` lie beside the rest."""
    folders = {name: Path(str(resources.files(name.replace("/", ".")))) for name in _PACKAGES}
    return {
        f"{name}/{path.relative_to(folder).as_posix()}": path.read_bytes()
        for name, folder in folders.items()
        for path in sorted(folder.rglob("*"))
        if path.suffix in _SUFFIXES and path.is_file()
    }


def _record(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
    return f"{name},sha256={digest},{len(content)}"


def wheel() -> tuple[str, bytes]:
    """Its name and content, which are the same whenever the code is."""
    installed, files = distribution("saltbush"), _package_files()
    about = f"saltbush-{installed.version}.dist-info"
    files[f"{about}/METADATA"] = (installed.read_text("METADATA") or installed.read_text("PKG-INFO") or "").encode()
    files[f"{about}/entry_points.txt"] = (installed.read_text("entry_points.txt") or "").encode()
    files[f"{about}/licenses/LICENSE"] = licence()
    files[f"{about}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: saltbush\nRoot-Is-Purelib: true\nTag: {_TAG}\n".encode()
    files[f"{about}/RECORD"] = "\n".join([*(_record(*file) for file in files.items()), f"{about}/RECORD,,\n"]).encode()
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return f"saltbush-{installed.version}-{_TAG}.whl", buffer.getvalue()
