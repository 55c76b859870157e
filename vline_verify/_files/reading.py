"""Call the reader for a file's format."""

import re
import stat
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from vline_verify._base.errors import DataWarning, InputError
from vline_verify._files.containers import read_container
from vline_verify._files.decoding import decoded
from vline_verify._files.isolation import read_in_child
from vline_verify._files.kinds import RAW_BINARY, kind_of
from vline_verify._files.limits import MAX_FILE_BYTES, MAX_TEXT_BYTES, check_byte_count
from vline_verify._files.messages import naming, quoted
from vline_verify._files.octave_text import is_octave_text, octave_variables
from vline_verify._files.options import ReadOptions
from vline_verify._files.table import read_table
from vline_verify._files.variables import Contents, Taken, Values, Wanted, fitted_shape, taken_from

_DETECT_EVERYTHING = ReadOptions()
Say = Callable[[str], object]


def read_array(
    path: Path,
    options: ReadOptions = _DETECT_EVERYTHING,
    *,
    ndim: int | tuple[int, ...] = (2, 3),
    size: int | None = None,
    say: Say = str,
) -> np.ndarray:
    """Return a C-order float64 array with one of the numbers of dimensions in `ndim`, and `say` which it was.

    With `ndim=1`, a single row or column is a list. The values are finite, or NaN under `options.missing`.
    The expected number of values, `size`, tells a table's margins from its missing data.
    """
    wanted = Wanted(
        options.variable, (ndim,) if isinstance(ndim, int) else tuple(ndim), options.missing, size
    )
    with _reading(path):
        kind, text = _kind(path)
        if kind not in ("text", "xlsx"):
            _refuse_skips(options)
            return np.asarray(_told(path, _from_container(kind, path, text, wanted), say)[""])
        sheet = ""
        if kind == "xlsx":
            ((sheet, cells),) = _told(path, read_in_child(kind, path, wanted), say).items()
            text, options = str(cells), replace(options, delimiter="tab")
        with naming(sheet and f"sheet {quoted(sheet, 80)}"):
            table, doubts = read_table(text, options, size, is_sheet=kind == "xlsx")
            _told(path, Taken({}, warnings=doubts), say)
            return table.reshape(fitted_shape(table.shape, wanted.ndim))


def read_variables(path: Path, beside: str = "", say: Say = str) -> Values:
    """Return the numeric variables and short strings of an .npz, .mat or HDF5 file, by name.

    If a variable called `beside` lies in a group or struct, only the members of that are returned.
    Arrays are bool, int64 or float64 where that loses nothing, and are not checked for NaN.
    MATLAB's 1×1 matrices become 0-D; its vectors stay 2-D.
    """
    with _reading(path):
        kind, text = _kind(path)
        if kind not in ("npz", "mat5", "hdf5", "octave"):
            raise InputError("it has no named variables; an .npz, .mat or HDF5 file is needed")
        return _told(path, _from_container(kind, path, text, Wanted(beside=beside)), say)


def _told(path: Path, taken: Taken, say: Say) -> Values:
    if taken.summary:
        say(f"Read from {path}: {taken.summary}")
    for warning in taken.warnings:
        warnings.warn(f"{path}: {warning}", DataWarning, stacklevel=3)
    return taken.values


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    with naming(path):
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot read: {error.strerror or error}") from error
        except MemoryError as error:
            raise InputError("not enough memory to read it") from error


def _kind(path: Path) -> tuple[str, str]:
    """The format, and the text if the file is a table or Octave's."""
    size = _file_size(path)
    kind = kind_of(path)
    check_byte_count(size, MAX_TEXT_BYTES if kind == "text" else MAX_FILE_BYTES)
    text = decoded(path.read_bytes()) if kind == "text" else ""
    if is_octave_text(text):
        return "octave", text
    if re.match(r"\s*%%?(?i:MatrixMarket)\s", text):
        return "matrix_market", ""
    if re.search(r"[\0-\x08]", text[:4096]):
        raise InputError(RAW_BINARY)
    return kind, text


def _from_container(kind: str, path: Path, text: str, wanted: Wanted) -> Taken:
    if kind == "octave":
        return taken_from(Contents(octave_variables(text), origin=1), wanted)
    return (read_container if kind in ("npy", "npz") else read_in_child)(kind, path, wanted)


def _file_size(path: Path) -> int:
    try:
        status = path.stat()
    except ValueError as error:
        raise InputError("not a valid file name") from error
    if not stat.S_ISREG(status.st_mode):
        raise InputError("a directory, not a file" if stat.S_ISDIR(status.st_mode) else "not a regular file")
    if not status.st_size:
        raise InputError("the file is empty")
    return status.st_size


def _refuse_skips(options: ReadOptions) -> None:
    """Ignoring a skip would leave in the array what the user asked to drop."""
    for option, count in options.skips.items():
        if count:
            raise InputError(
                f"{option} applies only to delimited text and workbooks, and this file is neither"
            )
