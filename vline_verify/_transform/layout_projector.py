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
from .bundles import Ball, across, bundles, rays_per_datum
from .cache import split
from .threads import in_parallel, summed_in_parallel
from .units import rescale

if TYPE_CHECKING:
    from .rays import Medium

# Whether to sum over voxels, and which data.
Part = tuple[bool, np.ndarray]

# About 10 ms of work: short enough to share out evenly and to interrupt.
_SAMPLES_PER_PART = 4e6
_MOST_RAYS_PER_PART = 2**14
# Enough to share the cost of copying each tile of voxels.
_FEWEST_CONES_PER_PART = 128
# Zeros before and after each axis. The second one after it takes a neighbour of weight 0.
_BORDER = (1, 2)
# In pixels. Up to there, rounding moves a ray by less than a thousandth of a pixel.
_FARTHEST_VERTEX = 1e10
# A Gaussian this many voxels wide is summed over a lattice to 7e-6.
_RESOLVED_WIDTH = 0.8
# Outside these spreads, or past this |μℓ|, the series and the single precision of `voxels` would lose more.
_VOXEL_SPREADS, _VOXEL_DEPTH = (3e-3, 0.4), 30.0


class LayoutProjector:
    """A layout with one attenuation, checked once for any number of calls.

    Each datum is summed over voxels if that is accurate, since it is then quicker, and otherwise along rays.
    """

    def __init__(self, layout: Declaration, mu: ArrayLike | None) -> None:
        self.layout = layout
        self._ball = Ball.around(layout.grid)
        self._medium = _medium(layout, mu)
        by_voxels, counts = self._resolved(), layout.grid.counts
        most_rays = min(_SAMPLES_PER_PART / max(counts), _MOST_RAYS_PER_PART)
        most_cones = max(_SAMPLES_PER_PART / math.prod(counts), _FEWEST_CONES_PER_PART)
        self._parts = [
            *_parts(False, ~by_voxels, most_rays / rays_per_datum(layout, self._ball)),
            *_parts(True, by_voxels, most_cones),
        ]

    def project(self, image: ArrayLike) -> Array:
        bordered = _bordered(self.layout, shaped("image", image, self.layout.grid.shape))
        data = np.zeros(len(self.layout.weight))
        parts = track("Projecting", self._parts)
        in_parallel(lambda part: self._apply(False, bordered, data, part), parts, len(self._parts))
        return self._in_units(data).reshape(self.layout.data_shape)

    def backproject(self, data: ArrayLike) -> Array:
        flat = shaped("data", data, self.layout.data_shape).ravel()
        bordered = summed_in_parallel(
            "Backprojecting",
            lambda part, image: self._apply(True, image, flat, part),
            self._parts,
            math.prod(_bordered_shape(self.layout)),
        )
        return self._in_units(_inner(self.layout, bordered)).reshape(self.layout.grid.shape)

    def _resolved(self) -> np.ndarray:
        """The thick cones that are wider than a voxel all over the grid, if no map needs rays."""
        layout, to_index = self.layout, self._medium.to_index
        if layout.dimension == 2 or len(self._medium.mu_map) or not layout.spread.any():
            return np.zeros(len(layout.weight), bool)
        middle = (np.array(layout.grid.counts) - 1) / 2
        beyond_faces = (np.abs(self._indices(layout.vertex) - middle) - middle) / np.linalg.norm(
            to_index, axis=0
        )
        distance = np.linalg.norm(layout.vertex - layout.grid.centre, axis=1) / layout.grid.pitch
        return (
            (layout.spread * beyond_faces.max(axis=1) >= _RESOLVED_WIDTH)
            & (layout.spread >= _VOXEL_SPREADS[0])
            & (layout.spread <= _VOXEL_SPREADS[1])
            & (abs(self._medium.mu) * (distance + self._ball.radius) <= _VOXEL_DEPTH)
        )

    def _indices(self, points: Array) -> Array:
        grid = self.layout.grid
        return (points - grid.origin) / grid.pitch @ self._medium.to_index

    @np.errstate(over="ignore", invalid="ignore")
    def _apply(self, transpose: bool, image: Array, data: Array, part: Part) -> None:
        by_voxels, rows = part
        method = self._by_voxels if by_voxels else self._by_rays
        values = method(transpose, image, data[rows], self.layout.rows(rows))
        if not transpose:
            data[rows] = values

    def _by_rays(self, transpose: bool, image: Array, data: Array, layout: Declaration) -> Array:
        from .rays import Samples, trace

        rays = bundles(layout, self._ball)
        starts = self._indices(layout.vertex)[rays.owner] + _BORDER[0]
        values = data[rays.owner] * rays.weight
        room = Samples.room(max(_bordered_shape(layout)))
        trace(transpose, image, values, starts, rays.bounds, rays.directions, self._medium, room)
        return np.bincount(rays.owner, values * rays.weight, len(data)).astype(float)

    def _by_voxels(self, transpose: bool, image: Array, data: Array, layout: Declaration) -> Array:
        from .voxels import Tile, sum_cones, tabulate

        assert layout.angle is not None
        grid = layout.grid
        steps = grid.steps / grid.pitch
        weight = layout.weight * abs(np.linalg.det(steps)) / (np.sqrt(2 * np.pi) * layout.spread)
        frame = np.stack([layout.axis, *across(layout.axis)], axis=1)
        cones = tabulate(
            (layout.vertex - grid.origin) / grid.pitch, frame, layout.angle, layout.spread, steps
        )
        values = data * weight
        sum_cones(
            transpose, _inner(layout, image), values, cones, steps, self._medium.mu, layout.power, Tile.room()
        )
        return values * weight

    def _in_units(self, sums: Array) -> Array:
        return rescale(np.ascontiguousarray(sums), self.layout.grid.pitch, self.layout.power + 1)


def _parts(by_voxels: bool, chosen: np.ndarray, length: float) -> list[Part]:
    rows = np.flatnonzero(chosen)
    return [(by_voxels, rows[run.start : run.stop]) for run in split(len(rows), 1, length)]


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
    from .rays import Medium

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
        mu_map = _bordered(layout, shaped("mu", values, grid.shape) * grid.pitch)
    elif values:
        raise InputError(
            f"mu must be a map of shape {grid.shape}; for one number, declare attenuation='constant'"
        )
    counts = np.array(grid.counts)
    strides = np.append(np.cumprod(counts[:0:-1] + sum(_BORDER))[::-1], 1)
    to_index = np.linalg.inv(grid.steps / grid.pitch).astype(np.float64, order="C")
    return Medium(counts, strides, to_index, mu_map, constant, layout.power)


def shaped(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    array = arguments.finite_array(name, value)
    if array.shape != shape:
        raise InputError(f"{name} must have shape {shape} in this layout, not {array.shape}")
    return array


def _bordered(layout: Declaration, image: Array) -> Array:
    return np.pad(image.reshape(layout.grid.counts), _BORDER).ravel()


def _bordered_shape(layout: Declaration) -> list[int]:
    return [count + sum(_BORDER) for count in layout.grid.counts]


def _inner(layout: Declaration, bordered: Array) -> Array:
    return bordered.reshape(_bordered_shape(layout))[(slice(_BORDER[0], -_BORDER[1]),) * layout.dimension]
