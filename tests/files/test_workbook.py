"""Sheets of .xlsx files, which go through the same questions as text."""

import zipfile

import numpy as np
import openpyxl
import pytest

from vline_verify._base.errors import DataWarning, InputError
from vline_verify._files import ReadOptions, read_array

ROWS = [[1.234, 500, -2e-30], [40, 7.125, 0], [9, 1.5e22, 5], [0.1, 3, 8]]
HEADER = ["a", "b", "c"]


@pytest.fixture
def book(tmp_path, in_process):
    def save(rows, edit=None, **others):
        workbook = openpyxl.Workbook()
        for name, content in ({"Scan": rows} | others).items():
            sheet = workbook.create_sheet(name)
            for row in content:
                sheet.append(row)
        if edit:
            edit(workbook["Scan"])
        workbook.save(tmp_path / "a.dat")
        return tmp_path / "a.dat"

    return save


def read(path, **options):
    return read_array(path, ReadOptions(**options))


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name).replace(b" />", b"/>") for name in archive.namelist()}
    members = {name: content.replace(b"<v></v>", b"<v/>") for name, content in members.items()}
    assert any(old in content for content in members.values())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content.replace(old, new))
    return path


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [["Scan\tof\n3 May"], [], HEADER, *ROWS, [], ["End of data"]],
        [[], *([None, *row] for row in [HEADER, *ROWS])],
        [*ROWS[:3], ["0,1", "3", 8]],
    ],
)
def test_sheets_as_people_lay_them_out(book, rows):
    assert read(book(rows)).tolist() == ROWS


def test_formatting_and_a_wrong_declared_size_change_nothing(book):
    assert read(book(ROWS, lambda sheet: setattr(sheet["E7"], "number_format", "0.0"))).tolist() == ROWS
    assert read(rewritten(book(ROWS), b"A1:C4", b"A1:B2")).tolist() == ROWS


def test_choosing_a_sheet(book):
    assert read(book(ROWS, Notes=[["radius", 8], ["mu", 0.15]])).tolist() == ROWS
    path = book(ROWS, Dark=ROWS[:2])
    with pytest.raises(InputError, match=r"'Scan' \(4×3\), 'Dark'.*--variable"):
        read(path)
    with pytest.raises(InputError, match=r"'dark' is not in the file.*'Dark'"):
        read(path, variable="dark")
    assert read(path, variable="Dark").tolist() == ROWS[:2]


@pytest.mark.parametrize("margin", [[], [None]])
def test_notes_beside_the_table(book, margin):
    with pytest.warns(DataWarning) as caught:
        assert read(book([ROWS[0], [*ROWS[1], *margin, "mu", 0.15], *ROWS[2:]])).tolist() == ROWS
    assert "left out as notes" in str(caught[0].message)


def test_labels_are_questioned(book):
    path = book([[None, 0, 1, 2], *([index, *row] for index, row in enumerate(ROWS))])
    with pytest.raises(InputError, match=r"sheet 'Scan'.*--skip-rows 1.*--skip-columns 1"):
        read(path)
    assert read(path, skip_rows=1, skip_columns=1).tolist() == ROWS


@pytest.mark.parametrize(
    "dead", [np.s_[0], np.s_[2], np.s_[-1], np.s_[:, 0], np.s_[:, -1], np.s_[1, 1]], ids=str
)
@pytest.mark.parametrize("blank", [None, "", "#N/A"])
@pytest.mark.parametrize("header", [[], [HEADER]], ids=["bare", "headed"])
def test_dead_detectors(book, dead, blank, header):
    cells, values = np.array(ROWS, object), np.array(ROWS)
    cells[dead], values[dead] = blank, np.nan
    path = book(header + cells.tolist())
    np.testing.assert_array_equal(read(path, missing=True), values)
    with pytest.raises(InputError, match="--nan-is-missing"):
        read(path)


def test_formulas_count_only_with_a_stored_value(book):
    rows = [*ROWS[:3], [0.1, "=1+2", 8]]
    for stored in b"<v/>", b"<v>0</v>":
        with pytest.raises(InputError, match="line 4, column 2: the formula has no stored value"):
            read(rewritten(book(rows), b"<v/>", stored), missing=True)
    assert read(book(rows), skip_footer=1).tolist() == ROWS[:3]
    assert read(rewritten(book(rows), b"<v/>", b"<v>3</v>")).tolist() == ROWS


@pytest.mark.parametrize("cell", ["XFD1048576", "XFD90000"])
def test_a_far_cell_is_refused(book, cell):
    with pytest.raises(InputError, match="too large"):
        read(book(ROWS, lambda sheet: sheet.__setitem__(cell, 1)))


def test_the_unpacked_size_is_limited(book, monkeypatch):
    monkeypatch.setattr("vline_verify._files.workbook.MAX_WORKBOOK_BYTES", 2**20)
    with pytest.raises(InputError, match="1 MiB unpacked"):
        read(rewritten(book(ROWS), b"<sheetData>", b"<sheetData>" + b" " * 2**20))


def test_a_workbook_through_the_child_process(book, monkeypatch):
    monkeypatch.undo()
    assert read(book(ROWS)).tolist() == ROWS
