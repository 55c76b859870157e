"""Find the lines of a text file that hold content, and split them into cells."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from vline_verify._base.errors import InputError
from vline_verify._files.limits import MAX_LINE_CHARACTERS, MAX_TABLE_LINES
from vline_verify._files.messages import quoted

# A spreadsheet's #N/A, #DIV/0! or #### is a faulty cell, not a comment.
_HASH = r"(?!#(?:[^\W\da-z]/[^\W\da-z]\b|N[AV]\b|[A-Z/0]{3,8}[!?]|#{2,30}[,;\t ]-?\d))#"
_COMMENT_LINE = re.compile(rf'[\s"]*+(?:{_HASH}|%|//|!)')
_TRAILING_COMMENT = re.compile(rf"(?<=\s)(?:{_HASH}|//|[%!] *[^\W\d])|(?<=\d)# ")
_BLANK_LINE = re.compile(r'[\s,;|"]*')
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[ ,;\t]*', re.IGNORECASE)
_GROUPING_SPACE = re.compile(r"(?<=\d)[\xa0\u2009\u202f](?=\d{3}(?!\d))")
_LONE_CELL = re.compile(r"[\s,;|]*+[^\s,;|]*+[\s,;|]*+")
# Words after the numbers of a row, whose punctuation says nothing about the delimiter.
_NOTE = re.compile(r"(\d(?:[\s,;|]++[-+.\deE]++){2})[\s,;|]++(?!(?i:nan?|n/a|null|none)\b)[^\W\d].*")
_SAMPLED_LINES = 25
_SAMPLED_CHARACTERS = 2000


class Line(NamedTuple):
    number: int
    text: str


def physical_lines(text: str) -> list[str]:
    text = text.rstrip("\n")
    if text.count("\n") >= MAX_TABLE_LINES:
        raise InputError(f"too large: the limit for a table is {MAX_TABLE_LINES:,} lines")
    return text.split("\n")


def content_lines(lines: list[str]) -> list[Line]:
    """Leave out blank lines and comments."""
    content = []
    for number, text in enumerate(lines, 1):
        if len(text) > MAX_LINE_CHARACTERS:
            raise InputError(f"line {number} is too long: the limit is {MAX_LINE_CHARACTERS:,} characters")
        if _BLANK_LINE.fullmatch(text) or _COMMENT_LINE.match(text) or _SEPARATOR_LINE.fullmatch(text):
            continue
        if any(mark in text for mark in "#%!/") and (comment := _TRAILING_COMMENT.search(text)):
            text = text[: comment.start()]
        content.append(Line(number, text if text.isascii() else _plain_characters(text)))
    return content


def blank_lines(lines: list[str]) -> list[Line]:
    return [Line(number, text) for number, text in enumerate(lines, 1) if _BLANK_LINE.fullmatch(text)]


def _plain_characters(text: str) -> str:
    # With no other separator on the line, no-break spaces separate cells and not thousands.
    if re.search(r"[ \t,;|]", text.strip()):
        text = _GROUPING_SPACE.sub("'", text)
    text = re.sub("[−–‐‑﹣－]", "-", text).replace("’", "'").replace("．", ".").replace("\u200b", "")
    return re.sub(r"[^\S\t]", " ", text)


def declared_delimiter(first_line: str) -> str | None:
    declaration = _SEPARATOR_LINE.fullmatch(first_line)
    return declaration[1] if declaration else None


def detected_delimiter(lines: list[Line], decimal: str | None) -> str:
    """Let lines of numbers vote. A space stands for any run of white space."""
    # A label or a value among empty cells has no say.
    lines = [line for line in lines if not _LONE_CELL.fullmatch(line.text)] or lines
    sample = lines[:: max(1, len(lines) // _SAMPLED_LINES)]
    votes = Counter(_delimiter_of(line, decimal) for line in reversed(sample))
    delimiter = votes.most_common(1)[0][0]
    if delimiter is None:
        line = next(line for line in sample if _delimiter_of(line, decimal) is None)
        raise InputError(
            f"line {line.number}: {quoted(line.text)} can be split at commas or at spaces; "
            "settle it with --delimiter comma or --delimiter space"
        )
    return delimiter


def _delimiter_of(line: Line, decimal: str | None) -> str | None:
    text = re.sub(r'"[^"]*"', "0", line.text)[:_SAMPLED_CHARACTERS]
    text = _NOTE.sub(r"\1", text).strip().rstrip(";")
    for delimiter in ";|":
        if delimiter in text:
            return delimiter
    if re.search(r",\s|\s,(?!\d)", text):
        # In "1,5, 2,5" some commas may be decimal marks. Padded columns look alike, but have wider gaps.
        is_mixed = re.search(r"\d,\d", text) and not re.search(r"\.|\s\s", text)
        return None if is_mixed else ","
    spaces_separate = re.search(r"[\d.] +(?!\d{3}(?!\d))[-+.\d]", text)
    if "\t" in text:
        # "1 234" between tabs may be one number: the tab wins, and the cell is questioned later.
        return " " if spaces_separate else "\t"
    if spaces_separate or "," not in text or decimal == "comma":
        return " "
    return None if re.search(r"\d \d", text) else ","


def all_cells(line: Line, delimiter: str) -> list[str]:
    """Split a line. Each delimiter but the space starts a cell, also at the end."""
    text = line.text.rstrip(" \t;".replace(delimiter, ""))
    if delimiter == " ":
        text = " ".join(f"{text.rstrip().rstrip(';')} ".replace(", ", " ").split())
    if '"' not in text:
        return text.split(delimiter)
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except (csv.Error, ValueError) as error:
        raise InputError(f"line {line.number}: cannot split {quoted(text)} into cells") from error


def cells_of(line: Line, delimiter: str, width: int | None = None) -> list[str]:
    """Split a line, ignoring empty cells at its end."""
    cells = all_cells(line, delimiter)[:width]
    while len(cells) > 1 and not cells[-1].strip():
        cells.pop()
    return cells
