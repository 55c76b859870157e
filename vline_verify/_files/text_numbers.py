"""Convert cells of text to numbers, in either decimal convention."""

import contextlib
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vline_verify._base.errors import InputError
from vline_verify._files.messages import quoted

CELL_BREAK = "\n"  # cannot occur inside a cell
UNCOMPUTED = "#FORMULA!"  # stands for a workbook's formula that has no stored value
_MARKS = {"point": (".", ","), "comma": (",", ".")}  # decimal mark, thousands mark
_GROUPED = {
    decimal: re.compile(rf"[-+]?[1-9]\d{{0,2}}([ '{thousands}])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?")
    for decimal, (mark, thousands) in _MARKS.items()
}
# Fortran drops the letter from an exponent of three digits: 0.1234-100.
_BARE_EXPONENT = re.compile(r"([-+]?\d?\.\d{3,})([-+]\d{3})")
# As Python, R, spreadsheets and the C libraries of Windows write it.
_MISSING = re.compile(
    r"[-+]?(nan(\(\w*\))?|na|n/a|<na>|null|none|missing|#\w/\w|#n[av]|1\.#(qnan|ind)0*)", re.IGNORECASE
)
# An error or an overflow, or a sign that may as well mean zero.
_FAULT = re.compile(r"#.*|\*+|\?|-")


class Row(NamedTuple):
    """A line's cells, joined by CELL_BREAK because a string per cell would take far more memory."""

    line: int
    first_column: int
    text: str

    @property
    def width(self) -> int:
        return self.text.count(CELL_BREAK) + 1

    @property
    def filled_width(self) -> int:
        """The number of cells up to the last that is not empty."""
        text = self.text.rstrip()
        return text.count(CELL_BREAK) + 1 if text else 0

    def cells(self) -> Iterator[tuple[str, str]]:
        """Yield the place and the text of each cell."""
        for column, cell in enumerate(self.text.split(CELL_BREAK), self.first_column):
            yield f"line {self.line}, column {column}", cell.strip()


def parsed_number(cell: str, decimal: str) -> float | None:
    mark, thousands = _MARKS[decimal]
    if grouped := _GROUPED[decimal].fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    if thousands in cell or "_" in cell:
        return None
    cell = cell.replace(mark, ".").lower().replace("d", "e")
    if bare := _BARE_EXPONENT.fullmatch(cell):
        cell = f"{bare[1]}e{bare[2]}"
    try:
        return float(cell)
    except ValueError:
        return None


def is_value(cell: str) -> bool:
    """Whether a cell is a number in some convention, or stands in for one."""
    return is_number(cell) or bool(_MISSING.fullmatch(cell) or _FAULT.fullmatch(cell))


def is_number(cell: str) -> bool:
    return any(parsed_number(cell, decimal) is not None for decimal in _MARKS)


def spells_missing(cells: str) -> bool:
    return "n" in cells.lower() and any(_MISSING.fullmatch(cell.strip()) for cell in cells.split(CELL_BREAK))


def detected_decimal(rows: list[Row], delimiter: str) -> str:
    """Find the convention from a cell that fits only one. 1,234 fits both."""
    has_comma, has_point = (any(mark in row.text for row in rows) for mark in ",.")
    if not has_comma and (not has_point or delimiter == ","):
        return "point"
    proven = doubtful = None
    has_integers = False
    for place, cell in (each for row in rows for each in row.cells()):
        if "," not in cell and "." not in cell:
            has_integers = True
            continue
        fitting = [decimal for decimal in _MARKS if parsed_number(cell, decimal) is not None]
        if len(fitting) == 2:
            doubtful = doubtful or (place, cell)
        elif fitting:
            proven = fitting[0]
            break
    if proven:
        _refuse_unproven_thousands(rows, proven)
    # Thousands marked by points come with semicolons, or with smaller counts that have no point.
    elif doubtful and (has_comma or has_integers or delimiter == ";"):
        raise _ambiguous(*doubtful)
    return proven or "point"


def _refuse_unproven_thousands(rows: list[Row], decimal: str) -> None:
    """Among decimal commas, 1.234 may be a slip, unless a cell like 1.234,5 proves the grouping."""
    mark, thousands = _MARKS[decimal]
    doubtful = None
    for place, cell in (each for row in rows if thousands in row.text for each in row.cells()):
        if thousands in cell and _GROUPED[decimal].fullmatch(cell):
            if mark in cell or cell.count(thousands) > 1:
                return
            doubtful = doubtful or (place, cell)
    if doubtful:
        raise _ambiguous(*doubtful)


def _ambiguous(place: str, cell: str) -> InputError:
    return InputError(
        f"{place}: {quoted(cell)} may have a decimal mark or a thousands separator; "
        "name the decimal mark with --decimal point or --decimal comma"
    )


def row_values(row: Row, decimal: str) -> np.ndarray:
    """Convert a row, with NaN for missing cells."""
    mark, thousands = _MARKS[decimal]
    if thousands not in row.text and "_" not in row.text:
        with contextlib.suppress(ValueError):  # the slow way below reads rare forms and names the place
            plain = row.text.replace(mark, ".").replace("D", "e").replace("d", "e")
            values = np.fromiter(map(float, plain.split(CELL_BREAK)), float)
            if not np.isinf(values).any():
                return values
    return np.array([_cell_value(place, cell, decimal) for place, cell in row.cells()])


def _cell_value(place: str, cell: str, decimal: str) -> float:
    if not cell or _MISSING.fullmatch(cell):
        return math.nan
    if cell == UNCOMPUTED:
        raise InputError(
            f"{place}: the formula has no stored value; open the workbook in a spreadsheet program, "
            "recalculate and save it"
        )
    value = parsed_number(cell, decimal)
    if value is None and is_number(cell):
        raise InputError(
            f"{place}: {quoted(cell)} is not a number with a decimal {decimal}; "
            "correct it, or set --decimal or --delimiter"
        )
    if value is None:
        raise InputError(f"{place}: {quoted(cell)} is not a number; correct it")
    if not math.isfinite(value):
        raise InputError(f"{place}: {quoted(cell)} is not a finite number; correct it")
    return value
