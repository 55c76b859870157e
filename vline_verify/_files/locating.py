"""Find the table in a text, among titles, headers, footers and notes."""

import re
from itertools import zip_longest
from statistics import median_low, mode

from vline_verify._base.errors import InputError
from vline_verify._files.gaps import Surroundings, is_single_spaced, shows_empty_cells, with_dead_ends
from vline_verify._files.messages import quoted
from vline_verify._files.options import ReadOptions
from vline_verify._files.text_lines import (
    Line,
    blank_lines,
    cells_of,
    content_lines,
    declared_delimiter,
    detected_delimiter,
)
from vline_verify._files.text_numbers import CELL_BREAK, Row, is_number, is_value

_SAMPLED_WORDS = 24


def located(physical: list[str], wanted: range, options: ReadOptions) -> tuple[list[Line], Surroundings]:
    """The lines of the table that have content, and what lies around them."""
    content = content_lines(physical)
    lines = [line for line in content if line.number in wanted]
    delimiter = options.delimiter_character or declared_delimiter(physical[0])
    body = _without_prose(lines, delimiter, options.decimal)
    delimiter = delimiter or detected_delimiter(body, options.decimal)
    blank = [line for line in blank_lines(physical) if line.number in wanted]

    def split_at(separator: str, content: list[Line], blank: list[Line]) -> tuple[list[Line], Surroundings]:
        inside = [line for line in content if line.number in wanted]
        found = [line for line in inside if body[0].number <= line.number <= body[-1].number]
        found = with_dead_ends(found, inside, separator, options.skip_columns or 0)
        above = [line for line in content if line.number < found[0].number]
        below = [line for line in content if line.number > found[-1].number]
        return found, Surroundings(above, below, blank, separator)

    if delimiter == " " and is_single_spaced(body):
        tabbed = split_at("\t", _tabbed(content), _tabbed(blank))
        if shows_empty_cells(*tabbed):
            return tabbed
    return split_at(delimiter, content, blank)


def first_column_of_notes(rows: list[Row]) -> int | None:
    """The index of a column with words and no number, to the right of where the numbers of most rows end."""
    if len(rows) < 2 or all(
        is_number(row.text.rpartition(CELL_BREAK)[2]) and row.width == rows[0].width for row in rows
    ):
        return None
    ends = [_end_of_values(row.text.split(CELL_BREAK)) for row in rows[:: max(1, len(rows) // 50)]]
    end = median_low([each for each in ends if each] or [0])
    tails = ([cell.strip() for cell in row.text.split(CELL_BREAK)[end:]] for row in rows)
    columns = list(zip_longest(*tails, fillvalue="")) if end else []
    # Where every row goes on with a number, even one like "5 cps", more data may follow.
    if any(all(re.match(r"[-+.,]*\d", cell) for cell in cells) for cells in columns):
        return None
    for index, cells in enumerate(columns, end):
        if not any(map(is_number, cells)) and any(cell and not is_value(cell) for cell in cells):
            return index
    return None


def _end_of_values(cells: list[str]) -> int:
    """Where the longest run of values and empty cells ends. A note beyond it may hold a number too."""
    marks = "".join("v" if is_value(cell) else "w" if cell else "_" for cell in map(str.strip, cells))
    runs = re.finditer("v[v_]*(?<=v)", marks)
    return max(runs, key=lambda run: len(run[0])).end() if "v" in marks else 0


def _tabbed(lines: list[Line]) -> list[Line]:
    return [Line(line.number, line.text.replace(" ", "\t")) for line in lines]


def _without_prose(lines: list[Line], delimiter: str | None, decimal: str | None) -> list[Line]:
    """Drop titles, headers and footers. A line that may be a faulty row of data stays, to be reported."""
    sample = [line for line in lines[:: max(1, len(lines) // 50)] if not _is_prose(line, delimiter, 0)]
    if not sample:
        start = f"; line {lines[0].number} is {quoted(lines[0].text)}" if lines else ""
        raise InputError(f"no rows of numbers found{start}")
    likely_delimiter = delimiter or detected_delimiter(sample, decimal)
    width = mode(_end_of_values(cells_of(line, likely_delimiter)) for line in reversed(sample))
    first, last = (
        next((line.number for line in order if not _is_prose(line, likely_delimiter, width)), None)
        for order in (lines, lines[::-1])
    )
    return [line for line in lines if first <= line.number <= last] if first and last else sample


def _is_prose(line: Line, delimiter: str | None, width: int) -> bool:
    """Whether a line has too many words, or too few numbers, to be a row of `width` cells (0: unknown)."""
    separators = re.escape(f';|"{"," if delimiter in (None, ",") else ""}{delimiter or ""}')
    tokens = [token.strip(",") for token in re.findall(rf"[^\s{separators}]+", line.text)]
    if not width:  # only a first impression is needed
        tokens = tokens[:_SAMPLED_WORDS]
    values = [token for token in tokens if token != "-" and is_value(token)]
    numbers = len(values)
    words = sum(token[:1].isalpha() and not is_value(token) for token in tokens)
    if not numbers:
        # One row with a stray character in every cell is not a title, but 0°, 10° is a header.
        return any(character.isalpha() or character == "°" for character in line.text) or not (
            "-" in tokens or re.search(r"\d[.,]\d", line.text)
        )
    cells = [cell.strip() for cell in cells_of(line, delimiter)] if delimiter else [""]
    if cells[0] in values and (delimiter != " " or len(cells) == width):
        return False
    # However long a note is, the numbers before or after it are a row.
    run = max(width - 1, 3)
    if numbers >= run and (
        all(map(is_value, tokens[:run])) or (len(cells) == width and all(map(is_value, cells[-run:])))
    ):
        return False
    if words >= max(numbers, 2 if width else 1):
        return True
    starts_with_word = tokens[0][:1].isalpha() and not is_value(tokens[0])
    return words > 0 and (2 * numbers < width or (starts_with_word and numbers < width - 2))
