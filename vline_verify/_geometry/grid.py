"""An evenly spaced grid, recovered from the centres of its entries."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base.arguments import Array
from .._base.errors import InputError

# In pixels. Single-precision coordinates stay well within it, and no bias that matters does.
_EVENNESS = 2e-3
# Beyond this, the volume of a voxel overflows.
_LARGEST = 1e100


@dataclass(frozen=True, eq=False)
class Grid:
    """Entry (i, j, …) of an image reshaped to `counts` lies at origin + (i, j, …) @ steps.

    One plane in space has two counts, and two steps of three coordinates.
    """

    # The image's own shape, which may be flat or have axes of length 1.
    shape: tuple[int, ...]
    counts: tuple[int, ...]
    origin: Array
    steps: Array

    @classmethod
    def through(cls, points: Array) -> "Grid":
        if max(points.max(), -points.min()) > _LARGEST:
            raise InputError(f"points has coordinates past the limit of {_LARGEST:g}; check their units")
        dimension = points.shape[-1]
        flat = points.reshape(-1, dimension)
        counts = _counts(flat)
        if not 2 <= len(counts) <= dimension:
            raise InputError(
                f"points must be an evenly spaced grid with {'2 or 3' if dimension == 3 else 2} axes of at least 2 entries each, "
                f"since a point has {dimension} coordinates; its shape is {points.shape}"
            )
        lattice = flat.reshape(*counts, dimension)
        corners = [np.take(lattice, -1, axis=k).reshape(-1, dimension)[0] for k in range(len(counts))]
        steps = (np.array(corners) - flat[0]) / (np.array(counts)[:, None] - 1)
        grid = cls(points.shape[:-1], counts, flat[0].copy(), steps)
        lengths = np.linalg.norm(steps, axis=1)
        if not (lengths.all() and _volume(steps / lengths[:, None]) > 1e-3):
            raise InputError("points must span the plane or space, but the axes of its grid are parallel")
        misplaced = np.abs(grid.points() - points) / lengths.min()
        if misplaced.max() > _EVENNESS:
            index = [int(i) for i in np.unravel_index(np.argmax(misplaced), points.shape)[:-1]]
            raise InputError(
                f"points must be evenly spaced, but points{index} is {misplaced.max():.2g} pixel off"
            )
        return grid

    @property
    def dimension(self) -> int:
        """The number of coordinates of a point."""
        return len(self.origin)

    @property
    def is_plane_in_space(self) -> bool:
        return len(self.counts) < self.dimension

    @property
    def size(self) -> int:
        return math.prod(self.counts)

    @cached_property
    def centre(self) -> Array:
        return self.origin + (np.array(self.counts) - 1) / 2 @ self.steps

    @cached_property
    def pitch(self) -> float:
        """The longest step."""
        return float(np.linalg.norm(self.steps, axis=1).max())

    @cached_property
    def cell(self) -> float:
        """The area of a pixel, or the volume of a voxel."""
        return _volume(self.steps)

    @cached_property
    def to_index(self) -> Array:
        """A displacement times this matrix is in pixels along each axis."""
        return np.linalg.pinv(self.steps).astype(float)

    @cached_property
    def plane_normal(self) -> Array:
        """Of one plane in space."""
        return np.cross(*self.steps) / self.cell

    @cached_property
    def radius(self) -> float:
        """Of the largest ball that lies between the outermost centres."""
        spacings = 1 / np.linalg.norm(self.to_index, axis=0)
        return float((spacings * (np.array(self.counts) - 1)).min() / 2)

    def depths(self, vertex: Array, axis: Array) -> tuple[Array, Array]:
        """The least and the largest ℓ ≥ 0 of a centre, along each of these unit axes."""
        middle = ((self.centre - vertex) * axis).sum(axis=-1)
        reach = np.abs(axis @ self.steps.T) @ (np.array(self.counts) - 1) / 2
        return np.maximum(middle - reach, 0), np.maximum(middle + reach, 0)

    def points(self) -> Array:
        indices = np.indices(self.counts, dtype=float).reshape(len(self.counts), -1).T
        return (self.origin + indices @ self.steps).reshape(*self.shape, self.dimension)


def in_space(vectors: Array) -> Array:
    """With z = 0, if they have two coordinates."""
    missing = np.zeros((*vectors.shape[:-1], 3 - vectors.shape[-1]))
    return np.concatenate([vectors, missing], axis=-1)


def _volume(edges: Array) -> float:
    return float(np.prod(np.linalg.svd(edges, compute_uv=False)))


def _counts(flat: Array) -> tuple[int, ...]:
    """The length of each axis, from where the first run of equal steps ends."""
    counts: list[int] = []
    while len(flat) > 1:
        steps = np.diff(flat, axis=0)
        size = math.hypot(*steps[0])
        if not size:
            raise InputError("points must be an evenly spaced grid, but two neighbours coincide")
        jumps = np.flatnonzero(np.abs(steps - steps[0]) > size / 2) // flat.shape[1]
        run = int(jumps[0]) + 1 if len(jumps) else len(flat)
        if len(flat) % run:
            raise InputError("points must be an evenly spaced grid, but its rows differ in length")
        counts.insert(0, run)
        flat = flat[::run]
    return tuple(counts)
