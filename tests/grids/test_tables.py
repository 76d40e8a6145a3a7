import pytest

from saltbush.column.errors import InputError
from saltbush.grids.tables.table import read_table

PLAIN = "unit,top_cm,clay\nSø 1,0,20.5\nB,30,\n"


def read(tmp_path, data):
    path = tmp_path / "table.csv"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_table(path, path.name, [].append)


@pytest.mark.parametrize(
    "data",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-le"),
        PLAIN.encode("cp1252"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", " , "),
        PLAIN.replace("20.5", '"20,5"').replace("30,", "30,NA"),
        "Survey of 1998,,\n,,\n" + PLAIN + "\n,,\n",
        "nSoils 2\n" + PLAIN.replace(",", "\t"),
        "CLAY (%),Top cm,Unit\n20.5,0,Sø 1\n,30,B",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, data):
    table = read(tmp_path, data)
    assert table.cells[table.find(["unit"])].tolist() == ["Sø 1", "B"]
    assert table.numbers(table.find(["top_cm"])).tolist() == [0, 30]
    assert table.numbers(table.find(["clay"])).fillna(-1).tolist() == [20.5, -1]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("\n\nunit,clay\nA,20\nB,lots\n", 'row 5: clay is "lots"'),
        ('unit,clay\nA,"1,234"\n', "row 2.*decimals or thousands"),
        ("unit,clay\nA,20\nB,20\nC,20,5\n", "row 4: it has 3 cells"),
        ("unit,clay,Clay\nA,20,30\n", "2 columns are named"),
        ("unit,silt\nA,20\n", 'no column "clay".*silt.*soil.columns.clay'),
        ("", "no header"),
        (b"PK\x03\x04\x00\x00abcdefghijk", "not a text file"),
    ],
)
def test_what_is_unclear_is_refused_at_its_line(tmp_path, data, words):
    with pytest.raises(InputError, match=f"table.csv.*{words}"):
        table = read(tmp_path, data)
        table.numbers(table.require(["clay"], "soil.columns.clay"))


def test_negative_numbers_may_be_written_as_accountants_do(tmp_path):
    assert read(tmp_path, "day,tmin\n1,(2.5)\n2,3.5-\n3,-4\n").numbers("tmin").tolist() == [-2.5, -3.5, -4]


def test_a_table_of_words_alone_keeps_its_first_row(tmp_path):
    assert read(tmp_path, "code,soil\nA,Loam\nB,Clay\n").cells.soil.tolist() == ["Loam", "Clay"]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ["Černozem", "Hnědozem"]),
        ("cp1251", ["Чернозём", "Солонец"]),
        ("cp1252", ["Argile à silex", "Rendzine légère"]),
        ("cp932", ["黒ボク土", "褐色森林土"]),
        ("gb18030", ["潮土", "红壤"]),
    ],
)
def test_names_in_a_code_page_keep_their_letters_and_the_user_is_told(tmp_path, encoding, names):
    (path := tmp_path / "a.csv").write_text("unit,clay\n" + "".join(f"{name},20\n" for name in names), encoding)
    assert read_table(path, "a.csv", (notes := []).append).cells.unit.tolist() == names
    assert f"encoding {encoding}" in notes[0]


def test_a_letter_far_into_a_file_counts_too(tmp_path):
    assert read(tmp_path, "unit,clay\n" + f"{'A' * 500},1\n" * 500 + "Sø,2\n").cells.unit.iloc[-1] == "Sø"


@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_a_name_may_begin_with_an_exclamation_mark_and_a_remark_may_too(tmp_path, separator):
    rows = "name,x,y\nnorth,1,2\n!old,3,4\n".replace(",", separator)
    table = read(tmp_path, f"! Bores of 1998\n{rows}! checked twice\n!see the notes of May\n")
    assert table.cells.name.tolist() == ["north", "!old"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.250,5", "12.000", "480"], [1250.5, 12_000, 480]),
        (["6.129.850", "500.350"], [6_129_850, 500_350]),
        (["6,129,850", "500,350"], [6_129_850, 500_350]),
        (["1.250", "1.325"], [1.25, 1.325]),
    ],
)
def test_marks_of_thousands_are_known_by_the_rest_of_the_column(tmp_path, cells, expected):
    assert (
        read(tmp_path, "name;value\n" + "".join(f"A;{cell}\n" for cell in cells)).numbers("value").tolist() == expected
    )


def test_a_lone_point_among_decimal_commas_is_refused(tmp_path):
    with pytest.raises(InputError, match=r'row 2: chloride is "12\.000", where the point may mark'):
        read(tmp_path, "depth;chloride\n2,5;12.000\n3;480\n").numbers("chloride")


def test_a_dash_in_a_row_of_units_leaves_the_headers_own(tmp_path):
    assert read(tmp_path, "top (in),clay\n-,%\n0,20\n").units == {"top (in)": "in", "clay": "%"}


def test_padding_is_no_part_of_a_name(tmp_path):
    assert read(tmp_path, "unit,clay\nA\0,20\n" + "B,30\n" * 30).cells.unit.iloc[0] == "A"


def test_the_row_of_the_header_may_follow_a_files_name(tmp_path):
    (tmp_path / "a.csv").write_text("Depths,in,cm\n\n0,30,60\n1,2,3\n")

    def read_from(row):
        return read_table(tmp_path / f"a.csv#header_row={row}", "a.csv", print).cells.to_dict("list")

    assert read_from(3) == {"0": ["1"], "30": ["2"], "60": ["3"]}
    assert read_from(0)["2"] == ["in", "30", "2"]
    for row in (2, 4, 99):
        with pytest.raises(InputError, match=f"a.csv: row {row} is empty, or has no rows below it"):
            read_from(row)
    with pytest.raises(InputError, match=r'no column "clay".*as "a.csv#header_row=3"'):
        read_table(tmp_path / "a.csv", "a.csv", print).require(["clay"], None)
