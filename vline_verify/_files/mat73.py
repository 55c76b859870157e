"""Read MAT-files of version 7.3, which are HDF5. Run this in a child process: see `isolation`."""

from functools import partial
from pathlib import Path

import h5py
import numpy as np
import scipy.sparse

from vline_verify._base.errors import InputError
from vline_verify._files.limits import check_value_count
from vline_verify._files.mat5 import dense
from vline_verify._files.messages import reporting_damage
from vline_verify._files.variables import NUMERIC_KINDS, Variable, chosen_array

_NUMERIC_CLASSES = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
_COMPLEX_FIELDS = ("real", "imag")


def read_mat73(path: Path, name: str | None) -> np.ndarray:
    with reporting_damage("MAT v7.3"), h5py.File(path, "r", locking=False) as file:
        names: list[str] = []
        file.visit(names.append)  # visits each object once, and follows no soft or external link
        nodes = [file[each] for each in names if not each.startswith("#")]
        with path.open("rb") as stream:
            has_header = stream.read(6) == b"MATLAB"
        if not has_header and not any("MATLAB_class" in node.attrs for node in nodes):
            raise InputError(
                "an HDF5 file that is not a MAT-file, so the order of its axes is unknown; "
                "save it as .npy, or in Octave with save -v7"
            )
        variables = [_variable(node) for node in nodes if _is_variable(node)]
        return chosen_array(variables, name, origin=1)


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
    if matlab_class not in _NUMERIC_CLASSES or not has_numbers:
        return Variable(name)
    if node.attrs.get("MATLAB_empty") or node.shape is None:
        return Variable(name, (0, 0), lambda: np.empty((0, 0)))
    # MATLAB's column-major arrays appear in HDF5 with their axes reversed.
    return Variable(name, node.shape[::-1], lambda: _values(node).T)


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
    if dataset.external or dataset.is_virtual:
        raise InputError("its values are stored in another file, which is not read")
    check_value_count(dataset.shape)
    values = dataset[()]
    return values["real"] + 1j * values["imag"] if values.dtype.names else values
