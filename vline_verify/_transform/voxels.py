"""Compiled kernels for thick cones that the grid resolves, as a sum over voxels. Lengths are in pitches.

A square of voxels is weighed at once, in single precision, which moves a datum by about 1e-6. The sums are in
double precision, so the projector stays linear, and its transpose exact, to that precision.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from .._base.arguments import Array
from .._base.compiling import inlined, kernel
from . import lanes
from .bundles import TAIL

_EDGE = 8
_SQUARE = (0,) * _EDGE**2
# The series of (x/chord)² in the square of the chord 2 sin(x/2), and a polynomial within 2e-7 of 2^x for |x| ≤ ½.
_ARC = tuple(2 / (k * k * math.comb(2 * k, k)) for k in range(1, 7))
_EXP2 = tuple(map(float, Chebyshev.interpolate(np.exp2, 5, (-0.5, 0.5)).convert(kind=Polynomial).coef))
_LOG2_E = 1 / math.log(2)

Triple = tuple[float, float, float]
Indices = tuple[int, int, int]

# `vertex` is seen from the first voxel. `frame` is the axis and two unit vectors across it and each other, and
# `slopes` is the change of those three coordinates with each index. The tail is the angle TAIL·spread.
CONE = np.dtype(
    [("vertex", float, 3), ("frame", float, (3, 3)), ("slopes", float, (3, 3))]
    + [(name, float) for name in ("cos", "sin", "tail_cos", "tail_sin", "sharpness")]
)


def tabulate(vertex: Array, frame: Array, angle: Array, spread: Array, steps: Array) -> np.ndarray:
    cones = np.empty(len(vertex), CONE)
    cones["vertex"], cones["frame"], cones["slopes"] = vertex, frame, frame @ steps.T
    cones["cos"], cones["sin"] = np.cos(angle), np.sin(angle)
    cones["tail_cos"], cones["tail_sin"] = np.cos(TAIL * spread), np.sin(TAIL * spread)
    cones["sharpness"] = 0.5 / spread**2
    return cones


class Tile(NamedTuple):
    """Room for a cube of voxels: their values, and a square's last two indices, counted from its middle."""

    values: Array
    rows: np.ndarray
    columns: np.ndarray

    @classmethod
    def room(cls) -> "Tile":
        return cls(np.zeros(_EDGE**3), *np.zeros((2, _EDGE**2), np.float32))


@kernel
def sum_cones(
    transpose: bool,
    image: Array,
    values: Array,
    cones: np.ndarray,
    steps: Array,
    mu: float,
    power: int,
    tile: Tile,
) -> None:
    """Adds Σ image·e^(−(δ − angle)²/2 spread² − μℓ)·ℓ^(power − 2) to each cone's value, or the transpose."""
    for i in range(0, image.shape[0], _EDGE):
        for j in range(0, image.shape[1], _EDGE):
            for k in range(0, image.shape[2], _EDGE):
                cube = image[i : i + _EDGE, j : j + _EDGE, k : k + _EDGE]
                centre, radius = _locate((i, j, k), cube.shape, steps, tile)
                _copy(cube, tile.values, False)
                for number in range(len(cones)):
                    values[number] += _sum_tile(
                        transpose,
                        values[number],
                        cones[number],
                        centre,
                        radius,
                        cube.shape[0],
                        mu,
                        power,
                        tile,
                    )
                if transpose:
                    _copy(cube, tile.values, True)


@inlined
def _locate(start: Indices, shape: Indices, steps: Array, tile: Tile) -> tuple[Triple, float]:
    """Returns the centre and radius of a ball around the tile. Lanes past the grid's edge stay on the edge."""
    i, j, k = (shape[0] - 1) / 2, (shape[1] - 1) / 2, (shape[2] - 1) / 2
    for lane in range(_EDGE**2):
        tile.rows[lane], tile.columns[lane] = min(lane // _EDGE - j, j), min(lane % _EDGE - k, k)
    square = 0.0
    for corner in (i, j, k), (-i, j, k), (i, -j, k), (i, j, -k):
        x, y, z = _times(steps.T, corner)
        square = max(square, x * x + y * y + z * z)
    return _times(steps.T, (start[0] + i, start[1] + j, start[2] + k)), math.sqrt(square)


@inlined
def _copy(cube: Array, values: Array, back: bool) -> None:
    if not back:
        values[:] = 0
    for i in range(cube.shape[0]):
        for j in range(cube.shape[1]):
            for k in range(cube.shape[2]):
                place = np.uint64((i * _EDGE + j) * _EDGE + k)
                if back:
                    cube[i, j, k] = values[place]
                else:
                    values[place] = cube[i, j, k]


@inlined
def _sum_tile(
    transpose: bool,
    value: float,
    cone: np.void,
    centre: Triple,
    radius: float,
    squares: int,
    mu: float,
    power: int,
    tile: Tile,
) -> float:
    """Returns the tile's share of a cone's value, or adds the transpose to the tile and returns 0."""
    vertex, slopes = cone["vertex"], cone["slopes"]
    along, first, second = _times(
        cone["frame"], (centre[0] - vertex[0], centre[1] - vertex[1], centre[2] - vertex[2])
    )
    aside = math.sqrt(first**2 + second**2)
    on, off = along * cone["cos"] + aside * cone["sin"], abs(aside * cone["cos"] - along * cone["sin"])
    if off * cone["tail_cos"] - on * cone["tail_sin"] > radius:
        return 0.0

    # From here on, the distance to the tile's centre is the unit of length.
    distance = math.sqrt(along**2 + first**2 + second**2)
    unit, factor = 1 / distance, math.exp(-mu * distance)
    for _ in range(2 - power):
        factor *= unit
    a, b, c = (
        _square(along, slopes[0], unit, tile),
        _square(first, slopes[1], unit, tile),
        _square(second, slopes[2], unit, tile),
    )
    da, db, dc = slopes[0, 0] * unit, slopes[1, 0] * unit, slopes[2, 0] * unit
    shape = cone["cos"], cone["sin"], cone["sharpness"]
    sums = lanes.zeros(_SQUARE)
    for square in range(squares):
        i = square - (squares - 1) / 2
        weights = _weights(a + i * da, b + i * db, c + i * dc, shape, mu * distance, power)
        if transpose:
            lanes.add_to(tile.values, square, factor * value * lanes.widened(weights))
        else:
            sums = sums + weights * lanes.load(tile.values, square, _SQUARE)
    return factor * lanes.total(sums)


@inlined
def _square(middle: float, slopes: Array, unit: float, tile: Tile) -> Any:
    """One coordinate of the square through the tile's centre."""
    rows, columns = lanes.load(tile.rows, 0, _SQUARE), lanes.load(tile.columns, 0, _SQUARE)
    return middle * unit + slopes[1] * unit * rows + slopes[2] * unit * columns


@inlined
def _weights(along: Any, first: Any, second: Any, shape: Triple, depth: float, power: int) -> Any:
    """Relative to the attenuation and the power of ℓ at the length 1, which has this optical depth."""
    cos, sin, sharpness = shape
    aside = first * first + second * second
    square = along * along + aside
    closeness = lanes.inverse_sqrt(square)
    x, y = along * closeness - cos, lanes.sqrt(aside) * closeness - sin
    chord = x * x + y * y
    miss_squared = chord * _polynomial(_ARC, chord)
    twos = _LOG2_E * depth * (1.0 - square * closeness) - _LOG2_E * sharpness * miss_squared
    whole = lanes.nearest_integers(twos)
    weights = lanes.ldexp(_polynomial(_EXP2, twos - whole), whole)
    for _ in range(2 - power):
        weights = weights * closeness
    return lanes.where_negative(miss_squared - TAIL**2 / 2 / sharpness, weights)


@inlined
def _times(matrix: Array, v: Triple) -> Triple:
    return (
        matrix[0, 0] * v[0] + matrix[0, 1] * v[1] + matrix[0, 2] * v[2],
        matrix[1, 0] * v[0] + matrix[1, 1] * v[1] + matrix[1, 2] * v[2],
        matrix[2, 0] * v[0] + matrix[2, 1] * v[1] + matrix[2, 2] * v[2],
    )


@inlined
def _polynomial(terms: tuple[float, ...], x: Any) -> Any:
    return terms[0] + x * (terms[1] + x * (terms[2] + x * (terms[3] + x * (terms[4] + x * terms[5]))))
