"""Compiled kernels for thick cones that the grid resolves, as a sum over voxels. Lengths are in pitches.

Within a tile, the weights come from loops in single precision with no calls or branches, so that the compiler can
treat many voxels at once. That moves a datum by about 1e-6. The sums are in double precision, so the projector
stays linear, and its transpose exact, to that precision.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.arguments import Array
from .._base.compiling import compiled, inlined, kernel
from .bundles import TAIL

_EDGE = 8
_ONE, _ZERO, _LARGEST_EXPONENT = np.float32(1), np.float32(0), np.float32(TAIL**2 / 2)
# Series of (x/chord)² in the square of the chord 2 sin(x/2), and of e^(−y/32) in y.
_ARC = tuple(np.float32(2 / (k * k * math.comb(2 * k, k))) for k in range(1, 7))
_DECAY = tuple(np.float32((-1 / 32) ** k / math.factorial(k)) for k in range(6))

Triple = tuple[float, float, float]


class Cones(NamedTuple):
    # As seen from the first voxel.
    vertex: Array
    # The axis, and two unit vectors across it and each other.
    frame: Array
    angle: Array
    spread: Array


class Tile(NamedTuple):
    """Room for a cube of voxels: their indices, offsets from its centre and values, and one cone's weights."""

    indices: np.ndarray
    offsets: np.ndarray
    values: Array
    weights: np.ndarray
    closeness: np.ndarray

    @classmethod
    def room(cls) -> "Tile":
        size = _EDGE**3
        single = np.zeros((5, size), np.float32)
        return cls(np.zeros((size, 3), np.intp), single[:3], np.zeros(size), single[3], single[4])


@kernel
def sum_cones(
    transpose: bool,
    image: Array,
    values: Array,
    cones: Cones,
    steps: Array,
    mu: float,
    power: int,
    tile: Tile,
) -> None:
    """Adds Σ image·e^(−(δ − angle)²/2 spread² − μℓ)·ℓ^(power − 2) to each cone's value, or the transpose."""
    index = tile.indices
    for i in range(0, image.shape[0], _EDGE):
        for j in range(0, image.shape[1], _EDGE):
            for k in range(0, image.shape[2], _EDGE):
                stop = (
                    min(i + _EDGE, image.shape[0]),
                    min(j + _EDGE, image.shape[1]),
                    min(k + _EDGE, image.shape[2]),
                )
                count, centre, radius = _locate((i, j, k), stop, steps, tile)
                for n in range(count):
                    tile.values[n] = image[index[n, 0], index[n, 1], index[n, 2]]
                for cone in range(len(values)):
                    factor = _weigh(count, centre, radius, cones, cone, mu, power, tile)
                    if factor and transpose:
                        _add(count, factor * values[cone], tile)
                    elif factor:
                        values[cone] += factor * _dot(count, tile)
                for n in range(count if transpose else 0):
                    image[index[n, 0], index[n, 1], index[n, 2]] = tile.values[n]


@inlined
def _locate(
    start: tuple[int, int, int], stop: tuple[int, int, int], steps: Array, tile: Tile
) -> tuple[int, Triple, float]:
    """Lists a tile's voxels. Returns their number, and the centre and radius of a ball around them."""
    middle = (start[0] + stop[0] - 1) / 2, (start[1] + stop[1] - 1) / 2, (start[2] + stop[2] - 1) / 2
    count, square = 0, 0.0
    for i in range(start[0], stop[0]):
        for j in range(start[1], stop[1]):
            for k in range(start[2], stop[2]):
                x, y, z = _times(steps.T, (i - middle[0], j - middle[1], k - middle[2]))
                tile.indices[count, 0], tile.indices[count, 1], tile.indices[count, 2] = i, j, k
                tile.offsets[0, count], tile.offsets[1, count], tile.offsets[2, count] = x, y, z
                count, square = count + 1, max(square, x * x + y * y + z * z)
    return count, _times(steps.T, middle), math.sqrt(square)


@inlined
def _weigh(
    count: int, centre: Triple, radius: float, cones: Cones, cone: int, mu: float, power: int, tile: Tile
) -> float:
    """Fills in the weights relative to the factor that it returns, or returns 0 if the cone misses the tile."""
    vertex, frame, spread = cones.vertex[cone], cones.frame[cone], cones.spread[cone]
    along, first, second = _times(
        frame, (centre[0] - vertex[0], centre[1] - vertex[1], centre[2] - vertex[2])
    )
    distance = math.sqrt(along**2 + first**2 + second**2)
    miss = abs(math.atan2(math.sqrt(first**2 + second**2), along) - cones.angle[cone])
    if radius < distance and miss > TAIL * spread + math.asin(radius / distance):
        return 0.0

    # From here on, the distance to the tile's centre is the unit of length.
    rows = _row(frame[0], along, distance), _row(frame[1], first, distance), _row(frame[2], second, distance)
    cos, sin = np.float32(math.cos(cones.angle[cone])), np.float32(math.sin(cones.angle[cone]))
    sharpness, depth = np.float32(0.5 / spread**2), np.float32(mu * distance)
    offsets, weights, closeness = tile.offsets, tile.weights, tile.closeness
    # Several short loops overlap their steps better than one long one.
    for n in range(count):
        point = offsets[0, n], offsets[1, n], offsets[2, n]
        a, b, c = _affine(rows[0], point), _affine(rows[1], point), _affine(rows[2], point)
        closeness[n] = _ONE / np.sqrt(a * a + (b * b + c * c))
        x, y = a * closeness[n] - cos, np.sqrt(b * b + c * c) * closeness[n] - sin
        weights[n] = x * x + y * y
    for n in range(count):
        exponent = sharpness * weights[n] * _polynomial(_ARC, weights[n])
        weight = _polynomial(_DECAY, exponent + depth * (_ONE / closeness[n] - _ONE))
        weights[n] = weight if exponent < _LARGEST_EXPONENT else _ZERO
    for n in range(count):
        weight = weights[n]
        for _ in range(5):
            weight *= weight
        weights[n] = weight
    for _ in range(2 - power):
        for n in range(count):
            weights[n] *= closeness[n]
    return math.exp(-mu * distance) * distance ** (power - 2)


@inlined
def _times(matrix: Array, v: Triple) -> Triple:
    return (
        matrix[0, 0] * v[0] + matrix[0, 1] * v[1] + matrix[0, 2] * v[2],
        matrix[1, 0] * v[0] + matrix[1, 1] * v[1] + matrix[1, 2] * v[2],
        matrix[2, 0] * v[0] + matrix[2, 1] * v[1] + matrix[2, 2] * v[2],
    )


@inlined
def _row(slopes: Array, constant: float, unit: float) -> tuple[np.float32, ...]:
    return (
        np.float32(slopes[0] / unit),
        np.float32(slopes[1] / unit),
        np.float32(slopes[2] / unit),
        np.float32(constant / unit),
    )


@inlined
def _affine(row: tuple[np.float32, ...], point: tuple[np.float32, ...]) -> np.float32:
    return row[3] + row[0] * point[0] + row[1] * point[1] + row[2] * point[2]


@inlined
def _polynomial(terms: tuple[np.float32, ...], x: np.float32) -> np.float32:
    square = x * x
    return terms[0] + x * terms[1] + square * (terms[2] + x * terms[3] + square * (terms[4] + x * terms[5]))


# Adding in any order lets the compiler keep several running sums.
@compiled(fastmath={"contract", "reassoc"}, _nrt=False, no_cpython_wrapper=True)
def _dot(count: int, tile: Tile) -> float:
    total = 0.0
    for n in range(count):
        total += tile.weights[n] * tile.values[n]
    return total


@inlined
def _add(count: int, factor: float, tile: Tile) -> None:
    for n in range(count):
        tile.values[n] += factor * tile.weights[n]
