"""Calls whose images and maps have edges. They are compared with exact integrals through the voxels themselves.

Codes differ in what they take to lie between the centres. But there, as a rule, a value lies between the least and the
largest of the entries around it, with 0 beyond the grid. A datum grows with the image and falls with the map, so
the least image with the largest map bounds it from below, and the other two from above.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import ndimage

from ..._base.arguments import Array, Mask
from ..._geometry.grid import Grid
from ..._quadrature import Voxels, backward, forward
from ..scanner import Scanner
from . import regions
from .cases import ProjectorCase, comparable
from .smooth import width_directions, width_in_pixels

# Cubic splines, wide bins and a Gaussian of σ = 1 pixel carry less than this share of a step one pixel further.
SPILL = 1 / 3
# Codes may stop at this optical depth, behind which 1/10,000 of the photons are left.
HARMLESS_DEPTH = math.log(1e4)
# In pixels. Single-precision coordinates put a ray this far from a centre that it is meant to pass through.
ON_CENTRE = 0.01
# How many steps through voxels one set of data may cost. It gets this many data at least, and the first and last few.
STEPS, _FEWEST_DATA, _ENDS = 4_000_000, 64, 4
# Of a border only the total counts, which fewer data show.
BORDER_STEPS = STEPS // 20
# The rays of one datum cover this many standard deviations of its response.
_RESPONSE_WIDTHS = 7


def affordable_data(scanner: Scanner, steps: float) -> int:
    layout, pixels = scanner.layout, max(scanner.layout.grid.counts)
    around = 1 if layout.angle is None else 2 if layout.dimension == 2 else math.pi * pixels
    across = math.prod(
        max(1, _RESPONSE_WIDTHS * width_in_pixels(scanner, k)) for k in width_directions(scanner)
    )
    along = 1 if layout.grid.is_plane_in_space else pixels
    return max(_FEWEST_DATA, int(steps / (around * across * along)))


def inset(grid: Grid, axes: Sequence[int]) -> Grid:
    """Shrunk along these axes just enough that rays through the outer centres pass outside them, as rounding may have it."""
    factors = np.array([1 - 4 * ON_CENTRE / count * (k in axes) for k, count in enumerate(grid.counts)])
    steps = grid.steps * factors[:, None]
    return Grid(grid.counts, grid.counts, grid.centre - (np.array(grid.counts) - 1) / 2 @ steps, steps)


class SharpCase(ProjectorCase):
    kind = "sharp"

    @cached_property
    def region(self) -> Mask:
        return regions.region(self.scanner, self.scene.whole_grid)

    @cached_property
    def crossed_axes(self) -> list[int]:
        """The grid's axes, but for one whose slices every ray keeps to, through their centres. There nothing is in doubt."""
        layout, grid = self.sample.layout, self.layout.grid
        if layout.angle is not None or layout.blur is not None:
            return list(range(len(grid.counts)))
        places = np.array(
            [
                (layout.vertex + depth[:, None] * layout.axis - grid.origin) @ grid.to_index
                for depth in grid.depths(layout.vertex, layout.axis)
            ]
        )
        return np.flatnonzero((np.abs(places - np.rint(places[0])) > ON_CENTRE).any(axis=(0, 1))).tolist()

    @cached_property
    def between_centres(self) -> Grid:
        """Its cells have the image's centres as their corners. It reaches two pixels beyond the outer ones."""
        grid = self.layout.grid
        crossed = np.isin(np.arange(len(grid.counts)), self.crossed_axes)
        counts = tuple((grid.counts + 3 * crossed).tolist())
        return Grid(counts, counts, grid.origin - 1.5 * crossed @ grid.steps, grid.steps)

    def extreme(self, values: Array, pick: Callable[..., Array]) -> Array:
        """For each cell between the centres, the least or the largest entry around it, moved towards that of the next ones."""
        near = far = values.reshape(self.layout.grid.counts).astype(float)
        for axis in self.crossed_axes:
            margin = [(2 * (k == axis),) * 2 for k in range(near.ndim)]
            near, far = (
                np.delete(pick(np.pad(each, margin), size, axis), 0, axis)
                for each, size in ((near, 2), (far, 4))
            )
        return near + SPILL * (far - near)

    @property
    def mu(self) -> Any:
        mu = self.named["mu"]
        return mu.reshape(self.layout.grid.counts) if np.ndim(mu) else mu

    def _mu(self, pick: Callable[..., Array]) -> Any:
        return self.extreme(self.mu, pick) if np.ndim(self.mu) else self.mu

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        raise NotImplementedError

    @property
    def darkest(self) -> Voxels:
        grid = inset(self.between_centres, self.crossed_axes)
        return Voxels(grid, self._mu(ndimage.maximum_filter1d), self.scanner.pitch, HARMLESS_DEPTH)

    @property
    def brightest(self) -> Voxels:
        return Voxels(self.between_centres, self._mu(ndimage.minimum_filter1d), self.scanner.pitch)

    @property
    def as_given(self) -> Voxels:
        return Voxels(self.layout.grid, self.mu, self.scanner.pitch)


class SharpProjection(SharpCase):
    def usual_rows(self) -> np.ndarray:
        rows = np.arange(len(self.layout.axis))
        if self.scene.part != regions.EVERYTHING:
            steps = STEPS if self.scene.part in ("", regions.CORNERS) else BORDER_STEPS
            sample = self.scanner.sample(self.scene.seed, affordable_data(self.scanner, steps))
            rows = np.unique(np.r_[rows[:_ENDS], sample, rows[-_ENDS:]])
        return rows[comparable(self.scanner, rows)]

    def observe(self, answer: Array) -> Array:
        return answer.ravel()[self.rows]

    def locate(self, index: int) -> str:
        return self.datum(self.rows[index])

    @cached_property
    def expected(self) -> Array:
        return forward(
            self.sample.layout, self.as_given, self.named["image"].reshape(self.layout.grid.counts)
        )

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """For a positive weight, the lower and the upper."""
        layout, image = self.sample.layout, self.named["image"]
        return (
            forward(layout, self.darkest, self.extreme(image, ndimage.minimum_filter1d)),
            forward(layout, self.brightest, self.extreme(image, ndimage.maximum_filter1d)),
        )


class SharpBackprojection(SharpCase):
    """Its data have the sign of their weights, so every entry of the answer is positive."""

    def usual_rows(self) -> np.ndarray:
        return np.flatnonzero(self.named["data"])

    def observe(self, answer: Array) -> Array:
        return answer.ravel() * self.region.ravel()

    def through(self, voxels: Voxels) -> Array:
        return backward(self.sample.layout, voxels, self.named["data"].ravel()[self.rows])

    @cached_property
    def expected(self) -> Array:
        return self.observe(self.through(self.as_given))

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        lower = self.through(self.darkest) * self.extreme(self.region.astype(float), ndimage.minimum_filter1d)
        return self._at_centres(lower), self._at_centres(self.through(self.brightest))

    def _at_centres(self, cells: Array) -> Array:
        for axis in self.crossed_axes:
            before = np.arange(1, cells.shape[axis] - 2)
            cells = (cells.take(before, axis) + cells.take(before + 1, axis)) / 2
        return self.observe(cells)
