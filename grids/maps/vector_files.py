"""Reads files of shapes, with their text in the right encoding, and without calling any server."""

import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from saltbush.column.errors import InputError, Note
from saltbush.grids.files.archives import is_archive, local_folder, local_path
from saltbush.grids.files.finding import members_of_kind, unclear_archive_error
from saltbush.grids.files.opening import read_vrt, remote_source_error, vrt_source_files
from saltbush.grids.tables.text import encoding_of

VECTOR_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".fgb", ".gml", ".kml", ".tab", ".gdb", ".sqlite")
_ALWAYS_UNICODE = (".gpkg", ".fgb", ".gdb", ".gml", ".kml", ".kmz", ".sqlite", ".vrt")
_BYTE_FOR_BYTE = "ISO-8859-1"
# A dBASE header's byte for its language: none, or "ANSI", which is whatever the writer's machine used.
_LANGUAGE_AT, _UNSTATED_LANGUAGES = 29, (b"\x00", b"\x57")
_SERVICE = re.compile(rb"<(\w+:)?(OGRWFSDataSource|WFS_Capabilities|OGRVRTDataSource)|gdal_streamed_alg")
_LINKED_PROJECTION = re.compile(rb'(?i)"crs"\s*:\s*\{[^}]{0,500}"(href|url)"\s*:')  # in the GeoJSON of 2008
_SCHEMA_OPTIONS = ("GML_DOWNLOAD_WFS_SCHEMA", "GML_DOWNLOAD_SCHEMA")  # its names before and since GDAL 3.10


def _open_matching_files(path: Path, pattern: str) -> Iterator[IO[bytes]]:
    """Open each file whose name fits: those in a folder, or else those beside a file."""
    for file in (path if path.is_dir() else path.parent).iterdir():
        if re.fullmatch(pattern, file.name, re.IGNORECASE) and file.is_file():
            with file.open("rb") as stream:
                yield stream


def _names_a_server(stream: IO[bytes]) -> bool:
    """Return whether a file describes a web service or links to its projection."""
    text = stream.read(4096)
    if _SERVICE.search(text.partition(b"\0")[0]):
        return True
    is_json = b"\0" not in text and b"{" in text[:100]
    while is_json and not _LINKED_PROJECTION.search(text):
        if not (more := stream.read(1 << 20)):
            return False
        text = text[-1000:] + more
    return is_json


@contextmanager
def _local_read(path: Path) -> Iterator[None]:
    """Let GDAL read a file once it is known to need no server. Its failures become errors that name the file."""
    earlier = {option: pyogrio.get_gdal_config_option(option) for option in _SCHEMA_OPTIONS}
    pyogrio.set_gdal_config_options(dict.fromkeys(_SCHEMA_OPTIONS, False))
    try:
        for file in (file for file in (path, *vrt_source_files(path)) if read_vrt(file) is None):
            if file.suffix.lower() == ".zip":  # a virtual map may name one, and GDAL would read within it
                file = local_folder(file)
            if any(map(_names_a_server, _open_matching_files(file, ".+" if file.is_dir() else re.escape(file.name)))):
                raise remote_source_error(path.name)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of faults that are repaired later
            yield
    except (DataSourceError, DataLayerError, UnicodeDecodeError, OSError) as error:
        raise InputError(f"{path.name}: it cannot be read as polygons ({error}). Save it as a GeoPackage.") from None
    finally:
        pyogrio.set_gdal_config_options(earlier)


def _dataset_path(path: Path) -> Path:
    """Return the real file or folder that GDAL is to open. An archive's shapefiles are the layers of their folder."""
    if not is_archive(path):
        return local_path(path)
    members = members_of_kind(path, VECTOR_SUFFIXES)
    members = [member for member in members if member.suffix.lower() != ".json"] or members
    if len(members) == 1:
        return local_path(members[0])
    if len({member.parent for member in members}) == 1 and all(one.suffix.lower() == ".shp" for one in members):
        return local_folder(members[0].parent)
    raise unclear_archive_error(path, members, "file of shapes")


def shape_layers(path: Path) -> dict[str, str]:
    """Return the kind of shape in each layer that has shapes."""
    with _local_read(path := _dataset_path(path)):
        return {name: kind for name, kind in pyogrio.list_layers(path) if kind}


def table_layers(path: Path) -> dict[str, str]:
    """Return the name of each of a database's tables that has no shapes, by that name in lower case."""
    with _local_read(path := _dataset_path(path)):
        return {name.lower(): name for name, kind in pyogrio.list_layers(path) if not kind}


def read_columns(path: Path, layer: str, columns: Collection[str]) -> pd.DataFrame:
    """Return those of some columns that a database's table has, named in lower case and with rows counted from 1.

    Fractions stay numbers, and all else becomes text.
    """
    with _local_read(path := _dataset_path(path)):
        info = pyogrio.read_info(path, layer)
        fields = [field for field in info["fields"] if field.lower() in columns]
        frame = pyogrio.read_dataframe(path, layer, columns=fields, read_geometry=False, fid_as_index=True)
    if (key := info["fid_column"]).lower() in columns:  # a table's own key is not among its fields
        frame[key] = frame.index
    for name, values in frame.items():
        is_fraction = pd.api.types.is_float_dtype(values)
        # Rounding removes the noise of single precision.
        frame[name] = values.astype(float).round(5) if is_fraction else values.fillna("").astype(str)
    return frame.rename(columns=str.lower).set_axis(range(1, len(frame) + 1))


def _states_a_code_page(path: Path, layer: str) -> bool:
    """Return whether a file states its encoding.

    A claim of UTF-8 does not count, since that is plain from the bytes, and is often made falsely.
    """
    if path.suffix.lower() == ".tab":
        return b'"neutral"' not in path.read_bytes().lower()
    if path.suffix.lower() in (".json", ".geojson"):
        return False
    if claims := [part.read(100).strip() for part in _open_matching_files(path, rf"{re.escape(layer)}\.cpg")]:
        return not re.search(rb"(?i)utf|65001|ansi$|system|^$", claims[0])
    headers = (part.read(_LANGUAGE_AT + 1) for part in _open_matching_files(path, rf"{re.escape(layer)}\.dbf"))
    return any(header[_LANGUAGE_AT:] not in _UNSTATED_LANGUAGES for header in headers)


def _decode_text(frame: pd.DataFrame, name: str, note: Note) -> pd.DataFrame:
    """Take a frame that was read with a letter for each byte, and give its text the letters that were meant."""
    words = list(frame.select_dtypes(["object", "string"]))
    values = [*frame.columns, *(value for column in words for value in frame[column])]
    stored = {text: text.encode(_BYTE_FOR_BYTE) for text in values if isinstance(text, str) and not text.isascii()}
    encoding = encoding_of(b"\n".join(stored.values()), name, note)
    meant = {text: data.decode(encoding, "replace") for text, data in stored.items()}
    for column in words if meant else []:
        frame[column] = frame[column].map(lambda value: meant.get(value, value) if isinstance(value, str) else value)
    return frame.rename(columns=meant)


def read_layer(path: Path, layer: str, note: Note, with_shapes: bool = True) -> pd.DataFrame:
    """Return a layer's attributes, as a GeoDataFrame if its shapes are wanted."""
    with _local_read(path := _dataset_path(path)):
        if path.suffix.lower() in _ALWAYS_UNICODE or _states_a_code_page(path, layer):
            return pyogrio.read_dataframe(path, layer, read_geometry=with_shapes)
        return _decode_text(
            pyogrio.read_dataframe(path, layer, _BYTE_FOR_BYTE, read_geometry=with_shapes), path.name, note
        )
