"""Read MAT-files of version 7.3, which are HDF5. Run this in a child process: see `isolation`."""

import math
from functools import partial
from itertools import filterfalse
from pathlib import Path

import h5py
import numpy as np
import scipy.sparse

from vline_verify._base.errors import InputError
from vline_verify._files.limits import MAX_STRING_CHARACTERS, check_inflation, check_value_count
from vline_verify._files.mat5 import dense
from vline_verify._files.messages import needs_extra
from vline_verify._files.variables import NUMERIC_KINDS, Variable

_NUMERIC_CLASSES = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
_COMPLEX_FIELDS = ("real", "imag")


def is_mat_file(path: Path, file: h5py.File) -> bool:
    with path.open("rb") as stream:
        return stream.read(6) == b"MATLAB" or any("MATLAB_class" in node.attrs for node in _nodes(file))


def mat73_variables(file: h5py.File) -> list[Variable]:
    return [_variable(node) for node in _nodes(file) if _is_variable(node)]


def _nodes(file: h5py.File) -> list[h5py.HLObject]:
    names: list[str] = []
    file.visit(names.append)  # visits each object once, and follows no soft or external link
    return [file[each] for each in names if not each.startswith("#")]


def _is_variable(node: h5py.HLObject) -> bool:
    is_plain_dataset = isinstance(node, h5py.Dataset) and "MATLAB_sparse" not in node.parent.attrs
    return is_plain_dataset or "MATLAB_sparse" in node.attrs


def _variable(node: h5py.HLObject) -> Variable:
    name = node.name[1:].replace("/", ".")
    if "MATLAB_sparse" in node.attrs:
        shape = (int(node.attrs["MATLAB_sparse"]), _member(node, "jc").size - 1)
        return Variable(name, shape, partial(_sparse_values, node, shape))
    matlab_class = np.asarray(node.attrs.get("MATLAB_class", "double")).astype(str).item()
    has_numbers = node.dtype.kind in NUMERIC_KINDS or node.dtype.names == _COMPLEX_FIELDS
    if matlab_class == "char":
        is_short = node.shape[1:] == (1,) and node.size <= MAX_STRING_CHARACTERS
        return Variable(name, text=partial(_text, node) if is_short else str)
    if matlab_class not in _NUMERIC_CLASSES or not has_numbers:
        return Variable(name)
    if node.attrs.get("MATLAB_empty") or node.shape is None:
        return Variable(name, (0, 0), lambda: np.empty((0, 0)))
    # MATLAB's column-major arrays appear in HDF5 with their axes reversed.
    dtype = bool if matlab_class == "logical" else None
    return Variable(name, node.shape[::-1], lambda: np.asarray(_values(node).T, dtype))


def _text(dataset: h5py.Dataset) -> str:
    return stored_values(dataset).astype("<u2").tobytes().decode("utf-16-le", "replace")


def _member(group: h5py.Group, name: str) -> h5py.Dataset:
    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise InputError(f"part {name!r} of a sparse matrix is missing, or is a link")
    return group[name]


def _sparse_values(group: h5py.Group, shape: tuple[int, int]) -> np.ndarray:
    if "data" not in list(group):
        return np.zeros(shape)
    parts = tuple(_values(_member(group, name)).ravel() for name in ("data", "ir", "jc"))
    return dense(scipy.sparse.csc_array(parts, shape=shape))


def _values(dataset: h5py.Dataset) -> np.ndarray:
    values = stored_values(dataset)
    return values["real"] + 1j * values["imag"] if values.dtype.names else values


def stored_values(dataset: h5py.Dataset) -> np.ndarray:
    if dataset.external or dataset.is_virtual:
        raise InputError("its values are stored in another file, which is not read")
    check_value_count(dataset.shape)
    check_value_count(dataset.chunks or ())  # a chunk is unpacked whole, and may exceed the dataset
    pipeline = dataset.id.get_create_plist()
    filters = [pipeline.get_filter(index)[0] for index in range(pipeline.get_nfilters())]
    for code in filterfalse(h5py.h5z.filter_avail, filters):
        try:
            import hdf5plugin  # noqa: F401  (registers its filters)
        except ImportError:
            raise needs_extra(f"its compression, the HDF5 filter {code},", "hdf5plugin", "hdf5") from None
        if not h5py.h5z.filter_avail(code):
            raise InputError(f"it needs the HDF5 filter {code}, which hdf5plugin lacks; save it with gzip")
    # A checksum only appends to the stream.
    if [code for code in filters if code != h5py.h5z.FILTER_FLETCHER32][-1:] == [h5py.h5z.FILTER_DEFLATE]:
        _check_chunks(dataset)
    return np.asarray(dataset[()])


def _check_chunks(dataset: h5py.Dataset) -> None:
    size = 2 * math.prod(dataset.chunks) * dataset.dtype.itemsize + 1024  # other filters add a little

    def check(chunk: h5py.h5d.StoreInfo) -> None:
        skipped_filters, stream = dataset.id.read_direct_chunk(chunk.chunk_offset)
        if not skipped_filters:
            check_inflation(stream, size)

    if hasattr(dataset.id, "chunk_iter"):  # absent with HDF5 before 1.12.3
        dataset.id.chunk_iter(check)
