"""Groups files that are parts of one whole, such as tiles or years, and finds the pattern that names them all."""

import glob
import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from saltbush.grids.files.finding import matching_paths

# What may differ between such files: a download's random name, a browser's mark of a copy, a corner or a number.
_COPY = re.compile(r" ?\(\d+\)")
_VARYING = re.compile(rf"([0-9a-f]{{24,}}|{_COPY.pattern}|(?<![A-Za-z])[NSEWnsew]\d+|\d+)")


def family_key(path: Path) -> str:
    """Return a path with a mark in place of each part that may differ within a family."""
    return _VARYING.sub(lambda part: "" if part[0].endswith(")") else "#", path.as_posix())


def families(paths: Iterable[Path]) -> list[list[Path]]:
    """Return the groups of files whose paths differ only in their numbers, with the largest group first."""
    groups: dict[str, list[Path]] = {}
    for path in paths:
        groups.setdefault(family_key(path), []).append(path)
    return sorted(groups.values(), key=len, reverse=True)


def differences(one: Path, other: Path) -> int:
    """Return the number of places in which the paths of two files of a family differ."""
    return sum(a != b for a, b in zip(_VARYING.split(str(one)), _VARYING.split(str(other)), strict=False))


def _by_letter(pieces: Sequence[str]) -> str:
    """Return a wildcard that fits these pieces of names and little else."""
    if len(set(map(len, pieces))) > 1:
        return "[0-9]*" if all(map(str.isdecimal, pieces)) else "*"
    return "".join(f"[{''.join(sorted(set(letters)))}]" for letters in zip(*pieces, strict=True))


def _name_pattern(names: Sequence[str], wildcard: Callable[[Sequence[str]], str]) -> str:
    """Return a pattern for the names of files or folders, with a wildcard wherever they differ."""
    if len(set(names)) == 1 and not glob.has_magic(names[0]):
        return names[0]
    split = [_VARYING.split(name) for name in names]
    if len({bool(_COPY.search(name)) for name in names}) > 1:
        # Only some are marked as copies, and a browser puts that mark before the suffix.
        plain = _name_pattern([_COPY.sub("", name) for name in names], wildcard)
        stem, dot, suffix = plain.rpartition(".") if "." in plain else (plain, "", "")
        return f"{stem.removesuffix('*')}*{dot}{suffix}"
    columns = zip(*split, strict=False)
    return "".join(glob.escape(pieces[0]) if len(set(pieces)) == 1 else wildcard(pieces) for pieces in columns)


def pattern_for(paths: Sequence[Path]) -> Path | None:
    """Return the plainest pattern that fits some files of one family and no others, or None if there is none."""
    if len(paths) == 1:
        return paths[0]
    root = Path(os.path.commonpath(paths))
    columns = list(zip(*(path.relative_to(root).parts for path in paths), strict=True))
    for wildcard in (lambda _: "*", _by_letter):
        pattern = root.joinpath(*(_name_pattern(names, wildcard) for names in columns))
        if set(matching_paths(pattern, pattern.name)) == set(paths):
            return pattern
    return None
