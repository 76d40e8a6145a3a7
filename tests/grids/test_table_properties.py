"""Any sound table is read back as it was written, however it is laid out, and anything else gets a message."""

import csv
import datetime
import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from saltbush.column.errors import InputError
from saltbush.grids.tables.dates import row_times
from saltbush.grids.tables.table import parse_table, plain_name

seeded = settings(max_examples=100, derandomize=True, database=None, deadline=None)

WORDS = st.sampled_from(["rain", "Tmax (C)", "top_cm", "Niederschlag", "érable", "clay, %", "a;b", 'the "old" bore'])
NUMBERED = st.integers(1, 99_999).map(str)
VALUES = st.none() | st.integers(-9999, 99_999).map(lambda hundredths: hundredths / 100)
TITLES = [["Survey of the valley"], ["# exported, with care"], [""], ["#UTCTIME", ""]]
LEGENDS = [*TITLES, ["Station", "40123"], ["Latitude", "-35.1"], ["Name", "Wagga"], ["RH = rain (in 0.1 mm)"]]
ANY_LINES = st.lists(st.text("abc XY0129.-#=:()", max_size=8), max_size=7)


@st.composite
def tables(draw, names, titles, first_column):
    """The text of a table, the row of its header, the header, and its rows of values."""
    header = draw(st.lists(names, min_size=1, max_size=4, unique_by=plain_name))
    rows = draw(st.lists(st.lists(VALUES, min_size=len(header), max_size=len(header)), min_size=3, max_size=6))
    rows[0] = [1.5 if value is None else value for value in rows[0]]
    separator, above = draw(st.sampled_from(",;\t|")), draw(st.lists(titles, max_size=4))
    mark = draw(st.sampled_from(".,")) if separator != "," else "."
    name, label = first_column
    writer = csv.writer(text := io.StringIO(), delimiter=separator, lineterminator="\n")
    text.writelines(separator.join(line) + "\n" for line in above)
    writer.writerow([name, *header])
    for at, row in enumerate(rows):
        writer.writerow([label(at), *("" if value is None else f"{value:.2f}".replace(".", mark) for value in row)])
        text.write(draw(st.sampled_from(["", "", "\n"])))
    return text.getvalue(), len(above) + 1, header, rows


def day(at):
    return datetime.date(2000, 2, 27) + datetime.timedelta(days=at)


def assert_holds(table, header, rows):
    assert list(table.cells)[1:] == header
    np.testing.assert_array_equal(np.transpose([table.numbers(column) for column in header]), np.array(rows, float))


@seeded
@given(tables(WORDS, st.sampled_from(TITLES), ("unit", "Soil {}".format)))
def test_a_header_of_words_is_found_below_any_title(case):
    text, _, header, rows = case
    assert_holds(parse_table(text, "a.csv"), header, rows)


@seeded
@given(
    st.sampled_from(["%Y-%m-%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y"]).flatmap(
        lambda form: tables(WORDS | NUMBERED, st.sampled_from(LEGENDS), ("Date", lambda at: f"{day(at):{form}}"))
    )
)
def test_a_header_over_dates_is_found_though_it_or_the_title_has_numbers(case):
    text, _, header, rows = case
    assert_holds(table := parse_table(text, "a.csv"), header, rows)
    assert row_times(table, None, None).stamps.dt.date.tolist() == [day(at) for at in range(len(rows))]


@seeded
@given(tables(WORDS | NUMBERED, ANY_LINES, ("0", str)))
def test_any_table_is_read_once_its_headers_row_is_named(case):
    text, header_row, header, rows = case
    assert_holds(table := parse_table(text, "a.csv", None, header_row), header, rows)
    assert table.cells.index[0] == header_row + 1


@seeded
@given(st.text('ab1290-.,;\t| "#!()\n\n\n', max_size=60), st.none() | st.integers(0, 4))
def test_any_text_gives_a_table_or_a_message_that_names_the_file(text, header_row):
    try:
        table = parse_table(text, "a.csv", None, header_row)
    except InputError as error:
        assert str(error).startswith("a.csv")
        return
    assert table.cells.index.is_unique and set(table.cells.index) <= set(range(1, text.count("\n") + 2))
    for column in table.cells.columns.drop_duplicates(keep=False):
        with suppress(InputError):
            assert table.numbers(column).index.equals(table.cells.index)


@pytest.mark.parametrize("mark", ["#", "# "])
@pytest.mark.parametrize("legend", ["", "SOURCE: a made-up station\nRH = Rain (in 0.1 mm)\n\n"])
def test_a_header_may_be_a_comment_below_a_legend(legend, mark):
    table = parse_table(f"{legend}{mark}STN, DOY,  RH\n\n  9, 1, 32\n  9, 2, 0\n  9, 3, 5\n", "a.txt")
    assert table.numbers("RH").tolist() == [32, 0, 5]
    assert list(parse_table("unit,clay\n# checked, twice\n1,20\n2,30\n", "a.csv").cells) == ["unit", "clay"]
