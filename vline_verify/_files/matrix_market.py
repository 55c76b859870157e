"""Read Matrix Market files. Run this in a child process: see `isolation`."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

from vline_verify._base.errors import InputError
from vline_verify._files.decoding import decoded
from vline_verify._files.limits import check_value_count
from vline_verify._files.messages import quoted, reporting_damage
from vline_verify._files.variables import Contents, Variable

_INTEGER = rb"[-+]?\d+"
_REAL = rb"(?i:[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf(?:inity)?))"
_FIELDS = {"pattern": [], "integer": [_INTEGER], "unsigned-integer": [_INTEGER], "complex": [_REAL, _REAL]}


@contextmanager
def matrix_market_variables(path: Path) -> Iterator[Contents]:
    content = decoded(path.read_bytes()).replace("\xa0", " ").encode() + b"\n"
    with reporting_damage("Matrix Market"):
        rows, columns, entries, form, field, _ = scipy.io.mminfo(io.BytesIO(content))
        check_value_count((entries,))
        indices = [_INTEGER, _INTEGER] if form == "coordinate" else []
        _check_entries(content, indices + _FIELDS.get(field, [_REAL]))
        yield Contents([Variable("", (rows, columns), partial(_values, content))], origin=1)


def _check_entries(content: bytes, words: list[bytes]) -> None:
    """SciPy reads a number as far as it can and ignores the rest of the line, so that 1,5 would be 1."""
    entry = re.compile(rb"\s*(?:%s\s*)?" % rb"\s+".join(words))
    lines = enumerate(io.BytesIO(content), 1)
    next(line for _, line in lines if line.strip() and not line.lstrip().startswith(b"%"))  # the sizes
    for number, line in lines:
        if not entry.fullmatch(line):
            raise InputError(
                f"line {number}: {quoted(line.decode().strip())} is not an entry of the kind that the Matrix "
                "Market header declares; correct it"
            )


def _values(content: bytes) -> np.ndarray:
    matrix = scipy.io.mmread(io.BytesIO(content))
    return matrix.toarray() if scipy.sparse.issparse(matrix) else matrix
