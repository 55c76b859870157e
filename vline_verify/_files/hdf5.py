"""Read HDF5 files, without leaving the file. Run this in a child process: see `isolation`."""

import posixpath
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from vline_verify._base.errors import InputError
from vline_verify._files.limits import MAX_NESTING, MAX_STRING_CHARACTERS
from vline_verify._files.mat73 import is_mat_file, mat73_variables, stored_values
from vline_verify._files.messages import quoted, reporting_damage
from vline_verify._files.variables import LINK, NUMERIC_KINDS, Contents, Variable, as_text

_CONVENTIONS = (
    "_FillValue",
    "missing_value",
    "valid_range",
    "valid_min",
    "valid_max",
    "scale_factor",
    "add_offset",
)
# What netCDF leaves where nothing was written. Bytes have no such value.
_DEFAULT_FILL = {"i2": 1 - 2**15, "i4": 1 - 2**31, "i8": 2 - 2**63, "u2": 2**16 - 1, "u4": 2**32 - 1, "u8": 2**64 - 2,
                 "f4": 15.0 * 2**119, "f8": 15.0 * 2**119}  # fmt: skip


@contextmanager
def hdf5_variables(path: Path) -> Iterator[Contents]:
    with reporting_damage("HDF5 or MAT v7.3"), h5py.File(path, "r", locking=False) as file:
        names: list[str] = []
        file.visit_links(names.append)  # descends through hard links only
        nodes = {name: _followed(file, name) for name in ["", *names]}
        links = [Variable(name, description=node) for name, node in nodes.items() if isinstance(node, str)]
        if is_mat_file(path, file):
            yield Contents(mat73_variables(file) + links, origin=1)
            return
        groups = {name: node for name, node in nodes.items() if isinstance(node, h5py.Group)}
        if any("OCTAVE_NEW_FORMAT" in group.attrs for group in groups.values()):
            raise InputError("this is Octave's own HDF5 format; use save -v7 or save -text")
        signals = _signals(groups, nodes)
        first_names: dict[h5py.Dataset, str] = {}
        variables = [replace(link, is_signal=link.name in signals) for link in links]
        for name in sorted(
            nodes, key=lambda name: (name not in signals, getattr(nodes[name], "name", "") != f"/{name}")
        ):
            node = nodes[name]
            if isinstance(node, h5py.Dataset) and "not a netCDF variable" not in _word(node, "NAME"):
                is_alias = first_names.setdefault(node, name) != name
                variables.append(
                    replace(_variable(name, node), only_by_name=is_alias, is_signal=name in signals)
                )
        yield Contents([*variables, *_attributes(groups)], origin=0)


def _followed(file: h5py.File, path: str, depth: int = 0) -> Any:
    """The group or dataset, or words for a link that leads to none. HDF5 itself would open other files."""
    node = file["/"]
    for part in filter(None, posixpath.normpath(f"/{path}").split("/")):
        link = node.get(part, getlink=True) if isinstance(node, h5py.Group) else None
        if isinstance(link, h5py.ExternalLink):
            return f"{LINK} to {quoted(link.path, 80)} in another file, {quoted(link.filename, 80)}"
        if link is None or depth > MAX_NESTING:
            return node if isinstance(node, str) else f"{LINK} that leads nowhere"
        is_soft = isinstance(link, h5py.SoftLink)
        node = _followed(file, posixpath.join(node.name, link.path), depth + 1) if is_soft else node[part]
    return node


def _word(node: Any, attribute: str) -> str:
    """Programs store a short attribute as text, bytes or a number, alone or in an array."""
    return "".join(map(as_text, np.ravel(getattr(node, "attrs", {}).get(attribute, ""))[:1].tolist()))


def _signals(groups: dict[str, h5py.Group], nodes: dict[str, Any]) -> list[str]:
    """The data as NeXus marks them: a group's `signal`, or in old files a dataset's. `default` picks among groups."""
    default = ""
    while (below := posixpath.join(default, _word(groups[default], "default"))) in groups and len(
        below
    ) > len(default):
        default = below
    signals = [
        name
        for name, node in nodes.items()
        if name and _word(group := groups[posixpath.dirname(name)], "NX_class") in ("", "NXdata")
        if _word(group, "signal") == posixpath.basename(name) or _word(node, "signal") == "1"
    ]
    return [name for name in signals if name.startswith(f"{default}/")] or signals


def _variable(name: str, dataset: h5py.Dataset) -> Variable:
    if h5py.check_string_dtype(dataset.dtype):
        is_short = dataset.size == 1 and dataset.dtype.itemsize <= 4 * MAX_STRING_CHARACTERS
        return Variable(name, text=lambda: as_text(stored_values(dataset).item()) if is_short else "")
    if dataset.shape is not None and dataset.dtype.kind in NUMERIC_KINDS:
        return Variable(name, dataset.shape, partial(_unpacked, dataset))
    return Variable(name)


def _unpacked(dataset: h5py.Dataset) -> np.ndarray:
    """Apply the conventions by which netCDF-4 files mark unsigned types and missing entries, and scale the rest."""
    stored, attributes = (
        stored_values(dataset),
        {key: dataset.attrs[key] for key in _CONVENTIONS if key in dataset.attrs},
    )
    sign = {"true": ("i", "u"), "false": ("u", "i")}.get(_word(dataset, "_Unsigned").lower(), ("", ""))

    def meant(numbers: Any) -> np.ndarray:
        array = np.asarray(numbers)
        return (
            array.view(array.dtype.str.replace(*sign))
            if array.dtype.str[1:] == stored.dtype.str[1:]
            else array
        )

    values, fill = meant(stored), _DEFAULT_FILL.get(stored.dtype.str[1:])
    # Elsewhere than in netCDF, an integer such as 65535 is a count like any other.
    if fill and (
        stored.dtype.kind == "f" or "_NCProperties" in dataset.file.attrs or dataset.fillvalue == fill
    ):
        attributes.setdefault("_FillValue", np.array(fill, stored.dtype))
    absent = np.zeros(values.shape, bool)
    for key in {"_FillValue", "missing_value"} & attributes.keys():
        absent |= np.isin(stored, attributes[key]) | np.isin(values, attributes[key])
    low, high = attributes.get("valid_range", (attributes.get("valid_min"), attributes.get("valid_max")))
    for bound, is_beyond in (low, np.less), (high, np.greater):
        if (
            np.asarray(bound).dtype.kind == stored.dtype.kind
        ):  # a bound of another type is for the scaled values
            absent |= is_beyond(values, meant(bound))
    values = np.where(absent, np.nan, values) if absent.any() else values
    if "scale_factor" in attributes or "add_offset" in attributes:
        scale = np.asarray(attributes.get("scale_factor", 1), float).item()
        values = values.astype(float) * scale + np.asarray(attributes.get("add_offset", 0), float).item()
    return values


def _attributes(groups: dict[str, h5py.Group]) -> Iterator[Variable]:
    """Settings are often stored as attributes of a group. Those of netCDF and NeXus themselves are left out."""
    for path, group in groups.items():
        for key in sorted(set(group.attrs) - set(group)):
            if not key.startswith(("_", "NX_")):
                name, value = posixpath.join(path, key), np.asarray(group.attrs[key])
                if value.dtype.kind in NUMERIC_KINDS:
                    # netCDF stores a single number as a list.
                    value = value.reshape(()) if value.size == 1 else value
                    yield Variable(name, value.shape, value.copy, only_by_name=True)
                elif value.size == 1 and isinstance(value.item(), str | bytes):
                    yield Variable(name, text=partial(as_text, value.item()), only_by_name=True)
