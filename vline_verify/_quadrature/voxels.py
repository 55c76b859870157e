"""The data of an image that is constant in each voxel, and the transpose. Edges cost nothing extra here."""

import math
from dataclasses import dataclass

import numpy as np

from .._base.arguments import Array
from .._geometry.declaration import Declaration
from .._geometry.grid import Grid, in_space
from .rays import Rule, beam_table, fan, ray_table

# One ray stands for each panel, so all weights are positive. The tails beyond hold 0.05% of a normal density.
_MIDPOINTS = Rule(along=1, around=1, across=1, cells=1, tails=3.5, frequency=4.0)


@dataclass(frozen=True, eq=False)
class Voxels:
    grid: Grid
    # An array of the grid's counts, or one number that holds from the vertex on.
    mu: Array | float
    # How far apart the rays of one datum lie.
    spacing: float
    # What lies behind this optical depth is left out.
    deepest: float = math.inf


def forward(layout: Declaration, voxels: Voxels, image: Array) -> Array:
    """One number for each datum. The image has the counts of the voxels' grid."""
    data = np.zeros(len(layout.axis))
    _trace(layout, voxels, np.array(image, dtype=float, order="C"), data, False)
    return data * layout.weight


def backward(layout: Declaration, voxels: Voxels, data: Array) -> Array:
    image = np.zeros(voxels.grid.counts)
    _trace(layout, voxels, image, data * layout.weight, True)
    return image


def _trace(layout: Declaration, voxels: Voxels, image: Array, data: Array, transposed: bool) -> None:
    from . import voxel_kernels  # loads numba

    grid, has_map = voxels.grid, np.ndim(voxels.mu) > 0
    stack = image.reshape((*grid.counts, 1)[:3])
    to_index = np.zeros((3, 3))
    to_index[: len(grid.counts)] = in_space(grid.to_index.T)
    corners = (np.array(list(np.ndindex(*[2] * len(grid.counts)))) - 0.5) * grid.counts @ grid.steps
    box = voxel_kernels.Box(
        stack,
        np.array(voxels.mu, dtype=float, order="C").reshape(stack.shape)
        if has_map
        else np.zeros(stack.shape),
        in_space(grid.origin),
        to_index,
        0.0 if has_map else float(voxels.mu),
        layout.power,
        float(voxels.deepest),
        transposed,
    )
    ball = tuple(in_space(grid.centre)), float(np.linalg.norm(corners, axis=1).max()), float(voxels.spacing)
    blur = _MIDPOINTS.tails, _MIDPOINTS.frequency, layout.dimension - 1 if layout.blur is not None else 0
    for branch in beam_table(layout):
        voxel_kernels.trace(box, ball, branch, fan(layout, _MIDPOINTS), blur, ray_table(), data)
