"""Encode an array in the format that the file's extension names."""

import io
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from vline_verify._base.errors import InputError
from vline_verify._files.atomic import writable_target
from vline_verify._files.labels import declaration, looks_like_plain_data
from vline_verify._files.messages import naming, quoted
from vline_verify._files.variables import fitted_shape, real_floats, refuse_first

_SUFFIXES = (".npy", ".npz", ".mat", ".csv", ".tif", ".tiff")


def check_writable(path: Path, ndim: int, extra_suffixes: Sequence[str] = ()) -> None:
    """Refuse a target that cannot take an array of `ndim` dimensions. Nothing is created."""
    writable_target(path)
    suffixes = [*_SUFFIXES, *map(str.lower, extra_suffixes)]
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the extension must be one of {', '.join(suffixes)}")
    if path.suffix.lower() == ".csv" and ndim > 2:
        raise InputError(f"{path}: a .csv file holds one matrix; write a stack to .npy, .npz, .mat or .tif")
    if path.suffix.lower() in (".tif", ".tiff") and ndim < 2:
        raise InputError(f"{path}: a TIFF file holds images; write a list to .npy, .npz, .mat or .csv")


def encode_array(path: Path, array: np.ndarray, name: str) -> bytes:
    """The content from which `read_array` returns the same bits. `name` is the variable in .npz and .mat."""
    check_writable(path, array.ndim)
    with naming(f"{path}: not written"):
        if not re.fullmatch(r"[A-Za-z]\w{0,62}", name, re.ASCII):
            raise InputError(f"{quoted(name)} is not a valid variable name")
        fitted_shape(array.shape, (max(array.ndim, 1),))
        values = real_floats(array, origin=0)
        refuse_first(values, np.isnan(values), 0, "all values must be finite")
    return _encoded(values, path.suffix.lower(), name)


def _encoded(values: np.ndarray, suffix: str, name: str) -> bytes:
    if suffix == ".csv":
        values = values.reshape(len(values), -1)  # a list is one column
        # Most programs expect bare numbers, so the comment is written only where reading back needs it.
        lines = [] if looks_like_plain_data(values) else [declaration(values.shape)]
        lines += (",".join(map(repr, row.tolist())) for row in values)
        return "\n".join([*lines, ""]).encode()
    content = io.BytesIO()
    if suffix == ".npy":
        np.save(content, values)
    elif suffix == ".npz":
        # numpy.savez would take the names "file" and "allow_pickle" for its own arguments.
        with zipfile.ZipFile(content, "w") as archive, archive.open(f"{name}.npy", "w") as member:
            np.save(member, values)
    elif suffix in (".tif", ".tiff"):
        import tifffile

        # Left to itself, tifffile takes an axis of length 3 or 4 for colours.
        tifffile.imwrite(content, values, photometric="minisblack")
    else:
        import scipy.io  # slow to import

        scipy.io.savemat(content, {name: values})
    return content.getvalue()
