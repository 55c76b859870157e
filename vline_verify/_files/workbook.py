"""Turn a sheet of an .xlsx file into tab-separated text. Run this in a child process: see `isolation`."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL

from vline_verify._base.errors import InputError
from vline_verify._files.limits import (
    MAX_TABLE_LINES,
    MAX_WORKBOOK_BYTES,
    check_value_count,
)
from vline_verify._files.messages import reporting_damage
from vline_verify._files.text_numbers import UNCOMPUTED, is_value
from vline_verify._files.variables import Taken, Variable, Wanted, chosen


@dataclass
class _Sheet:
    """Cells by row and column, counted from 0. An empty one is absent, unless it was written as empty text."""

    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    height: int = 0
    width: int = 0
    maybe_uncomputed: set[tuple[int, int]] = field(default_factory=set)

    def put(self, row: int, column: int, text: str) -> None:
        self.rows.setdefault(row, {})[column] = text
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        if self.height > MAX_TABLE_LINES:
            raise InputError(f"too large: the limit for a table is {MAX_TABLE_LINES:,} lines")

    def as_variable(self, name: str) -> Variable:
        """The shape counts the rows and columns that hold a number."""
        rows, columns = set(), set()
        for row, cells in self.rows.items():
            for column, text in cells.items():
                if (row not in rows or column not in columns) and is_value(text):
                    rows.add(row)
                    columns.add(column)
        return Variable(name, (len(rows), len(columns)), self.text)

    def text(self) -> str:
        check_value_count((self.height, self.width))
        rows = (self.rows.get(row, {}) for row in range(self.height))
        return "\n".join("\t".join(cells.get(column, "") for column in range(self.width)) for cells in rows)


def read_sheet(path: Path, wanted: Wanted) -> Taken:
    """The text of the wanted sheet, under the sheet's name. Its lines are the sheet's rows."""
    with reporting_damage(".xlsx"), warnings.catch_warnings(action="ignore"):
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
                raise InputError(
                    f"too large: the limit for a workbook is {MAX_WORKBOOK_BYTES >> 20} MiB unpacked"
                )
            parts = (name for name in archive.namelist() if name.endswith(".xml"))
            has_formulas = any(re.search(rb"[<:]f[\s>/]", archive.read(name)) for name in parts)
            # XlsxWriter stores 0 for every formula, and asks the spreadsheet to compute them on opening.
            has_false_zeros = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
        with _opened(path, data_only=True) as book:
            named = [each for each in book.worksheets if each.title == wanted.name]
            sheets = {each.title: _sheet(each, has_false_zeros) for each in named or book.worksheets}
        if has_formulas and any(sheet.maybe_uncomputed for sheet in sheets.values()):
            with _opened(path, data_only=False) as book:
                for name, sheet in sheets.items():
                    _mark_formulas(sheet, book[name])
        variable, told = chosen([sheet.as_variable(name) for name, sheet in sheets.items()], wanted)
        return told._replace(values={variable.name: sheets[variable.name].text()})


@contextmanager
def _opened(path: Path, data_only: bool) -> Iterator[Any]:
    # Given a name and not a stream, openpyxl would insist on the extension.
    with (
        path.open("rb") as stream,
        closing(
            openpyxl.load_workbook(stream, read_only=True, data_only=data_only, keep_links=False)
        ) as book,
    ):
        yield book


def _cells(worksheet: Any) -> Iterator[tuple[int, int, Any]]:
    worksheet.reset_dimensions()  # openpyxl would cut the sheet to its declared size, which may be wrong
    count = 0
    for row, cells in enumerate(worksheet.iter_rows()):
        count += len(cells) + 1
        check_value_count((count,))
        yield from ((row, column, cell) for column, cell in enumerate(cells) if cell is not EMPTY_CELL)


def _sheet(worksheet: Any, has_false_zeros: bool) -> _Sheet:
    declared_height, declared_width = worksheet.max_row or 0, worksheet.max_column or 0
    sheet, has_formatted_blanks = _Sheet(), False
    for row, column, cell in _cells(worksheet):
        is_blank = cell.value is None and cell.data_type == "n"
        if is_blank or (has_false_zeros and cell.value == 0):
            sheet.maybe_uncomputed.add((row, column))
        if is_blank and cell.has_style:
            has_formatted_blanks = True
        else:
            sheet.put(row, column, _cell_text(cell.value))
    # The declared size may be the only trace of dead last rows and columns, unless formatting explains it.
    if not has_formatted_blanks and declared_height <= 4 * sheet.height and declared_width <= 4 * sheet.width:
        sheet.height, sheet.width = max(sheet.height, declared_height), max(sheet.width, declared_width)
    return sheet


def _mark_formulas(sheet: _Sheet, worksheet: Any) -> None:
    for row, column, cell in _cells(worksheet) if sheet.maybe_uncomputed else ():
        if cell.data_type == "f" and (row, column) in sheet.maybe_uncomputed:
            sheet.put(row, column, UNCOMPUTED)


def _cell_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, int):
        return str(int(value))
    if isinstance(value, float):
        # 1.234 becomes 1234e-3, which is the same number whichever decimal mark the cells of text use.
        mantissa, _, exponent = repr(value).partition("e")
        whole, _, fraction = mantissa.partition(".")
        return f"{whole}{fraction}e{int(exponent or 0) - len(fraction)}" if fraction else repr(value)
    return " ".join(str(value).replace('"', "'").split())
