"""How `simulate` and `reconstruct` read and write arrays."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from .._base.arguments import Array
from .._base.errors import InputError
from .._base.plots import Panel
from .._files import ReadOptions, check_writable, encode_array, read_array, write_together
from .._files.variables import long_axes
from .._transform.photons import intensities
from .options import PATH, together
from .terminal import say

FORMATS = "Arrays are read from .npy, .npz, .mat, HDF5, TIFF, .xlsx, Matrix Market and delimited text files."
_MOST_PANELS = 12
# Axes and colour bars overflow near the largest float.
_LARGEST_DRAWN = 1e300

Shape = tuple[int, ...]

out_option = click.option(
    "--out",
    type=PATH,
    required=True,
    multiple=True,
    help="A .npy, .npz, .mat, .csv or .tif file, or a .png figure; may be repeated.",
)
reading_options = together(
    click.option("--variable", help="Which variable, dataset, sheet or TIFF channel of the input."),
    click.option("--delimiter", help="comma, semicolon, tab, space or one character."),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark."),
    click.option("--skip-rows", type=int, help="Leading rows that are not data."),
    click.option("--skip-columns", type=int, help="Leading columns that are not data."),
    click.option("--skip-footer", type=int, help="Trailing rows that are not data."),
    click.option(
        "--nan-is-missing",
        "missing",
        is_flag=True,
        help="NaN and empty cells are data that were not measured, or pixels without activity.",
    ),
    click.option(
        "--skip-empty/--keep-empty",
        default=None,
        help="Wholly empty rows and edge columns of a table are spacing, or are missing data.",
    ),
    click.option("--transpose", is_flag=True, help="Swap the rows and columns of the input."),
    click.option("--slices-last", is_flag=True, help="The input is a stack with the slice on its last axis."),
)


@dataclass(frozen=True)
class Reader:
    """Reads the main input as `reading_options` say."""

    options: ReadOptions
    transpose: bool
    slices_last: bool

    @classmethod
    def of(cls, *, transpose: bool, slices_last: bool, **options: Any) -> "Reader":
        return cls(ReadOptions(**options), transpose, slices_last)

    def allowing_nan(self) -> "Reader":
        return replace(self, options=replace(self.options, missing=True))

    def read(self, path: Path, shape: Shape | None = None) -> Array:
        """A matrix or a stack, unless a layout gives the shape."""
        return _fitted(path, self._turned(_read(path, self.options, shape)), shape)

    def read_alike(self, file: "Companion", shape: Shape | None = None) -> Array:
        """A companion whose axes are in the order of the main input's."""
        return _fitted(file.path, self._turned(file.stored(shape)), shape)

    def _turned(self, array: Array) -> Array:
        if self.slices_last and array.ndim > 2:
            array = np.moveaxis(array, -1, 0)
        return np.ascontiguousarray(array.mT if self.transpose and array.ndim > 1 else array)


@dataclass(frozen=True)
class Companion:
    """A mask or a map, given as FILE or FILE:VARIABLE."""

    path: Path
    variable: str | None = None

    @classmethod
    def of(cls, text: str) -> "Companion":
        file, _, variable = text.rpartition(":")
        return (
            cls(Path(file), variable) if not Path(text).exists() and Path(file).is_file() else cls(Path(text))
        )

    def read(self, shape: Shape) -> Array:
        return _fitted(self.path, self.stored(shape), shape)

    def stored(self, shape: Shape | None) -> Array:
        try:
            return _read(self.path, ReadOptions(self.variable), shape)
        except InputError as error:
            if " --" not in str(error):
                raise
            raise InputError(
                f"{error}. Those options apply to the main input only: name a variable as FILE:VARIABLE, "
                "or save this array as finite numbers in a .npy or .mat file"
            ) from error


def _read(path: Path, options: ReadOptions, shape: Shape | None) -> Array:
    if shape is None:
        return read_array(path, options, say=say)
    ranks = tuple({len(shape) or 1, len(long_axes(shape)) or 1})
    return read_array(path, options, ndim=ranks, size=math.prod(shape), say=say)


def _fitted(path: Path, array: Array, shape: Shape | None) -> Array:
    if shape is not None and long_axes(array.shape) != long_axes(shape):
        raise InputError(f"{path}: the shape is {array.shape}, but the layout needs {shape}")
    return array if shape is None else array.reshape(shape)


def as_photons(data: Array, clip_negative: bool) -> Array:
    if clip_negative and data.min() < 0:
        say(
            f"Set {np.count_nonzero(data < 0)} negative values to 0: down to {data.min():.3g}, with the peak at {data.max():.3g}"
        )
        return np.maximum(data, 0)
    try:
        return intensities(data)
    except InputError as error:
        raise InputError(
            f"{error}, with the peak at {data.max():g}; --clip-negative sets such values to 0"
        ) from error


def check_outputs(targets: Iterable[Path], *inputs: Path | Companion | None) -> None:
    """All that can be checked before anything is read."""
    sources = [each.path if isinstance(each, Companion) else each for each in inputs if each is not None]
    for target in targets:
        check_writable(target, 2, (".png",))
        for source in sources:
            if target.exists() and source.exists() and target.samefile(source):
                raise InputError(f"--out {target} would replace the input {source}")


def check_room(targets: Iterable[Path], ndim: int, slices: int = 1) -> None:
    """Can each format hold the result?"""
    for target in targets:
        check_writable(target, ndim, (".png",))
        if target.suffix.lower() == ".png" and slices > _MOST_PANELS:
            raise InputError(
                f"{target} can show at most {_MOST_PANELS} slices, not {slices}; "
                "if the slice is the input's last axis, pass --slices-last"
            )


def write(targets: Iterable[Path], array: Array, name: str, panels: Callable[[], list[Panel]]) -> None:
    if not np.isfinite(array).all():
        raise InputError(f"the {name} overflows; scale the input or check the units")
    files = {}
    for target in targets:
        if target.suffix.lower() == ".png":
            from .._pages.drawing import draw

            files[target] = draw(_drawable(target, panels(), array), "png")
        else:
            files[target] = encode_array(target, np.atleast_1d(array), name)
    write_together(files)
    for target in files:
        say(f"Wrote {target}: {name} of shape {array.shape}")


def _drawable(target: Path, panels: list[Panel], array: Array) -> list[Panel]:
    ends = [abs(end) for panel in panels for end in panel.get("extent", ())]
    if max(np.abs(array).max(), *ends, 0) > _LARGEST_DRAWN:
        raise InputError(
            f"{target}: lengths or values above {_LARGEST_DRAWN:g} cannot be drawn; change the units"
        )
    return panels


def slice_panels(panel: Callable[[str, Array], Panel], title: str, array: Array) -> list[Panel]:
    if array.ndim == 2:
        return [panel(title, array)]
    return [panel(f"{title}, slice {number}", part) for number, part in enumerate(array)]
