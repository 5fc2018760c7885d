import datetime
import io
import zipfile

import pytest
from openpyxl import Workbook

from symcensor.errors import InputError

TABLE = [["Hours", "Failed"], [11.5, True], [14, True], [25, False]]
UNITS = ["11.5", "14", "25+"]


def workbook(**sheets):
    book, file = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_table_below_a_title_and_away_from_the_corner(units):
    assert units(workbook(Data=[[], [None, "Rig", 7], [], *([None, *row] for row in TABLE)])) == UNITS


def test_only_sheet_with_numbers_is_read(units):
    assert units(workbook(About=[["Read me"]], Data=TABLE, Empty=[])) == UNITS


def test_several_sheets_need_a_choice(units):
    content = workbook(First=[[1.5], [2]], Second=TABLE)
    with pytest.raises(InputError, match="--sheet"):
        units(content)
    with pytest.raises(InputError, match="did you mean 'Second'"):
        units(content, sheet="Secnd")
    assert units(content, sheet="second") == units(content, sheet=2) == UNITS


def test_numbers_beside_text_with_decimal_commas(units):
    assert units(workbook(Data=[["time"], [1.234], ["2,5"], ["3,5+"]])) == ["1.234", "2.5", "3.5+"]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=A3*2", datetime.date(2024, 1, 5)])
def test_faulty_cell_is_not_an_open_end(read, cell):
    with pytest.raises(InputError, match="row 3, column 2"):
        read(workbook(Data=[["lower", "upper"], [1, 2], [3, cell]]))


def test_far_cell_is_refused_before_the_sheet_is_filled(read):
    book, file = Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD2000"] = 1
    book.save(file)
    with pytest.raises(InputError, match="16,384 columns"):
        read(file.getvalue())


def test_limit_on_the_unpacked_size(read, monkeypatch):
    monkeypatch.setattr("symcensor.files.workbook.MAX_INFLATED", 1000)
    with pytest.raises(InputError, match="unpacked"):
        read(workbook(Data=TABLE))


def test_broken_files(read):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as file:
        file.writestr("notes.txt", "1 2 3")
    for content in (workbook(Data=TABLE)[:500], archive.getvalue(), b"\xd0\xcf\x11\xe0" + bytes(600)):
        with pytest.raises(InputError, match="not a workbook"):
            read(content)
