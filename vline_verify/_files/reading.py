"""Call the reader for a file's format."""

import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from vline_verify._base.errors import InputError
from vline_verify._files.containers import read_container
from vline_verify._files.decoding import decoded
from vline_verify._files.isolation import read_in_child
from vline_verify._files.kinds import RAW_BINARY, kind_of
from vline_verify._files.limits import MAX_FILE_BYTES, MAX_TEXT_BYTES, check_byte_count
from vline_verify._files.messages import naming, quoted
from vline_verify._files.octave_text import is_octave_text, octave_variables
from vline_verify._files.options import ReadOptions
from vline_verify._files.table import read_table
from vline_verify._files.variables import Values, Wanted, all_values, chosen_array, fitted_shape

_DETECT_EVERYTHING = ReadOptions()


def read_array(
    path: Path, options: ReadOptions = _DETECT_EVERYTHING, *, ndim: int | tuple[int, ...] = (2, 3)
) -> np.ndarray:
    """Return a C-order float64 array with one of the numbers of dimensions in `ndim`.

    With `ndim=1`, a single row or column is a list. The values are finite, or NaN under `options.missing`.
    """
    wanted = Wanted(options.variable, (ndim,) if isinstance(ndim, int) else tuple(ndim), options.missing)
    with _reading(path):
        kind = _kind(path)
        if kind == "xlsx":
            ((sheet, text),) = read_in_child(kind, path, wanted).items()
            with naming(f"sheet {quoted(sheet, 80)}"):
                return _from_table(str(text), replace(options, delimiter="tab"), wanted)
        if kind != "text":
            _refuse_skips(options)
            return np.asarray(_from_container(kind, path, wanted)[""])
        text = _text(path)
        if is_octave_text(text):
            _refuse_skips(options)
            return chosen_array(octave_variables(text), wanted, origin=1)
        return _from_table(text, options, wanted)


def read_variables(path: Path) -> Values:
    """Return the numeric variables and short strings of an .npz, .mat or HDF5 file, by name.

    Arrays are bool, int64 or float64 where that loses nothing, and are not checked for NaN.
    MATLAB's 1×1 matrices become 0-D; its vectors stay 2-D.
    """
    with _reading(path):
        kind = _kind(path)
        if kind in ("npz", "mat5", "hdf5"):
            return _from_container(kind, path, None)
        if kind == "text" and is_octave_text(text := _text(path)):
            return all_values(octave_variables(text), origin=1)
        raise InputError("it has no named variables; an .npz, .mat or HDF5 file is needed")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    with naming(path):
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot read: {error.strerror or error}") from error
        except MemoryError as error:
            raise InputError("not enough memory to read it") from error


def _kind(path: Path) -> str:
    size = _file_size(path)
    kind = kind_of(path)
    check_byte_count(size, MAX_TEXT_BYTES if kind in ("text", "matrix market") else MAX_FILE_BYTES)
    return kind


def _from_table(text: str, options: ReadOptions, wanted: Wanted) -> np.ndarray:
    table = read_table(text, options)
    return table.reshape(fitted_shape(table.shape, wanted.ndim))


def _from_container(kind: str, path: Path, wanted: Wanted | None) -> Values:
    read = read_container if kind in ("npy", "npz") else read_in_child
    return read(kind, path, wanted)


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


def _text(path: Path) -> str:
    text = decoded(path.read_bytes())
    if re.search(r"[\0-\x08]", text[:4096]) and not is_octave_text(text):
        raise InputError(RAW_BINARY)
    return text


def _refuse_skips(options: ReadOptions) -> None:
    """Ignoring a skip would leave in the array what the user asked to drop."""
    for option, count in options.skips.items():
        if count:
            raise InputError(
                f"{option} applies only to delimited text and workbooks, and this file is neither"
            )
