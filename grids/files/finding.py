"""Finds the files that a setting names, by a plain path, a pattern such as `rain_*.nc`, or an archive."""

import difflib
import glob
import re
from collections.abc import Collection, Iterator
from pathlib import Path

from saltbush.column.errors import InputError
from saltbush.grids.files.archives import (
    archive_members,
    content_suffix,
    has_archive_name,
    is_archive,
    local_folder,
    local_path,
)
from saltbush.grids.files.opening import split_part
from saltbush.grids.files.products import product_catalogue
from saltbush.grids.messages import listed

# What GIS programs keep beside a raster, and a pattern such as `rain_*` would take in.
_SIDECARS = (".xml", ".ovr", ".qml", ".hdr", ".prj", ".stx", ".tfw", ".dbf", ".cpg", ".shx", ".sbn", ".sbx", ".qix")


def _matches(folder: Path, parts: tuple[str, ...]) -> Iterator[Path]:
    """Yield the paths below a folder that fit the parts of a pattern. Brackets in a real name are no pattern."""
    head, rest, inside = parts[0], parts[1:], local_folder(folder)
    names = [head] if (inside / head).exists() else sorted(glob.glob(head, root_dir=inside))  # noqa: PTH207
    for name in names:
        if not rest:
            yield folder / name
        elif (inside / name).is_dir() or has_archive_name(head):  # `era5_*` means the folders, and not their archives
            yield from _matches(folder / name, rest)


def is_pattern(path: Path) -> bool:
    """Return whether a path has wildcards, and is not the name of a real file."""
    return glob.has_magic(str(path)) and not local_path(split_part(path)[0]).exists()


def matching_paths(path: Path, setting: str) -> list[Path]:
    """Return the files that fit a pattern, or the path alone if it is no pattern.

    Each keeps any sheet, variable or header row that follows a `#`.
    """
    if not is_pattern(path):
        return [path]
    file = split_part(path)[0]
    found = [one for one in _matches(Path(), file.parts) if not one.name.lower().endswith(_SIDECARS)]
    if not found:
        raise InputError(f"{setting}: no file matches {path}. Paths are relative to the project.")
    return [one.with_name(one.name + path.name.removeprefix(file.name)) for one in found]


def require_file(path: Path, setting: str) -> None:
    """Refuse a path that does not exist, and suggest a file with a similar name."""
    if (local := local_path(path)).exists():
        return
    neighbours = [other.name for other in local.parent.iterdir()] if local.parent.is_dir() else []
    near = difflib.get_close_matches(path.name, neighbours, n=1)
    advice = f'Did you mean "{near[0]}"?' if near else "Paths are relative to the project file."
    raise InputError(f"{path}: there is no such file ({setting}). {advice}")


def members_of_kind(archive: Path, suffixes: Collection[str]) -> list[Path]:
    """Return an archive's files that have these suffixes, without the descriptions that come with known products.

    A geodatabase and an ESRI grid are folders, and each counts as one file.
    """
    found = []
    for member in archive_members(archive):
        whole = member.parent if member.parent.suffix.lower() == ".gdb" else member
        if content_suffix(whole) in suffixes:
            found.append(member.parent if member.suffix.lower() == ".adf" else whole)
    described = re.compile(product_catalogue()["description_files"], re.IGNORECASE)
    return list(dict.fromkeys([one for one in found if not described.match(one.name)] or found))


def unclear_archive_error(archive: Path, members: list[Path], kind: str) -> InputError:
    """Return the refusal of an archive that holds no file of a kind, or several."""
    names = [member.relative_to(archive).as_posix() for member in members or archive_members(archive)]
    if members:
        fault, advice = f"it holds more than one {kind}", f'Name the right one, as "{archive.name}/{names[0]}"'
    else:
        fault, advice = f"no {kind} was found among its files", f'If it has one, name that as "{archive.name}/NAME"'
    return InputError(f"{archive.name}: {fault} ({listed(names) or 'it has none'}). {advice}.")


def series_members(archive: Path, suffixes: Collection[str], kind: str) -> list[Path]:
    """Return an archive's files of a kind, which must differ only in their numbers, as the years of one record do."""
    members = members_of_kind(archive, suffixes)
    if len({re.sub(r"\d+", "0", member.name) for member in members}) != 1:
        raise unclear_archive_error(archive, members, kind)
    return members


def named_file(path: Path, suffixes: Collection[str], kind: str) -> Path:
    """Return the one file that a path stands for, as a real path. An archive stands for its only file of a `kind`."""
    first, *others = matching_paths(path, path.name)
    if others:
        raise InputError(f"{path.name}: it fits {listed([one.name for one in (first, *others)])}. Name one {kind}.")
    file = split_part(first)[0]
    ending = first.name.removeprefix(file.name)
    if is_archive(file):
        if len(members := members_of_kind(file, suffixes)) != 1:
            raise unclear_archive_error(file, members, kind)
        file = members[0]
    file = local_path(file)
    return file.with_name(file.name + ending) if ending else file
