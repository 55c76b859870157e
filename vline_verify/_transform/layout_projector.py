"""The projector of any layout, and its exact transpose."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._base.arguments import Array
from .._base.errors import InputError
from .._base.progress import track
from .._geometry.declaration import Declaration
from .threads import in_parallel, summed_in_parallel
from .units import rescale

if TYPE_CHECKING:
    from .layout_methods import Method
    from .rays import Medium

# In pixels. Up to there, rounding moves a ray by less than a thousandth of a pixel.
_FARTHEST_VERTEX = 1e10


class LayoutProjector:
    """A layout with one attenuation, checked once for any number of calls."""

    def __init__(self, layout: Declaration, mu: ArrayLike | None) -> None:
        from .layout_methods import methods

        self.layout = layout
        self._methods = methods(layout, _medium(layout, mu))

    @np.errstate(over="ignore", invalid="ignore")
    def project(self, image: ArrayLike) -> Array:
        image, data = shaped("image", image, self.layout.grid.shape), np.zeros(len(self.layout.weight))
        for method in self._methods:
            work = partial(_project_part, method, method.stored(image), data)
            in_parallel(work, track("Projecting", method.parts), len(method.parts))
        return self._in_units(data).reshape(self.layout.data_shape)

    @np.errstate(over="ignore", invalid="ignore")
    def backproject(self, data: ArrayLike) -> Array:
        flat, image = shaped("data", data, self.layout.data_shape).ravel(), np.zeros(self.layout.grid.counts)
        for method in self._methods:
            work = partial(_backproject_part, method, flat)
            stored = summed_in_parallel("Backprojecting", work, method.parts, math.prod(method.shape))
            image += method.restored(stored).reshape(image.shape)
        return self._in_units(image).reshape(self.layout.grid.shape)

    def _in_units(self, sums: Array) -> Array:
        grid = self.layout.grid
        return rescale(sums, grid.pitch, self.layout.power + (0 if grid.is_plane_in_space else 1))


def _project_part(method: "Method", stored: Array, data: Array, rows: np.ndarray) -> None:
    data[rows] += method.apply(False, stored, np.zeros(len(rows)), rows)


def _backproject_part(method: "Method", data: Array, rows: np.ndarray, stored: Array) -> None:
    method.apply(True, stored, data[rows], rows)


def check_reach(layout: Declaration) -> None:
    with np.errstate(over="ignore", invalid="ignore"):
        pixel = np.linalg.norm(layout.grid.steps, axis=1).min()
        farthest = max(layout.vertex.max(), -layout.vertex.min(), np.abs(layout.grid.origin).max()) / pixel
    if not farthest <= _FARTHEST_VERTEX:
        raise InputError(
            f"vertex and points must lie within {_FARTHEST_VERTEX:g} pixels of the origin, not {farthest:.3g}; "
            "check their units"
        )
    if layout.blur is not None:
        with np.errstate(over="ignore"):
            widest = (np.sqrt(np.abs(layout.blur).max(axis=0)) / [pixel, np.sqrt(pixel), 1]).max()
        if not widest <= _FARTHEST_VERTEX:
            raise InputError(f"blur must be narrower than {_FARTHEST_VERTEX:g} pixels; check its units")


def _medium(layout: Declaration, mu: ArrayLike | None) -> "Medium":
    from .rays import BORDER, Medium

    grid, mu_map, constant = layout.grid, np.zeros(0), 0.0
    if mu is None and layout.attenuation != "none":
        raise InputError(
            f"mu is missing, and the layout's attenuation is {layout.attenuation!r}; pass 0, or declare it 'none'"
        )
    values = arguments.finite_array("mu", 0.0 if mu is None else mu)
    if layout.attenuation == "constant":
        if values.ndim:
            raise InputError(
                f"mu must be one number, as the layout's attenuation is 'constant', but has shape {values.shape}"
            )
        constant = float(values) * grid.pitch
    elif layout.attenuation == "none":
        if values.any():
            raise InputError("mu must be 0 or left out, as the layout's attenuation is 'none'")
    elif values.ndim:
        mu_map = np.pad(shaped("mu", values, grid.shape).reshape(grid.counts) * grid.pitch, BORDER).ravel()
    elif values:
        raise InputError(
            f"mu must be a map of shape {grid.shape}; for one number, declare attenuation='constant'"
        )
    return Medium.of(grid, mu_map, constant, layout.power)


def shaped(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    array = arguments.finite_array(name, value)
    if array.shape != shape:
        raise InputError(f"{name} must have shape {shape} in this layout, not {array.shape}")
    return array
