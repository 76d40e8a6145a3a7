import datetime

import openpyxl
import pandas as pd
import pytest

from saltbush.column.errors import InputError
from saltbush.grids.tables import text
from saltbush.grids.tables.table import read_table
from saltbush.grids.weather.station import Station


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
