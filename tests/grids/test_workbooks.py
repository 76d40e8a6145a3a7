import datetime
import struct
import tracemalloc
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

from saltbush.column.errors import InputError
from saltbush.grids.tables import text, workbooks
from saltbush.grids.tables.table import read_table
from saltbush.grids.weather.stations.reading import Station


def write_book(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_the_first_sheet_of_numbers_is_read_and_another_can_be_named(tmp_path):
    top = [["Survey of 1998"], [], [None, "unit", "clay"], [None, 7, 20.5], [None, "Sø", "lots"]]
    path, notes = write_book(tmp_path / "a.xlsx", About=[["Read me"]], Top=top, Deep=[["unit", "clay"], [7, 45]]), []
    table = read_table(path, "a.xlsx", notes.append)
    assert table.cells.to_dict("list") == {"unit": ["7", "Sø"], "clay": ["20.5", "lots"]}
    assert '"Top" was read' in notes[0]
    with pytest.raises(InputError, match=r'a.xlsx#Top, row 5: clay is "lots"'):
        table.numbers("clay")
    assert read_table(tmp_path / "a.xlsx#deep", "a", print).numbers("clay").tolist() == [45]
    with pytest.raises(InputError, match=r'no sheet "Middle".*About, Top, Deep'):
        read_table(tmp_path / "a.xlsx#Middle", "a", print)


@pytest.mark.parametrize(("hours", "expected"), [(24, [0.5] * 48), (1, [12, 12])])
def test_a_workbooks_dates_and_times_date_the_weather(tmp_path, hours, expected):
    stamps = [datetime.datetime(2001, 2, 1) + datetime.timedelta(hours=hours * step) for step in range(48)]
    path = write_book(tmp_path / "a.xlsx", Sheet=[["Date", "Rain (mm)"], *([stamp, 0.5] for stamp in stamps)])
    rain = Station(path, "a.xlsx", {}, None, print).series("rain", None, 1, print)
    assert rain.dates[0] == pd.Timestamp("2001-02-01")
    assert rain.read(rain.dates, [0])[0].tolist() == expected


def test_text_under_a_workbooks_name_is_read_and_a_damaged_workbook_refused(tmp_path):
    (path := tmp_path / "a.xls").write_text("unit\tclay\nA\t20\n")
    assert read_table(path, "a.xls", print).numbers("clay").tolist() == [20]
    (path := tmp_path / "a.xlsx").write_bytes(b"PK\x03\x04 cut short")
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        read_table(path, "a.xlsx", print)


def test_a_table_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MOST_BYTES", 20_000)
    (tmp_path / "a.csv").write_text("a,b\n" + "1,2\n" * 6000)
    write_book(tmp_path / "a.xlsx", Sheet=[["a", "b"], *[[1, 2]] * 500])  # smaller than that until it is unpacked
    for name in ("a.csv", "a.xlsx"):
        with pytest.raises(InputError, match="limit for a table"):
            read_table(tmp_path / name, name, print)


SOIL = {(0, 0): "unit", (0, 2): "clay", (1, 0): "Sø", (1, 2): 20.5, (4, 0): "B", (4, 2): 0.0}  # by row and column


def write_xlsx(path, cells):
    book = openpyxl.Workbook()
    for (row, column), value in cells.items():
        book.active.cell(row + 1, column + 1, value)
    book.save(path)


def write_xls(path, cells):
    sheet = (book := xlwt.Workbook()).add_sheet("Soil")
    for (row, column), value in cells.items():
        sheet.write(
            row, column, value, xlwt.easyxf(num_format_str="General" if type(value) in (str, float) else "D/M/Y")
        )
    book.save(path)


def by_row(cells):
    rows = {}
    for (row, column), value in sorted(cells.items()):
        rows.setdefault(row, {})[column] = value
    return rows


def write_ods(path, cells):
    def cell(value):
        if isinstance(value, str):
            return f"<table:table-cell><text:p>{value}</text:p></table:table-cell>"
        stored = f'value="{value}"' if isinstance(value, float) else f'date-value="{value.isoformat()}"'
        return f"<table:table-cell office:{stored}><text:p>as shown</text:p></table:table-cell>"

    body, next_row = "", 0
    for row, values in by_row(cells).items():
        body += f'<table:table-row table:number-rows-repeated="{row - next_row}"/>' * (row > next_row)
        body, next_row, next_column = f"{body}<table:table-row>", row + 1, 0
        for column, value in values.items():
            gap = f'<table:table-cell table:number-columns-repeated="{column - next_column}"/>' * (column > next_column)
            body, next_column = body + gap + cell(value), column + 1
        body += "</table:table-row>"
    spaces = (f'xmlns:{one}="urn:oasis:names:tc:opendocument:xmlns:{one}:1.0"' for one in ("office", "table", "text"))
    with zipfile.ZipFile(path, "w") as book:
        table = f'<table:table table:name="Soil">{body}</table:table>'
        book.writestr("content.xml", f"<office:document-content {' '.join(spaces)}>{table}</office:document-content>")


def write_xlsb(path, cells):
    def record(kind, content=b""):
        return bytes([kind] if kind < 128 else [kind % 128 + 128, kind // 128]) + bytes([len(content)]) + content

    def words(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    rows = by_row(cells)
    sheet = record(129) + record(148, struct.pack("<4I", 0, max(rows), 0, max(at for _, at in cells))) + record(145)
    for row, values in rows.items():
        sheet += record(0, struct.pack("<I13x", row))
        for column, value in values.items():
            kind, content = (6, words(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
            sheet += record(kind, struct.pack("<I4x", column) + content)
    link = '<Relationships><Relationship Id="a" Type="{}" Target="{}"/></Relationships>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    with zipfile.ZipFile(path, "w") as book:
        listing = record(156, struct.pack("<2I", 0, 1) + words("a") + words("Soil"))
        book.writestr("xl/workbook.bin", record(131) + record(143) + listing + record(144) + record(157) + record(132))
        book.writestr("_rels/.rels", link.format(f"{kinds}/officeDocument", "xl/workbook.bin"))
        book.writestr("xl/_rels/workbook.bin.rels", link.format(f"{kinds}/worksheet", "worksheets/sheet1.bin"))
        book.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))


WRITERS = {"xlsx": write_xlsx, "xlsb": write_xlsb, "xls": write_xls, "ods": write_ods}


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(("is_low", "is_far", "stray"), [(1, 0, " "), (0, 1, " "), (1, 1, " "), (1, 1, "x")])
def test_a_stray_cell_changes_nothing_and_takes_no_memory(tmp_path, kind, is_low, is_far, stray):
    last_row, last_column = (65_535, 255) if kind == "xls" else (1_048_575, 16_383)
    place = last_row if is_low else 1, last_column if is_far else 25
    WRITERS[kind](path := tmp_path / f"a.{kind}", SOIL | {place: stray})
    tracemalloc.start()
    table, peak = read_table(path, path.name, print), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert table.cells.to_dict("index") == {2: {"unit": "Sø", "clay": "20.5"}, 5: {"unit": "B", "clay": "0"}}
    assert peak < 30e6


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_dates_are_read_alike_from_each_kind_of_workbook(tmp_path, kind):
    cells = {(0, 0): "day", (0, 1): "time", (0, 2): "rain", (1, 2): 1.0}
    cells |= {(1, 0): datetime.date(2001, 2, 3), (1, 1): datetime.datetime(2001, 2, 3, 9, 30)}
    WRITERS[kind](path := tmp_path / f"a.{kind}", cells)
    assert read_table(path, path.name, print).cells.loc[2].tolist() == ["2001-02-03", "2001-02-03 09:30:00", "1"]


def test_a_failed_formula_is_no_blank(tmp_path):
    write_xlsx(path := tmp_path / "a.xlsx", SOIL | {(4, 2): "#DIV/0!"})
    with pytest.raises(InputError, match='row 5: clay is "#DIV/0!"'):
        read_table(path, path.name, print).numbers("clay")


@pytest.mark.parametrize("kind", WRITERS)
def test_cells_scattered_past_the_limit_are_refused(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(workbooks, "MOST_CELLS", 1000)
    WRITERS[kind](path := tmp_path / f"a.{kind}", {(1000 * at, at): 1.0 for at in range(40)})
    with pytest.raises(InputError, match="limit for a table"):
        read_table(path, path.name, print)
