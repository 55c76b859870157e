"""The projector of any layout, and its exact transpose."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._base.arguments import Array
from .._base.errors import InputError
from .._base.progress import track
from .._geometry.declaration import Declaration
from .bundles import Ball, bundles, rays_per_datum
from .cache import split
from .threads import in_parallel, summed_in_parallel
from .units import rescale

if TYPE_CHECKING:
    from .rays import Medium

# About 10 ms of work: short enough to share out evenly and to interrupt.
_SAMPLES_PER_PART = 4e6
_MOST_RAYS_PER_PART = 2**14
# In pixels. Up to there, rounding moves a ray by less than a thousandth of a pixel.
_FARTHEST_VERTEX = 1e10


class LayoutProjector:
    """A layout with one attenuation, checked once for any number of calls."""

    def __init__(self, layout: Declaration, mu: ArrayLike | None) -> None:
        self.layout = layout
        self._ball = Ball.around(layout.grid)
        self._medium = _medium(layout, mu)
        rays = rays_per_datum(layout, self._ball)
        budget = min(_SAMPLES_PER_PART / max(layout.grid.counts), _MOST_RAYS_PER_PART)
        self._parts = split(len(layout.weight), rays, budget)

    def project(self, image: ArrayLike) -> Array:
        bordered = _bordered(self.layout, _shaped("image", image, self.layout.grid.shape))
        data = np.zeros(len(self.layout.weight))
        parts = track("Projecting", self._parts)
        in_parallel(lambda part: self._trace(False, bordered, data, part), parts, len(self._parts))
        return self._in_units(data).reshape(self.layout.data_shape)

    def backproject(self, data: ArrayLike) -> Array:
        from .rays import BORDER

        grid = self.layout.grid
        flat = _shaped("data", data, self.layout.data_shape).ravel()
        shape = [count + sum(BORDER) for count in grid.counts]
        bordered = summed_in_parallel(
            "Backprojecting",
            lambda part, image: self._trace(True, image, flat, part),
            self._parts,
            math.prod(shape),
        )
        inner = (slice(BORDER[0], -BORDER[1]),) * grid.dimension
        return self._in_units(bordered.reshape(shape)[inner]).reshape(grid.shape)

    @np.errstate(over="ignore", invalid="ignore")
    def _trace(self, transpose: bool, image: Array, data: Array, part: range) -> None:
        from .rays import BORDER, Samples, trace

        rows = slice(part.start, part.stop)
        layout, grid = self.layout.rows(np.arange(part.start, part.stop)), self.layout.grid
        rays = bundles(layout, self._ball)
        starts = np.einsum("ij,jk->ik", (layout.vertex - grid.origin) / grid.pitch, self._medium.to_index)
        values = data[rows][rays.owner] * rays.weight if transpose else np.zeros(len(rays.owner))
        room = Samples.room(max(grid.counts) + sum(BORDER))
        trace(
            transpose,
            image,
            values,
            starts[rays.owner] + BORDER[0],
            rays.bounds,
            rays.directions,
            self._medium,
            room,
        )
        if not transpose:
            data[rows] = np.bincount(rays.owner, values * rays.weight, len(part))

    def _in_units(self, sums: Array) -> Array:
        return rescale(np.ascontiguousarray(sums), self.layout.grid.pitch, self.layout.power + 1)


def check_reach(layout: Declaration) -> None:
    with np.errstate(over="ignore", invalid="ignore"):
        pixel = np.linalg.norm(layout.grid.steps, axis=1).min()
        farthest = max(layout.vertex.max(), -layout.vertex.min(), np.abs(layout.grid.origin).max()) / pixel
    if not farthest <= _FARTHEST_VERTEX:
        raise InputError(
            f"vertex and points must lie within {_FARTHEST_VERTEX:g} pixels of the origin, not {farthest:.3g}; "
            "check their units"
        )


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
        mu_map = _bordered(layout, _shaped("mu", values, grid.shape) * grid.pitch)
    elif values:
        raise InputError(
            f"mu must be a map of shape {grid.shape}; for one number, declare attenuation='constant'"
        )
    counts = np.array(grid.counts)
    strides = np.append(np.cumprod(counts[:0:-1] + sum(BORDER))[::-1], 1)
    to_index = np.linalg.inv(grid.steps / grid.pitch).astype(np.float64, order="C")
    return Medium(counts, strides, to_index, mu_map, constant, layout.power)


def _shaped(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    array = arguments.finite_array(name, value)
    if array.shape != shape:
        raise InputError(f"{name} must have shape {shape} in this layout, not {array.shape}")
    return array


def _bordered(layout: Declaration, image: Array) -> Array:
    from .rays import BORDER

    return np.pad(image.reshape(layout.grid.counts), BORDER).ravel()
