"""Tell empty rows and edge columns that are missing data from those that only space a table out.

pandas writes a dead detector as empty cells, and a spreadsheet writes its margins in the same way.
Dropping the first kind or keeping the second shifts the angles, so a gap goes only on evidence.
"""

import re
from dataclasses import dataclass, replace
from itertools import product
from statistics import mode

from vline_verify._base.errors import InputError
from vline_verify._files.options import ReadOptions
from vline_verify._files.text_lines import Line, all_cells, cells_of
from vline_verify._files.text_numbers import (
    CELL_BREAK,
    Row,
    is_value,
    parsed_number,
    spells_missing,
)


@dataclass(frozen=True)
class Surroundings:
    """The lines of words above and below a table, and the lines that hold nothing but delimiters."""

    above: list[Line]
    below: list[Line]
    blank: list[Line]
    delimiter: str
    width: int | None = None  # where notes begin

    @property
    def header(self) -> list[str]:
        return cells_of(self.above[-1], self.delimiter, self.width) if self.above else []


@dataclass(frozen=True)
class Frame:
    """The rows of a table, whether its empty ones may be spacing after all, and what was left out on a guess."""

    rows: list[Row]
    may_be_spaced: bool
    doubts: tuple[str, ...] = ()


def framed(
    rows: list[Row],
    body: list[Line],
    around: Surroundings,
    options: ReadOptions,
    size: int | None,
    is_sheet: bool,
) -> Frame:
    """Put the empty rows in their places, and cut the rows to the table's columns. `size` is the expected one."""
    live = [row for row in rows if row.filled_width]
    if not live:
        raise InputError(f"--skip-columns {options.skip_columns} leaves no columns with values")
    offset = rows[0].first_column - 1
    start = min(len(row.text) - len(row.text.lstrip(CELL_BREAK)) for row in live)
    filled = range(start, max(row.filled_width for row in live))
    names = _column_names(around.header, offset)
    width = min(row.width for row in rows)
    every = range(max(width, filled.stop))
    # The heading of an index is often blank.
    is_headed = filled.stop <= len(names) <= width and all(name.strip() for name in names[start + 1 :])

    def frame(lines: list[int], columns: range, *doubts: str) -> Frame:
        empty = [Row(line, offset + columns.start + 1, CELL_BREAK * (len(columns) - 1)) for line in lines]
        usual_width = mode(row.width for row in rows)
        cut = [_cut(row, columns, usual_width) for row in rows]
        return Frame(sorted(cut + empty), bool(lines) or columns != filled, doubts)

    if size and options.skip_empty is None:
        gaps = _empty_rows(body, around, is_headed, replace(options, skip_empty=False))
        spans = {range(first, stop) for first in (0, start) for stop in range(filled.stop, every.stop + 1)}
        readings = product([[], gaps] if gaps else [[]], spans)
        fitting = [(lines, span) for lines, span in readings if (len(rows) + len(lines)) * len(span) == size]
        if len(fitting) == 1:
            return frame(*fitting[0])
    lines = _empty_rows(body, around, is_headed, options)
    if options.skip_empty:
        return frame(lines, filled)
    if is_headed:
        first_named = next((index for index, name in enumerate(names) if name.strip()), start)
        return frame(lines, range(min(start, first_named), len(names)))
    columns = _unheaded_columns(live, filled, every, options)
    if (
        columns.stop == filled.stop
        or (is_sheet and not around.width)
        or options.missing
        or options.skip_empty is False
    ):
        return frame(lines, columns)
    doubt = (
        f"column {offset + filled.stop + 1} is empty, as when each line ends with the delimiter, and was left out. If it is "
        "missing data, such as a dead detector, use --nan-is-missing; if not, --skip-empty confirms this reading"
    )
    return frame(lines, range(columns.start, filled.stop), doubt)


def _column_names(header: list[str], skipped: int) -> list[str]:
    """The headings of the columns that are not skipped, if the line above the table has any."""
    numbers = [
        parsed_number(name.strip().replace(",", "."), "point") for name in header[skipped:] if name.strip()
    ]
    known = [number for number in numbers if number is not None]
    if len(known) == len(numbers) and known != sorted(set(known)):
        return []  # a skipped row of data
    # R's write.table gives the row names no heading, so the line starts with V1.
    if (
        skipped
        and header
        and re.fullmatch(r"[^\W\d]+[01]", header[0])
        and _pattern(header[0]) == _pattern(header[-1])
    ):
        return header[skipped - 1 :]
    return header[skipped:]


def _unheaded_columns(rows: list[Row], filled: range, every: range, options: ReadOptions) -> range:
    if filled == every:
        return filled
    inner = [row.text.strip(CELL_BREAK) for row in rows]
    # Programs that leave cells empty put no space after a delimiter, and do not write NaN as well.
    is_spaced = all(f"{CELL_BREAK} " in text for text in inner)
    has_holes = any(2 * CELL_BREAK in text for text in inner)
    if is_spaced or (not has_holes and any(map(spells_missing, inner))):
        edge = next(column for column in every if column not in filled)
        place = f"column {rows[0].first_column + edge}"
        return every if _keeps_likely_spacing(place, options) else filled
    return every


def _cut(row: Row, columns: range, usual_width: int) -> Row:
    # A delimiter at the end of a short row does not show which cell the row lacks.
    stop = columns.stop if row.width >= usual_width else row.filled_width
    if columns.start == 0 and stop >= row.width:
        return row
    cells = row.text.split(CELL_BREAK)[columns.start : stop]
    return Row(row.line, row.first_column + columns.start, CELL_BREAK.join(cells))


def _empty_rows(body: list[Line], around: Surroundings, is_headed: bool, options: ReadOptions) -> list[int]:
    """The numbers of the lines without content that are rows of the table."""
    delimiter = around.delimiter
    if options.skip_empty or not around.blank or _has_labels(body, delimiter, options):
        return []
    width = mode(len(all_cells(line, delimiter)) for line in body)
    first, last = body[0].number, body[-1].number
    lines = [
        line.number
        for line in around.blank
        if len(all_cells(line, delimiter)) == width and (line.text.strip(" ") or first < line.number < last)
    ]
    if around.above:
        lines = [line for line in lines if line > around.above[-1].number]
    if around.below:
        lines = [line for line in lines if line < around.below[0].number]
    # Titles padded to the width of the table come from a spreadsheet, where people leave a row free.
    if not any(_is_padded(line, delimiter, width) for line in around.above + around.below):
        return lines
    has_title = bool(around.above) and not is_headed
    spacers = [line for line in lines if (has_title and line < first) or (around.below and line > last)]
    if spacers and not _keeps_likely_spacing(f"line {spacers[0]}", options):
        return sorted(set(lines) - set(spacers))
    return lines


def _has_labels(body: list[Line], delimiter: str, options: ReadOptions) -> bool:
    """Where every row has a label, a dead one has one too."""
    skipped = options.skip_columns or 0
    return skipped > 0 and all("".join(all_cells(line, delimiter)[:skipped]).strip() for line in body)


def _is_padded(line: Line, delimiter: str, width: int) -> bool:
    cells = all_cells(line, delimiter)
    return len(cells) == width > 2 and not (cells[-1] + cells[-2]).strip()


def _keeps_likely_spacing(place: str, options: ReadOptions) -> bool:
    """What looks like spacing is dropped, but it is in doubt once the file is said to have missing data."""
    if options.missing and options.skip_empty is None:
        raise InputError(
            f"{place} is empty, and may be spacing or missing data: "
            "drop it with --skip-empty, or keep it as missing with --keep-empty"
        )
    return options.skip_empty is False


def with_dead_ends(body: list[Line], lines: list[Line], delimiter: str, skipped: int) -> list[Line]:
    """Take back first and last rows such as `det7,,,`, which have too few numbers to tell them from titles."""
    if not skipped:
        return body
    labels = {_pattern(" ".join(all_cells(line, delimiter)[:skipped])) for line in body}

    def is_row(line: Line) -> bool:
        cells = [cell.strip() for cell in all_cells(line, delimiter)]
        values = cells[skipped:]
        is_sparse = "" in values and all(is_value(cell) for cell in values if cell)
        return is_sparse and _pattern(" ".join(cells[:skipped])) in labels

    first, last = lines.index(body[0]), lines.index(body[-1])
    while first > 0 and is_row(lines[first - 1]):
        first -= 1
    while last + 1 < len(lines) and is_row(lines[last + 1]):
        last += 1
    return lines[first : last + 1]


def _pattern(label: str) -> str:
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", label.strip()))


def is_single_spaced(body: list[Line]) -> bool:
    """Whether each space may end a cell, as from pandas' sep=" "."""
    return len({line.text.count(" ") for line in body}) == 1 and not any("\t" in line.text for line in body)


def shows_empty_cells(body: list[Line], around: Surroundings) -> bool:
    """Whether a table that was split at each single space has gaps which alignment would not explain."""
    width = len(all_cells(body[0], around.delimiter))
    counts = {len(line.text.split()) for line in body}
    if counts == {width}:
        return width > 1 and any(line.text == around.delimiter * (width - 1) for line in around.blank)
    names = around.header
    return len(counts) > 1 or (len(names) == width and len(set(map(_pattern, names[1:]))) == 1)
