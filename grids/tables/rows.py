"""Splits delimited text into rows, and finds the header among a table's titles, legends and comments."""

import csv
import io
import re
from collections import Counter

from saltbush.column.errors import InputError

Rows = list[tuple[int, list[str]]]  # each with its number in the file

_SAMPLE_LINES = 400
_DATE = re.compile(r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|(1[89]|2[01])\d\d[01]\d[0-3]\d)([T ].*)?")
_DATE_NAME = re.compile(r"(?i)^\W*(\w*[ _:])?(dat[eu]|time|day|fecha|yyyy)")


def header_row_advice(name: str) -> str:
    """Return the advice on how to name the row of a table's header."""
    return f"give the header's row after the file's name, as \"{name.partition('#header')[0]}#header_row=3\""


def _is_comment_row(row: list[str], width: int, is_spaced: bool) -> bool:
    """Return whether a row is a comment.

    A name may begin with "!" too, so such a row is a remark only if it is not shaped like the table's rows.
    """
    if not row[0].startswith("!"):
        return row[0].startswith(("# ", "```"))
    others = list(filter(None, row[1:]))
    numbers = sum(map(_is_data, others))
    if is_spaced:  # any sentence then has several cells
        return len(row) != width or 2 * numbers <= len(others) or not row[0].strip("!0123456789")
    return not (numbers or (others and len(row) == width))


def _content_rows(rows: Rows, is_spaced: bool = False) -> Rows:
    """Return the rows that are neither empty nor comments."""
    rows = [(line, row) for line, row in rows if any(row)]
    width = _usual_width([(line, row) for line, row in rows if not row[0].startswith(("! ", "# "))])[0]
    return [(line, row) for line, row in rows if not _is_comment_row(row, width, is_spaced)]


def _words(line: str) -> list[str]:
    """Return the pieces of a line between any of the usual separators."""
    return re.split(r"[\t;|, ]+", line.replace('"', "").strip("\t;|, "))


def _shape(line: str) -> tuple[int, ...]:
    """Return the count of each separator in a line, or its number of words if it has none."""
    counts = tuple(map(line.count, "\t;|")) if re.search("[\t;|]", line) else (0, 0, 0, line.count(","))
    return counts if any(counts) else (len(line.split()),)


def _uncommented(line: str) -> str:
    """Return a line without the mark that makes it a comment."""
    return re.sub(r'^("?)#+ *', r"\1", line)


def _without_comments(text: str) -> str:
    """Blank the comments above the header, so that rows keep their numbers.

    The header itself may begin with a #. It is then the comment just above the first numbers, if there is only a legend
    or nothing above it.
    """
    *lines, rest = [*text.split("\n", _SAMPLE_LINES), ""][: _SAMPLE_LINES + 1]
    filled = [at for at, line in enumerate(lines) if line.strip("\t;|, ")]
    plain = [at for at in filled if not lines[at].startswith("#")]
    if not plain:
        return text
    start = plain[0]
    first_data = next((at for at in plain if 2 * sum(map(_is_data, _words(lines[at]))) > len(_words(lines[at]))), start)
    if any(map(_is_data, _words(lines[start]))) and filled[0] < start:
        start = filled[filled.index(start) - 1]
    if first_data > plain[0] and lines[above := filled[filled.index(first_data) - 1]].startswith("#"):
        shape, earlier = _shape(lines[first_data]), plain[: plain.index(first_data)]
        if _shape(_uncommented(lines[above])) == shape and all(_shape(lines[at]) != shape for at in earlier[-3:]):
            start = above
    return "\n".join([*[""] * start, _uncommented(lines[start]), *lines[start + 1 :], rest])


def _split_rows(text: str, separator: str) -> Rows:
    """Split text into numbered rows of cells. A space as the separator stands for any run of white space."""
    if separator == " ":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    return _content_rows([(reader.line_num, [cell.strip() for cell in row]) for row in reader], separator == " ")


def _usual_width(rows: Rows) -> tuple[int, int]:
    """Return the commonest number of cells above one, and how many rows have it."""
    widths = Counter(len(row) for _, row in rows if len(row) > 1)
    return max(widths.items(), key=lambda item: (item[1], item[0]), default=(1, 0))


def _detect_separator(text: str) -> str:
    """Return the separator that gives the most rows of equal width. Commas may be decimal, so they lose a tie."""
    sample = "\n".join(text.lstrip("\n").split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES])
    counts = {separator: _usual_width(_split_rows(sample, separator))[1] for separator in "\t;|,"}
    best = max(counts, key=lambda separator: counts[separator])
    return best if counts[best] >= 0.5 * _usual_width(_split_rows(sample, " "))[1] else " "


def is_number(cell: str) -> bool:
    """Return whether a cell looks like a number."""
    return re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", cell) is not None


def _is_data(cell: str) -> bool:
    """Return whether a cell looks like a number or a date."""
    return is_number(cell) or re.fullmatch(r"\d+[-/]\d+[-/]\d+", cell) is not None


def has_data(rows: Rows) -> bool:
    """Return whether any row of several cells holds a number or a date."""
    return any(_is_data(cell) for _, row in rows if sum(map(bool, row)) > 1 for cell in row)


def _first_data_position(rows: Rows, filled: list[int], width: int) -> int:
    """Return the position of the first wide row of numbers that is no fuller than some row above it.

    `filled` counts the cells that hold something in each row.
    """
    for position, (_, row) in enumerate(rows[1:], 1):
        is_wide = filled[position] > 1 and len(row) > width / 2
        if is_wide and any(map(_is_data, row)) and max(filled[:position]) >= filled[position]:
            return position
    is_words_alone = width > 1 and not has_data(rows[1:])
    return len(rows) - 1 if is_words_alone else 0


def _header_above_dates(rows: Rows, width: int) -> int | None:
    """Return the position of the header of a table that has a column of dates, or None for any other table.

    Dates show where the data begin, whatever numbers stand in the title or in the header. Of the rows above, the header
    is the fullest, and then the one that names the dates.
    """
    dated = [{at for at, cell in enumerate(row) if _DATE.fullmatch(cell)} for _, row in rows[:_SAMPLE_LINES]]
    columns = Counter(at for found in dated for at in found).most_common(1)
    if not columns or (column := columns[0][0]) not in dated[-1] | dated[max(0, len(dated) - 2)]:
        return None
    is_dated = [column in found and len(row) > width / 2 for found, (_, row) in zip(dated, rows, strict=False)]
    first = next((at for at in range(len(dated)) if all(is_dated[at : at + 2])), 0)

    def merit(position: int) -> tuple[int, bool, int]:
        row = rows[position][1]
        return min(sum(map(bool, row)), width), bool(_DATE_NAME.search(row[column])), -abs(len(row) - width)

    named = [at for at in range(first) if len(rows[at][1]) > column and not _is_data(rows[at][1][column])]
    best = max(named, key=merit, default=None)
    return best if best is not None and _DATE_NAME.search(rows[best][1][column]) else None


def _header_position(rows: Rows, name: str) -> int:
    """Return the position of the header, which is the fullest row of words above the first row of data.

    In a table of words alone, it is the first full row.
    """
    width = _usual_width(rows)[0]
    if (position := _header_above_dates(rows, width)) is not None:
        return position
    filled = [sum(map(bool, row)) for _, row in rows]
    above = range(_first_data_position(rows, filled, width))
    words = [position for position in above if sum(map(is_number, rows[position][1])) * 2 < filled[position]]
    if not words:
        raise InputError(
            f"{name}: no header with rows of numbers below it was found. Name each column in one row, or "
            f"{header_row_advice(name)}."
        )
    return max(words, key=lambda position: (min(filled[position], width), -abs(len(rows[position][1]) - width)))


def text_rows(text: str, name: str, header_row: int | None) -> Rows:
    """Return the rows of delimited text that are neither empty nor comments, from any given row of its header on."""
    text = text.replace("\0", "")  # with which some databases pad their fields
    if header_row:
        below = text.split("\n", min(header_row - 1, len(text)))
        text = "\n" * (len(below) - 1) + _uncommented(below[-1])
    elif header_row is None:
        text = _without_comments(text)
    try:
        return _split_rows(text, _detect_separator(text))
    except csv.Error as error:
        raise InputError(f"{name}: it cannot be read as a table ({error}). Look for an unclosed quote.") from None


def sheet_rows(rows: Rows, header_row: int | None) -> Rows:
    """Return the rows of a sheet that are neither empty nor comments, from any given row of its header on."""
    rows = [(line, [_uncommented(row[0]), *row[1:]] if line == header_row else row) for line, row in rows]
    return _content_rows([(line, row) for line, row in rows if line >= (header_row or 0)])


def split_header(rows: Rows, name: str, header_row: int | None) -> tuple[list[str], Rows]:
    """Return a table's header and the rows below it. If the header's row is 0, the columns are numbered from 1."""
    if header_row is None:
        position = _header_position(rows, name)
        return rows[position][1], rows[position + 1 :]
    if header_row == 0:
        return [str(number + 1) for number in range(max((len(row) for _, row in rows), default=0))], rows
    if len(rows) < 2 or rows[0][0] != header_row:
        raise InputError(f"{name}: row {header_row} is empty, or has no rows below it. The first row counts as 1.")
    return rows[0][1], rows[1:]
