"""Phantoms of the unit ball, placed in a scanner's field and sampled on its grid."""

import math
from typing import Any

import numpy as np

from ..._base.arguments import Array
from ..._geometry.grid import Grid
from ..._phantoms.blobs import Blobs
from ..._phantoms.shapes import Ellipse, Ellipsoid, Phantom
from ..phantoms import REACH
from ..scanner import Scanner

# Below this cosine of its second angle, a rotation's first and third are the same turn.
_GIMBAL_LOCK = 1e-7
# A lengthened ball keeps this share of its offset, so that the phantom has no mirror symmetry.
_LEAST_OFFSET = 0.3


def placed(phantom: Phantom, scanner: Scanner, roundness: Array) -> Phantom:
    """The shapes are balls, whose places follow the field. Their semi-axes are changed by `roundness`, as far as they fit."""
    to_field = scanner.half_counts[:, None] * scanner.layout.grid.steps
    shapes = []
    for shape in phantom.shapes:
        assert isinstance(shape, Ellipse | Ellipsoid)
        centre, size = np.array(shape.centre), shape.axes[0]
        sizes = np.minimum(size * roundness, np.maximum(REACH - _LEAST_OFFSET * np.abs(centre), size))
        centre = np.clip(centre, sizes - REACH, REACH - sizes)
        shapes.append(_shape(scanner.centre + centre @ to_field, sizes[:, None] * to_field, shape))
    return Phantom(tuple(shapes))


def _shape(centre: Array, semi_axes: Array, ball: Ellipse | Ellipsoid) -> Ellipse | Ellipsoid:
    """The ellipsoid that has these conjugate semi-axes as rows. One plane in space cuts it through its middle."""
    _, lengths, directions = np.linalg.svd(semi_axes)
    directions[-1] *= np.linalg.det(directions)
    if len(centre) == 2:
        angle = math.atan2(directions[0, 1], directions[0, 0])
        return Ellipse(tuple(centre), tuple(lengths), angle, ball.amplitude, ball.power)
    axes = tuple(np.r_[lengths, lengths[-1]][:3])
    return Ellipsoid(tuple(centre), axes, _euler_angles(directions.T), ball.amplitude, ball.power)


def _euler_angles(rotation: Array) -> tuple[float, float, float]:
    """α, β and γ of Rz(α)·Ry(β)·Rx(γ)."""
    cosine = math.hypot(rotation[0, 0], rotation[1, 0])
    beta = math.atan2(-rotation[2, 0], cosine)
    if cosine < _GIMBAL_LOCK:
        return math.atan2(-rotation[0, 1], rotation[1, 1]), beta, 0.0
    return math.atan2(rotation[1, 0], rotation[0, 0]), beta, math.atan2(rotation[2, 1], rotation[2, 2])


def support(blobs: Blobs, k: int, grid: Grid) -> tuple[np.ndarray, Array]:
    """The flat indices of the entries in blob k, and its values there."""
    middle = (blobs.centres[k] - grid.origin) @ grid.to_index
    reach = np.linalg.norm(np.linalg.inv(blobs.matrices[k]).T @ grid.to_index, axis=0)
    ends = zip(
        np.maximum(np.ceil(middle - reach), 0),
        np.minimum(middle + reach, np.array(grid.counts) - 1),
        strict=True,
    )
    indices = np.ix_(*(np.arange(int(first), math.floor(last) + 1) for first, last in ends))
    start, rates = blobs.matrices[k] @ (grid.origin - blobs.centres[k]), blobs.matrices[k] @ grid.steps.T
    depth: Any = 1 - sum(
        (first + sum(rate * index for rate, index in zip(row, indices, strict=True))) ** 2
        for first, row in zip(start, rates, strict=True)
    )
    inside = depth > 0
    return np.ravel_multi_index(indices, grid.counts)[inside], blobs.amplitudes[k] * depth[
        inside
    ] ** blobs.powers[k]


def on_grid(blobs: Blobs, grid: Grid) -> Array:
    """With the grid's counts."""
    image = np.zeros(grid.size)
    for k in range(len(blobs.centres)):
        places, values = support(blobs, k, grid)
        image[places] += values
    return image.reshape(grid.counts)
