"""Compiled kernels for thick cones that the grid resolves, as a sum over voxels. Lengths are in pitches.

The image is stored tile by tile, and a square of a tile is weighed at once, in single precision, which moves a datum
by about 1e-6. The sums are in double precision, so the projector stays linear, and its transpose exact, to that precision.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from .._base.arguments import Array
from .._base.compiling import inlined, kernel
from . import handover, lanes

EDGE = 8
_SQUARE = (0,) * EDGE**2
_LOG2_E = 1 / math.log(2)
# Added to a squared length, so that even the fourth power of its inverse is finite.
_TINY = 1e-12
# A map attenuates by no more than this power of 2, so that weights stay normal numbers of single precision.
_FAINTEST = -100.0


def _fitted(function: Any, degree: int, domain: tuple[float, float]) -> tuple[float, ...]:
    return tuple(map(float, Chebyshev.interpolate(function, degree, domain).convert(kind=Polynomial).coef))


# Within 2e-7 of 2^x for |x| ≤ ½, and within 4e-8 of δ/sin δ as a function of cos δ for δ ≤ π/2.
_EXP2 = _fitted(np.exp2, 5, (-0.5, 0.5))
_ARC = _fitted(lambda x: 1 / np.sinc(np.arccos(x) / np.pi), 9, (0, 1))

# `vertex` is seen from the first voxel. `frame` is the axis and two unit vectors across it and each other. In those
# coordinates, `slopes` is the change with each index, and `normal` is the detector's normal. The response is 0
# farther than `tail` from the angle `middle`, each given by its cosine and sine. `complement` is π/2 − angle.
# The normal density is proportional to 2^(−sharpness·(δ − angle)²) while that square is below `cut`.
CONE = np.dtype(
    [("vertex", float, 3), ("frame", float, (3, 3)), ("slopes", float, (3, 3)), ("normal", float, 3)]
    + [(name, float, 2) for name in ("middle", "tail")]
    + [(name, float) for name in ("spread", "handover")]
    + [(name, np.float32) for name in ("complement", "sharpness", "cut")],
    align=True,
)


class Tiles(NamedTuple):
    """A tile is a stack of squares of EDGE² voxels."""

    # Seen from the first voxel, and the radius of a ball around each.
    centres: Array
    radius: float
    squares: int
    # The last two indices within a square, counted from its middle.
    rows: np.ndarray
    columns: np.ndarray


class Factors(NamedTuple):
    """What all cones share."""

    power: int
    cosine: int
    mu: float


class Table(NamedTuple):
    """A profile's second antiderivative at the nodes u = low + k·gap, divided by gap² and by the profile's peak."""

    values: Array
    low: float
    gap: float
    # For two squares, in single precision.
    room: np.ndarray


@kernel
def sum_cones(
    transpose: bool,
    image: Array,
    values: Array,
    cones: np.ndarray,
    tiles: Tiles,
    factors: Factors,
    mean_mu: np.ndarray | None,
    profile: Table | None,
) -> None:
    """Adds Σ image·h(u)/max h·e^(−μℓ)·ℓ^(power − 2)·|n·ω|^cosine to each cone's value, or the transpose.

    `mean_mu` is stored like the image and holds in place of the constant. Each None is compiled away.
    """
    for tile in range(len(tiles.centres)):
        for number in range(len(cones)):
            values[number] += _sum_tile(
                transpose, image, values[number], cones[number], tile, tiles, factors, mean_mu, profile
            )


@inlined
def _sum_tile(
    transpose: bool,
    image: Array,
    value: float,
    cone: np.void,
    tile: int,
    tiles: Tiles,
    factors: Factors,
    mean_mu: np.ndarray | None,
    profile: Table | None,
) -> float:
    """Returns the tile's share of a cone's value, or adds the transpose to the tile and returns 0."""
    vertex, slopes, centre = cone["vertex"], cone["slopes"], tiles.centres[tile]
    offset = centre[0] - vertex[0], centre[1] - vertex[1], centre[2] - vertex[2]
    frame = cone["frame"]
    along, first, second = _dot(frame[0], offset), _dot(frame[1], offset), _dot(frame[2], offset)
    aside, distance = math.sqrt(first**2 + second**2), math.sqrt(along**2 + first**2 + second**2)
    cos, sin = cone["middle"][0], cone["middle"][1]
    on, off = along * cos + aside * sin, abs(aside * cos - along * sin)
    if (
        off * cone["tail"][0] - on * cone["tail"][1] > tiles.radius
        or distance + tiles.radius < cone["handover"]
    ):
        return 0.0
    handing_over = distance - tiles.radius < cone["handover"] + handover.LENGTH

    # From here on, the distance to the tile's centre is the unit of length.
    distance = max(distance, 1.0)
    unit, factor = 1 / distance, 1.0
    for _ in range(2 - factors.power):
        factor *= unit
    a, b, c = (
        _square(along, slopes[0], unit, tiles),
        _square(first, slopes[1], unit, tiles),
        _square(second, slopes[2], unit, tiles),
    )
    sums = lanes.zeros(_SQUARE)
    for square in range(tiles.squares):
        i, place = (square - (tiles.squares - 1) / 2) * unit, tile * tiles.squares + square
        point = a + i * slopes[0, 0], b + i * slopes[1, 0], c + i * slopes[2, 0]
        weights = _weights(point, distance, place, handing_over, cone, factors, mean_mu, profile)
        if transpose:
            lanes.add_to(image, place, factor * value * lanes.widened(weights))
        else:
            sums = sums + weights * lanes.load(image, place, _SQUARE)
    return factor * lanes.total(sums)


@inlined
def _square(middle: float, slopes: Array, unit: float, tiles: Tiles) -> Any:
    """One coordinate of the square through the tile's centre."""
    rows, columns = lanes.load(tiles.rows, 0, _SQUARE), lanes.load(tiles.columns, 0, _SQUARE)
    return middle * unit + slopes[1] * unit * rows + slopes[2] * unit * columns


@inlined
def _weights(
    point: Any,
    distance: float,
    place: int,
    handing_over: bool,
    cone: np.void,
    factors: Factors,
    mean_mu: np.ndarray | None,
    profile: Table | None,
) -> Any:
    """Of the square at this place, relative to the power of ℓ at `distance`, which is the unit of `point`."""
    along, first, second = point
    aside = first * first + (second * second + _TINY)
    square = along * along + aside
    closeness = lanes.inverse_sqrt(square)
    length, cos, sin = square * closeness, along * closeness, lanes.sqrt(aside) * closeness
    scale = _scale(point, length, closeness, distance, handing_over, cone, factors)
    miss = cone["complement"] - lanes.copysign(math.pi / 2 - sin * _arc(lanes.absolute(cos)), cos)
    twos = -_LOG2_E * distance * factors.mu * length
    if mean_mu is not None:
        twos = lanes.maximum(-_LOG2_E * distance * lanes.load(mean_mu, place, _SQUARE) * length, _FAINTEST)
    if profile is not None:
        change = _change_per_voxel(point, cos, sin, cone["slopes"]) * closeness * (1 / distance)
        return scale * _exp2(twos) * _smoothed_profile(miss, change, cone["spread"], profile)
    square = miss * miss
    return lanes.where_below(square, cone["cut"], scale * _exp2(twos - cone["sharpness"] * square))


@inlined
def _scale(
    point: Any,
    length: Any,
    closeness: Any,
    distance: float,
    handing_over: bool,
    cone: np.void,
    factors: Factors,
) -> Any:
    """The power of ℓ, the normal's factor and the voxels' share."""
    scale = closeness * closeness
    for _ in range(-factors.power):
        scale = scale * closeness
    for _ in range(factors.power):
        scale = scale * length
    for _ in range(factors.cosine):
        scale = scale * lanes.absolute(_dot(cone["normal"], point)) * closeness
    if handing_over:
        progress = length * (distance / handover.LENGTH) - cone["handover"] / handover.LENGTH
        scale = scale * handover.rising(lanes.minimum(lanes.maximum(progress, 0.0), 1.0))
    return scale


@inlined
def _exp2(twos: Any) -> Any:
    whole = lanes.nearest_integers(twos)
    x = twos - whole
    c = _EXP2
    return lanes.ldexp(c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * (c[4] + x * c[5])))), whole)


@inlined
def _arc(x: Any) -> Any:
    """The even and the odd terms need not wait for each other."""
    c, y = _ARC, x * x
    even = c[0] + y * (c[2] + y * (c[4] + y * (c[6] + y * c[8])))
    return even + x * (c[1] + y * (c[3] + y * (c[5] + y * (c[7] + y * c[9]))))


@inlined
def _change_per_voxel(point: Any, cos: Any, sin: Any, slopes: Array) -> Any:
    """ℓ times the change of δ with the index that changes it most."""
    _, first, second = point
    outward = cos * lanes.inverse_sqrt(first * first + second * second + _TINY)
    gradient = 0.0 - sin, outward * first, outward * second
    i, j, k = _dot(slopes[:, 0], gradient), _dot(slopes[:, 1], gradient), _dot(slopes[:, 2], gradient)
    return lanes.maximum(lanes.maximum(lanes.absolute(i), lanes.absolute(j)), lanes.absolute(k))


@inlined
def _smoothed_profile(miss: Any, change: Any, spread: float, profile: Table) -> Any:
    """Its mean under a tent that reaches to the next voxel, as in Joseph's method, so that no spike is missed."""
    table, last, room = profile.values, len(profile.values) - 2, profile.room
    lanes.store(room, 0, miss * (1 / (spread * profile.gap)) - profile.low / profile.gap)
    # A whole number of nodes, since only such tents add up to 1 over the nodes.
    lanes.store(room, 1, lanes.maximum(lanes.nearest_integers(change * (1 / (spread * profile.gap))), 1.0))
    for lane in range(EDGE**2):
        node, reach, mean = np.float64(room[lane]), np.float64(room[EDGE**2 + lane]), 0.0
        if -reach < node < last + reach:
            bend = _entry(table, node - reach) - 2 * _entry(table, node) + _entry(table, node + reach)
            mean = max(bend, 0.0) / reach**2
        room[lane] = mean
    return lanes.load(room, 0, _SQUARE)


@inlined
def _entry(table: Array, node: float) -> float:
    """It is 0 before the first node, and goes on straight after the last."""
    node = max(node, 0.0)
    lower = np.int32(min(node, len(table) - 2.0))
    place = np.uint64(lower)
    return table[place] + (node - lower) * (table[place + np.uint64(1)] - table[place])


@inlined
def _dot(numbers: Array, vector: Any) -> Any:
    return numbers[0] * vector[0] + numbers[1] * vector[1] + numbers[2] * vector[2]
