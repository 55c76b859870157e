"""Read MAT-files of versions 4 to 7. Run this in a child process: see `isolation`."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from vline_verify._files.limits import MAX_VALUES, check_value_count
from vline_verify._files.messages import reporting_damage
from vline_verify._files.variables import NUMERIC_KINDS, Contents, Variable

_NOT_NUMERIC = ("char", "cell", "struct", "object", "function")


@contextmanager
def mat5_variables(path: Path) -> Iterator[Contents]:
    with reporting_damage("MAT"), warnings.catch_warnings(action="ignore"):
        # By default SciPy skips a damaged variable with a warning.
        warnings.filterwarnings("error", "Unreadable variable")
        yield Contents(list(_variables(str(path))), origin=1)


def _variables(path: str) -> Iterator[Variable]:
    try:
        headers = scipy.io.whosmat(path, appendmat=False)
    except TypeError:
        # whosmat fails on MATLAB objects such as strings and dates; loadmat copes.
        for name, value in scipy.io.loadmat(path, appendmat=False).items():
            if not name.startswith("__"):
                yield from _flattened(name, value)
        return
    small = [name for name, shape, _ in headers if math.prod(shape) <= MAX_VALUES]
    values = scipy.io.loadmat(path, appendmat=False, variable_names=small)
    for name, shape, kind in headers:
        if name not in values:
            refuse = partial(check_value_count, shape)
            yield Variable(name, tuple(map(int, shape)), None if kind in _NOT_NUMERIC else refuse)
        elif not name.startswith("__"):
            yield from _flattened(name, values[name].astype(bool) if kind == "logical" else values[name])


def _flattened(name: str, value: Any) -> Iterator[Variable]:
    if scipy.sparse.issparse(value):
        yield Variable(name, value.shape, lambda: dense(value.tocsc()))
    elif value.dtype.kind in NUMERIC_KINDS:
        yield Variable(name, value.shape, lambda: value)
    elif value.dtype.kind == "U" and value.size == 1:
        yield Variable(name, text=value.item)
    elif type(value) is np.ndarray and value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _flattened(f"{name}.{field}", value[field].item())
    else:
        yield Variable(name)


def dense(matrix: scipy.sparse.csc_array) -> np.ndarray:
    # toarray trusts the indices, and writes out of bounds if they are damaged.
    matrix.check_format(full_check=True)
    return matrix.toarray()
