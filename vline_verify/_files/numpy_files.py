"""Read .npy and .npz files, looking at each header before any data."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from vline_verify._base.errors import InputError
from vline_verify._files.limits import MAX_STRING_CHARACTERS
from vline_verify._files.messages import reporting_damage
from vline_verify._files.variables import NUMERIC_KINDS, Contents, Variable, as_text

_HEADER_BYTES = 2**14


@contextmanager
def npy_variables(path: Path) -> Iterator[Contents]:
    with reporting_damage(".npy"), warnings.catch_warnings(action="ignore"):
        yield Contents([_variable("", lambda: path.open("rb"))], origin=0)


@contextmanager
def npz_variables(path: Path) -> Iterator[Contents]:
    with reporting_damage(".npz"), warnings.catch_warnings(action="ignore"), zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        variables = [
            _variable(member.filename.removesuffix(".npy"), partial(archive.open, member))
            for member in members
        ]
        yield Contents(variables, origin=0)


def _variable(name: str, open_stream: Callable[[], IO[bytes]]) -> Variable:
    with open_stream() as stream:
        header = io.BytesIO(stream.read(_HEADER_BYTES))
    read_header = npy.read_array_header_1_0 if npy.read_magic(header) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(header)
    if dtype.kind in "SU":
        is_short = shape in ((), (1,)) and dtype.itemsize <= 4 * MAX_STRING_CHARACTERS
        return Variable(name, text=lambda: as_text(_load(open_stream).item()) if is_short else "")
    return Variable(name, shape, partial(_load, open_stream) if dtype.kind in NUMERIC_KINDS else None)


def _load(open_stream: Callable[[], IO[bytes]]) -> np.ndarray:
    with open_stream() as stream:
        array = npy.read_array(stream, allow_pickle=False)
        if stream.read(1):
            raise InputError("more data follows the array: the file is damaged, or holds several arrays")
    return array
