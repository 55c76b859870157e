"""Read the text format that Octave's `save` writes by default."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from vline_verify._base.errors import InputError
from vline_verify._files.limits import MAX_NESTING
from vline_verify._files.messages import quoted
from vline_verify._files.variables import Variable

_RECORD_START = re.compile(r"\n[#%] name: (.*)\n+[#%] type: (?:global )?(.*)")
_KEYWORD = re.compile(r"\s*[#%] *(\w+):(.*)")
_NEXT_LINE = re.compile(r"\s*(.*)")
_NUMERIC_TYPE = re.compile(
    r"bool|(sparse |float |u?int\d+ )?(bool |complex )?(diagonal |permutation )?(matrix|scalar)"
)
_COUNT = re.compile(r"[0-9]{1,18}")


@dataclass(frozen=True)
class _Record:
    name: str
    type: str
    line: int
    keywords: dict[str, str]
    body: str

    def damaged(self, reason: str) -> InputError:
        return InputError(f"the record at line {self.line} is damaged or cut short: {reason}")

    def counts(self, text: str) -> tuple[int, ...]:
        words = text.split()
        if not 0 < len(words) <= MAX_NESTING or not all(map(_COUNT.fullmatch, words)):
            raise self.damaged(f"expected a size, found {quoted(text)}")
        return tuple(map(int, words))

    def count(self, keyword: str) -> int:
        return self.counts(self.keywords.get(keyword, ""))[0]

    @property
    def shape(self) -> tuple[int, ...]:
        if "ndims" in self.keywords:
            return self.counts(self.keywords["ndims"])
        if self.type == "permutation matrix":
            return self.count("size"), self.count("size")
        if self.type.endswith(("scalar", "bool")):
            return 1, 1
        return self.count("rows"), self.count("columns")


def is_octave_text(text: str) -> bool:
    # The type is checked because a table may begin with comments such as "name: scan" and "type: counts".
    start = _RECORD_START.search("\n" + text[:10_000])
    return bool(start and re.search("matrix|scalar|bool|string|struct|cell|range|handle|class", start[2]))


def octave_variables(text: str) -> list[Variable]:
    if text.startswith("# Created by Octave") and not text.endswith("\n"):
        last_line = text.count("\n") + 1
        raise InputError(f"line {last_line} has no end, so the file is cut short")
    records = _records("\n" + text)
    return [variable for record in records for variable in _flattened(record, records, ())]


def _records(text: str) -> Iterator[_Record]:
    start = _RECORD_START.search(text)
    line = counted = 0
    while start:
        line += text.count("\n", counted, start.start() + 1)
        counted = start.start() + 1
        following = _RECORD_START.search(text, start.end())
        end = following.start() if following else len(text)
        keywords, position = {}, start.end()
        while keyword := _KEYWORD.match(text, position, end):
            # The dimensions stand on the line after "ndims".
            value = _NEXT_LINE.match(text, keyword.end(), end) if keyword[1] == "ndims" else None
            keywords[keyword[1]] = (value[1] if value else keyword[2]).strip()
            position = (value or keyword).end()
        yield _Record(start[1].strip(), start[2].strip(), line, keywords, text[position:end])
        start = following


def _flattened(record: _Record, following: Iterator[_Record], parents: tuple[str, ...]) -> list[Variable]:
    """Return the variables in `record`, taking the records of its members from `following`."""
    path = (*parents, record.name)
    if len(path) > MAX_NESTING:
        raise InputError(f"line {record.line}: the limit is {MAX_NESTING} levels of nesting")
    name = ".".join(path)
    if _NUMERIC_TYPE.fullmatch(record.type):
        return [Variable(name, record.shape, partial(_values, record))]
    if record.type.endswith("range"):
        base, limit, step = _numbers(record, 3).tolist()
        # Octave allows for the rounding of the limit.
        steps = (limit - base) / step * (1 + 2**-50) if step else -1
        count = max(math.floor(steps) + 1, 0) if math.isfinite(steps) else 0
        return [Variable(name, (1, count), lambda: base + step * np.arange(count)[None])]
    if record.type.endswith("string"):
        length = record.count("length") if record.keywords.get("elements") == "1" else 0
        return [Variable(name, text=lambda: record.body[1:].encode()[:length].decode(errors="replace"))]
    members = []
    for _ in range(_member_count(record)):
        member = next(following, None)
        if member is None:
            raise record.damaged("members are missing")
        members += _flattened(member, following, path)
    return members if record.type == "scalar struct" else [Variable(name)]


def _member_count(record: _Record) -> int:
    if record.type == "cell":
        return math.prod(record.shape)
    if record.type in ("scalar struct", "struct", "class"):
        return record.count("length")
    # An anonymous function is followed by the variables it captures.
    captured = re.search(r"^# length: (.*)", record.body, re.MULTILINE)
    return record.counts(captured[1])[0] if captured and record.type == "function handle" else 0


def _values(record: _Record) -> np.ndarray:
    shape = record.shape
    if record.type.startswith("sparse"):
        rows, columns, entries = _numbers(record, 3 * record.count("nnz")).reshape(-1, 3).T
        return _scattered(record, rows, columns, entries)
    if "diagonal" in record.type:
        diagonal = np.arange(1, min(shape) + 1)
        return _scattered(record, diagonal, diagonal, _numbers(record, min(shape)))
    if "permutation" in record.type:
        matrix = _scattered(record, _numbers(record, shape[0]), np.arange(1, shape[0] + 1), np.ones(shape[0]))
        return matrix if record.keywords.get("orient") == "c" else matrix.T
    numbers = _numbers(record, math.prod(shape))
    if "ndims" in record.keywords:
        return numbers.reshape(shape, order="F")
    return numbers.reshape(shape)


def _scattered(record: _Record, rows: np.ndarray, columns: np.ndarray, entries: np.ndarray) -> np.ndarray:
    matrix = np.zeros(record.shape, entries.dtype)
    for indices, length in (rows, matrix.shape[0]), (columns, matrix.shape[1]):
        if not np.isin(indices, np.arange(1, length + 1)).all():
            raise record.damaged("an index lies outside the matrix")
    matrix[rows.real.astype(int) - 1, columns.real.astype(int) - 1] = entries
    return matrix


def _numbers(record: _Record, count: int) -> np.ndarray:
    is_complex = "complex" in record.type

    def parsed() -> Iterator[complex]:
        for word in re.finditer(r"[#%].*|\S+", record.body):
            if word[0][0] not in "#%":
                try:
                    cleaned = word[0].replace("NA", "NaN").replace("_", "?")  # float() allows 1_0
                    yield (
                        complex(*map(float, cleaned.strip("()").split(","))) if is_complex else float(cleaned)
                    )
                except (ValueError, TypeError):
                    raise record.damaged(f"{quoted(word[0])} is not a number") from None

    numbers = np.fromiter(parsed(), complex if is_complex else float)
    if numbers.size != count:
        raise record.damaged(f"expected {count} numbers, found {numbers.size}")
    if "bool" in record.type and not record.type.startswith("sparse"):
        return numbers.astype(bool)
    if record.type.startswith("float"):
        with np.errstate(over="ignore"):
            return numbers.astype(np.complex64 if is_complex else np.float32)
    return numbers
