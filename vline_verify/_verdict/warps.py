"""Affine changes of where an image lies: shifts, zooms, shears and rotations."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from .._base.arguments import Array
from .._geometry.grid import Grid
from .._phantoms.blobs import plane_rotation


@dataclass(frozen=True, eq=False)
class Warp:
    """The value that belongs at x is taken from linear @ x + shift."""

    linear: Array
    shift: Array

    @classmethod
    def none(cls, dimension: int) -> "Warp":
        return cls(np.eye(dimension), np.zeros(dimension))

    def then(self, other: "Warp") -> "Warp":
        return Warp(other.linear @ self.linear, other.linear @ self.shift + other.shift)


class Frame:
    """Warps about the middle of a grid. Lengths are in pixels; a distortion is measured `half_width` of them out."""

    def __init__(self, grid: Grid, half_width: float) -> None:
        self.grid, self.half_width = grid, half_width
        # The number of the grid's axes.
        self.rank = len(grid.counts)
        left, _, right = np.linalg.svd(grid.steps, full_matrices=False)
        # Row k is the direction of index k.
        self.directions = left @ right

    def linear(self, along_indices: Array) -> Warp:
        change = self.directions.T @ (along_indices - np.eye(self.rank)) @ self.directions
        return Warp(np.eye(self.grid.dimension) + change, -change @ self.grid.centre)

    def shift(self, *pixels: float) -> Warp:
        return Warp(np.eye(self.grid.dimension), np.array(pixels) @ self.grid.steps)

    def stretch(self, *pixels: float) -> Warp:
        return self.linear(np.diag(1 + np.array(pixels) / self.half_width))

    def zoom(self, pixels: float) -> Warp:
        """Also across one plane in space, so that round bumps stay round."""
        change = pixels / self.half_width
        return Warp((1 + change) * np.eye(self.grid.dimension), -change * self.grid.centre)

    def rotation(self, *pixels: float) -> Warp:
        """One amount for each pair of axes."""
        matrix = np.eye(self.rank)
        for (first, second), amount in zip(self.planes(), pixels, strict=True):
            matrix = plane_rotation(self.rank, first, second, amount / self.half_width) @ matrix
        return self.linear(matrix)

    def shear(self, *pixels: float) -> Warp:
        matrix = np.eye(self.rank)
        for (first, second), amount in zip(self.planes(), pixels, strict=True):
            matrix[first, second] = matrix[second, first] = amount / self.half_width
        return self.linear(matrix)

    def planes(self) -> list[tuple[int, int]]:
        return list(combinations(range(self.rank), 2))

    def unit_shifts(self) -> list[Callable[[float], Warp]]:
        return one_at_a_time(self.shift, self.rank)


def one_at_a_time(warp: Callable[..., Warp], count: int) -> list[Callable[[float], Warp]]:
    """For each of a warp's amounts, the warp by that one alone."""
    return [partial(lambda unit, pixels: warp(*pixels * unit), unit) for unit in np.eye(count)]
