"""The files behind a virtual map (VRT), none of which may be on a server."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from saltbush.column.errors import InputError

_VIRTUAL = re.compile(rb"<(VRTDataset|OGRVRTDataSource)")
# GDAL reads these tags in any letter case. A warped map may also name the rasters that place it.
_SOURCE_TAGS = ("sourcefilename", "sourcedataset", "srcdatasource", "dempath")
_SOURCE_KEYS = re.compile(r"(?i)[xy]_dataset|rpc_dem|.*_filename(_\d+)?")
_PART_OF_FILE = re.compile(r'(?i)(?:NETCDF|HDF5|GPKG):(?:"([^"]+)"|((?:[a-z]:)?[^:]+))(?::[^"]*)?')
# An address, one of GDAL's file systems, a driver's prefix such as WMS:, or a description in place of a name.
_NO_FILE = re.compile(r"://|[/\\]vsi[a-z0-9_]+[/\\?]|^\w{2,}:|[<{]")


def on_a_server(name: str) -> InputError:
    """Return the refusal of a map that GDAL would fetch."""
    return InputError(
        f"{name}: its data are on a server or in an archive, and Saltbush fetches nothing. "
        "Save your area as a GeoTIFF or a GeoPackage."
    )


def first_bytes(path: Path) -> bytes:
    """Return the start of a file, by which GDAL tells its format. A folder or a missing file has none."""
    if not path.is_file():
        return b""
    with path.open("rb") as stream:
        return stream.read(4096)


def virtual_description(path: Path) -> ElementTree.Element | None:
    """Return the XML of a virtual map, whatever its suffix, or None for any other file."""
    if not _VIRTUAL.search(first_bytes(path).partition(b"\0")[0]):
        return None
    try:
        # GDAL takes names as UTF-8, whatever the file declares.
        return ElementTree.fromstring(path.read_text("utf-8-sig", "replace").strip())
    except ElementTree.ParseError as error:
        raise InputError(f"{path.name}: it cannot be read as a virtual map ({error}). Build it again.") from None


def source_file(element: ElementTree.Element, virtual: Path) -> Path:
    """Return the file that an element of a virtual map names."""
    text = (element.text or "").strip()
    if part := _PART_OF_FILE.fullmatch(text):
        text = part[1] or part[2]
    if _NO_FILE.search(text):
        raise on_a_server(virtual.name)
    flag = next((value for key, value in element.items() if key.lower() == "relativetovrt"), None)
    is_beside = (virtual.parent / text).exists() if flag is None else flag.lower() not in ("0", "false", "no")
    return virtual.parent / text if is_beside else Path(text)


def _sources(path: Path) -> Iterator[Path]:
    description = virtual_description(path)
    for element in [] if description is None else description.iter():
        key = element.get("key") or element.get("name") or ""
        if element.tag.rpartition("}")[2].lower() in _SOURCE_TAGS or _SOURCE_KEYS.fullmatch(key):
            yield source_file(element, path.resolve())


def files_behind(path: Path) -> list[Path]:
    """Return the files that a virtual map reads, at any depth, or none for any other file.

    A source on a server is refused. One that is missing is left out, since a mosaic may list tiles that are not needed.
    """
    found, waiting = {path.resolve(): path}, [path]
    while waiting:
        for source in _sources(waiting.pop()):
            if source.exists() and (real := source.resolve()) not in found:
                found[real] = source
                waiting.append(source)
    return list(found.values())[1:]
