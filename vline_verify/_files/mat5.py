"""Read MAT-files of versions 4 to 7. Run this in a child process: see `isolation`."""

import codecs
import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from vline_verify._files.messages import reporting_damage
from vline_verify._files.variables import NUMERIC_KINDS, Contents, Variable

_PADDED = "vline_padded_"
_BYTE_ORDERS = {b"IM": "le", b"MI": "be"}


@contextmanager
def mat5_variables(path: Path) -> Iterator[Contents]:
    with reporting_damage("MAT"), warnings.catch_warnings(action="ignore"), _padding_text():
        # By default SciPy skips a damaged variable with a warning.
        warnings.filterwarnings("error", "Unreadable variable")
        yield Contents(list(_variables(path)), origin=1)


def _variables(path: Path) -> Iterator[Variable]:
    load = partial(scipy.io.loadmat, str(path), appendmat=False, **_text_options(path))
    try:
        headers = scipy.io.whosmat(str(path), appendmat=False)
    except TypeError:
        # whosmat fails on MATLAB objects such as strings and dates; loadmat copes.
        for name, value in load().items():
            if not name.startswith("__"):
                yield from _flattened(name, value)
        return
    for name, shape, kind in headers:
        if not name.startswith("__"):
            value = partial(lambda name: load(variable_names=[name])[name], name)
            yield from _declared(name, tuple(map(int, shape)), kind, value)


def _declared(name: str, shape: tuple[int, ...], kind: str, value: Callable[[], Any]) -> Iterator[Variable]:
    """Only a struct is unpacked before it is asked for, because its fields have no headers of their own."""
    if kind == "struct" and math.prod(shape) == 1:
        yield from _flattened(name, value())
    elif kind == "char":
        yield Variable(name, text=lambda: "".join(value().tolist()) if shape == (1,) else "")
    elif kind in ("cell", "struct", "object", "function", "opaque", "unknown"):
        yield Variable(name)
    else:
        yield Variable(name, shape, lambda: np.asarray(_full(value()), bool if kind == "logical" else None))


def _flattened(name: str, value: Any) -> Iterator[Variable]:
    if scipy.sparse.issparse(value) or value.dtype.kind in NUMERIC_KINDS:
        yield Variable(name, value.shape, partial(_full, value))
    elif value.dtype.kind == "U":
        yield Variable(name, text=value.item if value.size == 1 else str)
    elif type(value) is np.ndarray and value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _flattened(f"{name}.{field}", value[field].item())
    else:
        yield Variable(name)


def _full(value: Any) -> np.ndarray:
    return dense(value.tocsc()) if scipy.sparse.issparse(value) else value


def dense(matrix: scipy.sparse.csc_array) -> np.ndarray:
    # toarray trusts the indices, and writes out of bounds if they are damaged.
    matrix.check_format(full_check=True)
    return matrix.toarray()


def _text_options(path: Path) -> dict[str, str]:
    """By default SciPy drops the upper byte of characters stored as uint16. Version 4 has no such option."""
    with path.open("rb") as stream:
        header = stream.read(128)
    order = _BYTE_ORDERS.get(header[126:])
    return {"uint16_codec": f"{_PADDED}utf_16_{order}"} if order and 0 not in header[:4] else {}


@contextmanager
def _padding_text() -> Iterator[None]:
    """MATLAB counts a character beyond U+FFFF twice, and SciPy fails when it then finds too few.

    SciPy's table of codecs is private. Without it, only structs and strings that hold such a character fail.
    """
    with ExitStack() as undo:
        codecs.register(_padded_codec)
        undo.callback(codecs.unregister, _padded_codec)
        with suppress(ImportError, KeyError):
            from scipy.io.matlab._mio5_params import MDTYPES

            for table in (types["codecs"] for types in MDTYPES.values()):
                undo.callback(table.update, dict(table))
                table.update({code: _PADDED + name for code, name in table.items()})
        yield


def _padded_codec(name: str) -> codecs.CodecInfo | None:
    if not name.startswith(_PADDED):
        return None
    plain = codecs.lookup(name.removeprefix(_PADDED))

    def decode(content: Any, errors: str = "strict") -> tuple[str, int]:
        text, length = plain.decode(content, errors)
        doubled = len(text.encode("utf-16-le")) // 2 - len(text)
        return text + "\0" * doubled, length  # NumPy drops the zeros at the end of a string

    return codecs.CodecInfo(plain.encode, decode, name=name)
