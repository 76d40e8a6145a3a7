"""Reads the tables of the US soil survey, SSURGO, from a download as it comes.

Web Soil Survey gives a folder `tabular` of text files with no headers, whose columns `mstabcol.txt` names. gSSURGO and
SSURGO Portal give a geodatabase, a GeoPackage or an SQLite file. Either may still be in its archive.
"""

import io
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from saltbush.column.errors import InputError, Note
from saltbush.grids.files.archives import archive_members, is_archive, local_path
from saltbush.grids.files.finding import matching_paths, members_of_kind
from saltbush.grids.files.opening import first_bytes, split_part
from saltbush.grids.files.products import product_catalogue
from saltbush.grids.maps.vector_files import read_columns, table_layers
from saltbush.grids.tables.table import Table
from saltbush.grids.tables.text import read_text

_DATABASES = (".gdb", ".gpkg", ".sqlite")
_DICTIONARY = "mstabcol.txt"
# Each table's text file, and the columns that are read besides the horizons' properties.
_TABLES = {
    "chorizon": ("chorizon.txt", ["cokey", "hzname"]),
    "component": ("comp.txt", ["mukey", "cokey", "comppct_r"]),
    "corestrictions": ("crstrcts.txt", ["cokey", "reskind", "resdept_r"]),
}


class Survey(NamedTuple):
    """The tables of one or more survey areas."""

    horizons: Table
    components: Table
    restrictions: Table | None
    files: list[Path]  # that they were read from


def _is_headerless(file: Path) -> bool:
    """Return whether a file is the survey's text file of horizons, as published."""
    first_line = first_bytes(local_path(file)).partition(b"\n")[0].lower()
    return file.name.lower() == "chorizon.txt" and b"|" in first_line and b"cokey" not in first_line


def _survey_sources(path: Path) -> list[Path]:
    """Return the databases and the text files of horizons that a file, a folder or an archive holds."""
    path = split_part(path)[0]
    if is_archive(path):
        found = [*members_of_kind(path, _DATABASES), *archive_members(path)]
    elif local_path(path).is_dir() and path.suffix.lower() not in _DATABASES:
        places = ("chorizon.txt", "tabular/chorizon.txt", "*/tabular/chorizon.txt", "*.gdb")
        local = local_path(path)
        found = [path / one.relative_to(local) for place in places for one in sorted(local.glob(place))]
    else:
        found = [path]
    return [
        one
        for one in dict.fromkeys(found)
        if _is_headerless(one) or (one.suffix.lower() in _DATABASES and "chorizon" in table_layers(one))
    ]


def is_ssurgo_download(path: Path) -> bool:
    """Return whether a file, a folder, an archive or a pattern names SSURGO's tables as they are published."""
    return all(map(_survey_sources, matching_paths(path, path.name)))


def _read_piped(file: Path, note: Note) -> pd.DataFrame:
    """Read one of the survey's text files, with rows counted from 1. Quoted text may run over several lines."""
    if not (text := read_text(file, note)).strip():
        return pd.DataFrame()
    try:
        frame = pd.read_csv(io.StringIO(text), sep="|", header=None, dtype=str, keep_default_na=False)
    except pd.errors.ParserError as error:
        raise InputError(f"{file.name}: it cannot be read ({str(error).strip()}). Download it again.") from None
    return frame.set_axis(frame.index + 1)


def _from_text(file: Path, table: str, columns: Collection[str], note: Note) -> pd.DataFrame:
    """Return some columns of a table that has no header, under the names that the survey's dictionary gives."""
    if (frame := _read_piped(file, note)).empty:
        return frame
    dictionary = _read_piped(file.with_name(_DICTIONARY), note).reindex(columns=range(3))
    own = dictionary[dictionary[0] == table]
    names = own[2].set_axis(pd.to_numeric(own[1], errors="coerce")).sort_index()
    if len(names) != frame.shape[1]:
        raise InputError(
            f"{file.name}: it has {frame.shape[1]} columns, but {_DICTIONARY} names {len(names)}. "
            "Take both files from one download."
        )
    return frame.set_axis(names.to_list(), axis=1).filter(columns).fillna("")


def _read_source(source: Path, note: Note) -> tuple[dict[str, pd.DataFrame], list[Path]]:
    """Return the tables of one database or one folder of text, and the files that were read."""
    wanted = {table: columns for table, (_, columns) in _TABLES.items()}
    wanted["chorizon"] = [*wanted["chorizon"], *(theirs for theirs, _ in product_catalogue()["ssurgo"].values())]
    if source.suffix.lower() in _DATABASES:
        layers = table_layers(source)
        if "component" not in layers:
            raise InputError(f"{source.name}: it has no table component. Download the survey again.")
        return {name: read_columns(source, layers[name], wanted[name]) for name in wanted if name in layers}, [source]
    files = {table: source.with_name(name) for table, (name, _) in _TABLES.items()}
    for needed in (source.with_name(_DICTIONARY), files["component"]):
        if not local_path(needed).is_file():
            raise InputError(f"{source.name}: {needed.name} is not beside it. Keep the whole folder of tables.")
    files = {table: file for table, file in files.items() if local_path(file).is_file()}
    frames = {table: _from_text(file, table, wanted[table], note) for table, file in files.items()}
    return frames, [*files.values(), source.with_name(_DICTIONARY)]


def read_ssurgo(path: Path, note: Note) -> Survey:
    """Read the horizons, components and restrictive layers of every survey area that a path names."""
    sources = [source for one in matching_paths(path, path.name) for source in _survey_sources(one)]
    read = [_read_source(source, note) for source in sources]
    tables = {}
    for name in _TABLES:
        if parts := [frames[name] for frames, _ in read if name in frames and len(frames[name])]:
            tables[name] = Table(f"{path.name} ({name})", pd.concat(parts, ignore_index=len(parts) > 1), {})
    if not {"chorizon", "component"} <= tables.keys():
        raise InputError(f"{path.name}: its table of horizons or of components is empty. Download the survey again.")
    files = [file for _, own in read for file in own]
    return Survey(tables["chorizon"], tables["component"], tables.get("corestrictions"), files)
