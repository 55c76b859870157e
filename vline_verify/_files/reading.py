"""Tell the format of a file from its content, and call its reader."""

import re
import stat
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from vline_verify._base.errors import InputError
from vline_verify._files.containers import read_container
from vline_verify._files.decoding import decoded
from vline_verify._files.isolation import read_in_child
from vline_verify._files.limits import MAX_FILE_BYTES, MAX_TEXT_BYTES, check_byte_count
from vline_verify._files.messages import naming
from vline_verify._files.octave_text import is_octave_text, octave_variables
from vline_verify._files.options import ReadOptions
from vline_verify._files.table import read_table
from vline_verify._files.variables import Values, Wanted, all_values, chosen_array, fitted_shape

_DETECT_EVERYTHING = ReadOptions()
_HDF5 = b"\x89HDF\r\n\x1a\n"
_UNSUPPORTED = {
    (b"\x1f\x8b",): "a gzip file; unpack it, or in Octave use save -v7 or save -text without -zip",
    (b"Octave-1-",): "Octave's own binary format; use save -v7 or save -text",
    (b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"): "a compressed file; unpack it first",
    (b"\xd0\xcf\x11\xe0",): "an Excel workbook; save it as CSV",
    (b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*"): "a picture; save its values as .npy, .mat or .csv",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, which is never loaded; use numpy.save",
}


def read_array(
    path: Path, options: ReadOptions = _DETECT_EVERYTHING, *, ndim: int | tuple[int, ...] = (2, 3)
) -> np.ndarray:
    """Return a C-order float64 array with one of the numbers of dimensions in `ndim`.

    With `ndim=1`, a single row or column is a list. The values are finite, or NaN under `options.missing`.
    """
    wanted = Wanted(options.variable, (ndim,) if isinstance(ndim, int) else tuple(ndim), options.missing)
    with _reading(path):
        kind = _kind(path)
        if kind != "text":
            _refuse_skips(options)
            return np.asarray(_from_container(kind, path, wanted)[""])
        text = _text(path)
        if is_octave_text(text):
            _refuse_skips(options)
            return chosen_array(octave_variables(text), wanted, origin=1)
        table = read_table(text, options)
        return table.reshape(fitted_shape(table.shape, wanted.ndim))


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
    with path.open("rb") as stream:
        kind = _binary_kind(stream.read(1024)) or "text"
    check_byte_count(size, MAX_TEXT_BYTES if kind == "text" else MAX_FILE_BYTES)
    return kind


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


def _binary_kind(head: bytes) -> str | None:
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    if head.startswith((b"PK\3\4", b"PK\5\6")):
        return "npz"
    if head.startswith((_HDF5, b"MATLAB 7.3 MAT-file")) or head.startswith(_HDF5, 512):
        return "hdf5"
    if head.startswith(b"MATLAB 5.0 MAT-file") or head[124:128] in (b"\0\1IM", b"\1\0MI") or _is_mat4(head):
        return "mat5"
    for signatures, description in _UNSUPPORTED.items():
        if head.startswith(signatures):
            raise InputError(f"this is {description}")
    return None


def _is_mat4(head: bytes) -> bool:
    """Version 4 has no signature, only a header of five integers."""
    headers = (struct.unpack_from(f"{order}5I", head) for order in "<>" if len(head) > 20)
    return any(
        type_code < 1053 and is_complex < 2 and 1 < name_length <= 64
        for type_code, _, _, is_complex, name_length in headers
    )


def _text(path: Path) -> str:
    text = decoded(path.read_bytes())
    if re.search(r"[\0-\x08]", text[:4096]) and not is_octave_text(text):
        raise InputError("neither text nor a .npy, .npz or .mat file; it may be damaged")
    return text


def _refuse_skips(options: ReadOptions) -> None:
    """Ignoring a skip would leave in the array what the user asked to drop."""
    for option, count in options.skips.items():
        if count:
            raise InputError(f"{option} applies only to delimited text, and this file is not")
