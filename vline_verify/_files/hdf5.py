"""Read HDF5 files, without leaving the file. Run this in a child process: see `isolation`."""

import posixpath
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from vline_verify._base.errors import InputError
from vline_verify._files.limits import MAX_STRING_CHARACTERS
from vline_verify._files.mat73 import is_mat_file, mat73_variables, stored_values
from vline_verify._files.messages import reporting_damage
from vline_verify._files.variables import NUMERIC_KINDS, Contents, Variable, as_text


@contextmanager
def hdf5_variables(path: Path) -> Iterator[Contents]:
    with reporting_damage("HDF5 or MAT v7.3"), h5py.File(path, "r", locking=False) as file:
        if is_mat_file(path, file):
            yield Contents(mat73_variables(file), origin=1)
        else:
            yield Contents([*_datasets(file), *_settings(file)], origin=0)


def _datasets(file: h5py.File) -> Iterator[Variable]:
    links: dict[str, object] = {}
    file.visititems_links(links.__setitem__)  # descends through hard links only
    nodes = {name: file[name] for name, link in links.items() if isinstance(link, h5py.HardLink)}
    if any("OCTAVE_NEW_FORMAT" in node.attrs for node in nodes.values()):
        raise InputError("this is Octave's own HDF5 format; use save -v7 or save -text")
    datasets = {name: node for name, node in nodes.items() if isinstance(node, h5py.Dataset)}
    seen = set()
    for name, dataset in datasets.items():
        yield replace(_variable(name, dataset), is_alias=dataset in seen)
        seen.add(dataset)
    for name, link in links.items():
        if isinstance(link, h5py.ExternalLink):
            yield Variable(name, description="a link to another file")
        elif isinstance(link, h5py.SoftLink):
            # HDF5 itself would follow the path through an external link.
            target = posixpath.normpath(posixpath.join("/", posixpath.dirname(name), link.path))[1:]
            if target in datasets:
                yield replace(_variable(name, datasets[target]), is_alias=True)


def _variable(name: str, dataset: h5py.Dataset) -> Variable:
    if dataset.shape is None:
        return Variable(name)
    if dataset.dtype.kind in NUMERIC_KINDS:
        return Variable(name, dataset.shape, partial(_unpacked, dataset))
    is_string = h5py.check_string_dtype(dataset.dtype) and dataset.size == 1
    if is_string and dataset.dtype.itemsize <= 4 * MAX_STRING_CHARACTERS:
        return Variable(name, text=lambda: as_text(stored_values(dataset).item()))
    return Variable(name)


def _unpacked(dataset: h5py.Dataset) -> np.ndarray:
    """Apply the attributes by which netCDF-4 files mark missing entries and scale the rest."""
    values, attributes = stored_values(dataset), dataset.attrs
    for key in "_FillValue", "missing_value":
        if key in attributes and (absent := np.isin(values, attributes[key])).any():
            values = np.where(absent, np.nan, values)
    if "scale_factor" in attributes or "add_offset" in attributes:
        scale = np.asarray(attributes.get("scale_factor", 1), float).item()
        values = values.astype(float) * scale + np.asarray(attributes.get("add_offset", 0), float).item()
    return values


def _settings(file: h5py.File) -> Iterator[Variable]:
    """Single numbers and strings are often stored as attributes of the file."""
    for name in sorted(set(file.attrs) - set(file)):
        if file.attrs.get_id(name).shape == ():
            value = file.attrs[name]
            if isinstance(value, str | bytes):
                yield Variable(name, text=partial(as_text, value))
            elif np.asarray(value).dtype.kind in NUMERIC_KINDS:
                yield Variable(name, (), partial(np.asarray, value))
