"""Read delimited text: convert the table, and refuse what could be read in two ways."""

import re
from dataclasses import replace
from itertools import pairwise
from statistics import mode

import numpy as np

from vline_verify._base.errors import InputError
from vline_verify._files.gaps import Frame, framed
from vline_verify._files.labels import (
    are_vertex_angles,
    declaration,
    ends_in_totals,
    lists_entries,
    looks_like_labels,
)
from vline_verify._files.limits import check_value_count
from vline_verify._files.locating import first_column_of_notes, located
from vline_verify._files.messages import numbered, quoted
from vline_verify._files.options import ReadOptions
from vline_verify._files.text_lines import Line, all_cells, physical_lines
from vline_verify._files.text_numbers import (
    CELL_BREAK,
    Row,
    detected_decimal,
    is_number,
    is_value,
    row_values,
)

_LABEL_HEADING = re.compile(r"|index|idx|id|row|angles?|phi|φ|theta|vertex|unnamed: 0", re.IGNORECASE)


def read_table(
    text: str, options: ReadOptions, size: int | None = None, is_sheet: bool = False
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Read text with plain line ends, as `decoded` returns it. Returns the table, and what was left out on a guess."""
    physical = physical_lines(text)
    line_count = text.rstrip("\n ").count("\n") + 1
    last = line_count - options.skip_footer if options.skip_footer else len(physical)
    wanted = range((options.skip_rows or 0) + 1, last + 1)
    body, around = located(physical, wanted, options)
    rows, doubts = _rows(body, around.delimiter, options), []
    if notes := first_column_of_notes(rows):
        rows = [row._replace(text=CELL_BREAK.join(row.text.split(CELL_BREAK)[:notes])) for row in rows]
        column = rows[0].first_column + notes
        around = replace(around, width=column - 1)
        doubts.append(
            f"column {column} holds words and no number, so it and all beyond it were left out as notes"
        )
    frame = framed(rows, body, around, options, size, is_sheet)
    rows = frame.rows
    if around.delimiter == "\t" and options.delimiter is None:
        _refuse_two_separators(rows)
    table = _table(rows, options.decimal or detected_decimal(rows, around.delimiter), line_count)
    if physical[0] != declaration(table.shape):
        _refuse_other_than_data(table, rows, around.header, line_count, options)
    if not options.missing:
        _refuse_missing(table, frame, line_count)
    return table, (*doubts, *frame.doubts)


def _rows(body: list[Line], delimiter: str, options: ReadOptions) -> list[Row]:
    skipped = options.skip_columns or 0
    rows, count = [], 0
    for line in body:
        cells = all_cells(line, delimiter)[skipped:]
        count += len(cells)
        check_value_count((count,))
        rows.append(Row(line.number, skipped + 1, CELL_BREAK.join(cells)))
    return rows


def _refuse_two_separators(rows: list[Row]) -> None:
    for place, cell in (each for row in rows if " " in row.text for each in row.cells()):
        if " " in cell and all(map(is_value, cell.split())):
            raise InputError(
                f"{place}: {quoted(cell)} may be one cell or several; "
                "settle it with --delimiter tab or --delimiter space"
            )


def _table(rows: list[Row], decimal: str, line_count: int) -> np.ndarray:
    widths = [row.width for row in rows]
    width = mode(widths)
    typical = rows[widths.index(width)]
    values = []
    for index, row in enumerate(rows):
        try:
            values.append(row_values(row, decimal))
            if widths[index] != width:
                raise InputError(
                    f"line {row.line} has {widths[index]} values but line {typical.line} has {width}, so column "
                    f"{row.first_column + min(width, widths[index])} is empty in one of them; "
                    "correct the row or set --delimiter"
                )
        except InputError as error:
            raise InputError(f"{error}{_advice(rows, index, line_count)}") from None
    return np.array(values)


def _advice(rows: list[Row], index: int, line_count: int) -> str:
    """Name the options that would leave out a faulty row or its first cell, but none that would drop data."""
    row, cells = rows[index], [cell for _, cell in rows[index].cells()]
    columns = f"--skip-columns {row.first_column} if the column holds labels or notes"
    if len(cells) > 1 and not any(is_value(next(each.cells())[1]) for each in rows):
        return f", or use {columns}"
    width = mode(each.filled_width for each in rows)
    has_label = len(cells) > 1 and bool(cells[0]) and not is_value(cells[0])
    is_title = 2 * sum(map(is_number, cells)) < width
    is_odd = has_label or row.width != mode(each.width for each in rows)
    ways = [columns] if has_label else []
    if index < len(rows) - 1 and (is_title or (is_odd and index == 0)):
        ways.append(f"--skip-rows {row.line} to start below this line")
    if index > 0 and (is_title or (is_odd and index == len(rows) - 1)):
        ways.append(f"--skip-footer {line_count - row.line + 1} to end above it")
    return ", or use " + " or ".join(ways) if ways else ""


def _refuse_missing(table: np.ndarray, frame: Frame, line_count: int) -> None:
    missing, rows = np.isnan(table), frame.rows
    lines = [rows[index].line for index in np.flatnonzero(missing.all(axis=1))]
    columns = (np.flatnonzero(missing.all(axis=0)) + rows[0].first_column).tolist()
    if lines or columns:
        places = [f"the whole row in {numbered('line', lines)}"] if lines else []
        places += [f"the whole of {numbered('column', columns)}"] if columns else []
        spacing = "; if the empty cells are only spacing, use --skip-empty"
        raise InputError(
            f"no values in {' and in '.join(places)}: if that is missing data, such as a dead detector, "
            f"use --nan-is-missing{spacing if frame.may_be_spaced else ''}"
        )
    if missing.any():
        row, column = np.argwhere(missing)[0].tolist()
        place, cell = list(rows[row].cells())[column]
        fault = f"{quoted(cell)} is not a number" if cell else "the cell is empty"
        raise InputError(
            f"{place}: {fault}; fill it in, or treat it as missing data with --nan-is-missing"
            f"{_advice(rows, row, line_count)}"
        )


def _refuse_other_than_data(
    table: np.ndarray, rows: list[Row], header: list[str], line_count: int, options: ReadOptions
) -> None:
    # Labels may follow an empty margin.
    present = ~np.isnan(table)
    top, left = int(present.any(axis=1).argmax()), int(present.any(axis=0).argmax())
    table = table[top:, left:]
    rows = [row._replace(first_column=row.first_column + left) for row in rows[top:]]
    if options.skip_columns != 0 and lists_entries(table):
        raise InputError(
            f"columns {rows[0].first_column} and {rows[0].first_column + 1} look like the coordinates of one "
            "entry a line: reshape the values into a matrix, or keep all columns with --skip-columns 0"
        )
    _refuse_labels(table, rows, header, options)
    _refuse_extras(np.nan_to_num(table), rows, line_count, options)


def _refuse_labels(table: np.ndarray, rows: list[Row], header: list[str], options: ReadOptions) -> None:
    line, column = rows[0].line, rows[0].first_column
    spans_table = len(header) == column - 1 + table.shape[1] > 1
    skipped_labels = len(header) >= table.shape[1] and is_value(header[-1].strip()) and options.skip_rows
    # A count that only reaches past a title does not settle what the row below it is.
    in_row = options.skip_rows != 0 and not skipped_labels and looks_like_labels(table[0])
    in_column = options.skip_columns is None and (
        looks_like_labels(table[:, 0])
        or (in_row and looks_like_labels(table[1:, 0]))
        or (spans_table and _LABEL_HEADING.fullmatch(header[column - 1].strip()))
    )
    # An index may be followed by a second column of labels.
    in_column = in_column or (bool(options.skip_columns) and are_vertex_angles(table[:, 0]))
    findings = []
    if in_row:
        findings.append(
            f"line {line} ({_start(table[0])}) looks like an index or coordinates: "
            f"drop it with --skip-rows {line}, or keep it with --skip-rows 0"
        )
    if in_column:
        findings.append(
            f"column {column} ({_start(table[:, 0])}) looks like an index or coordinates: "
            f"drop it with --skip-columns {column}, or keep it with --skip-columns 0"
        )
    if findings:
        raise InputError("; ".join(findings))


def _start(values: np.ndarray) -> str:
    return ", ".join(f"{value:g}" for value in values[:3]) + (", …" if values.size > 3 else "")


def _refuse_extras(table: np.ndarray, rows: list[Row], line_count: int, options: ReadOptions) -> None:
    """Refuse totals, and blocks of equal height that may be several matrices."""
    if options.skip_footer is None:
        starts = [index for index in range(1, len(rows)) if rows[index].line > rows[index - 1].line + 1]
        heights = {end - start for start, end in pairwise([0, *starts, len(rows)])}
        if starts and len(heights) == 1 and heights != {1}:
            after_first = line_count - rows[starts[0] - 1].line
            raise InputError(
                f"line {rows[starts[0]].line} starts another block of {starts[0]} rows, so there may be "
                f"several matrices: read the first with --skip-footer {after_first}, "
                f"the last with --skip-rows {rows[starts[-1]].line - 1}, or all as one with --skip-footer 0"
            )
        if ends_in_totals(table):
            raise InputError(
                f"line {rows[-1].line} looks like the totals or means of the columns: drop it with "
                f"--skip-footer {line_count - rows[-1].line + 1}, or keep it with --skip-footer 0"
            )
    if options.skip_columns != 0 and ends_in_totals(table.T):
        raise InputError(
            f"column {rows[0].first_column + table.shape[1] - 1} looks like the totals or means of the rows: "
            "delete it, or keep it with --skip-columns 0"
        )
