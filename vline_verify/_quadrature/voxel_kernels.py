"""Walk rays through voxels, with the exact length in each (Siddon, Med. Phys. 12, 1985). `voxels` prepares the arrays."""

import math
from typing import NamedTuple

from .._base.arguments import Array
from .._phantoms.chords import Vector, cross, dot, mix, vector
from .ray_kernels import AXIS, VERTEX, cast, height, obliquity, part, towards, variance
from .rays import Fan

# The most parallel rays from the middle of a blur to its tail.
_MOST_OFFSETS = 200
# Level rows of rays would all meet a slice or all miss it. With the golden ratio as their slope, each has its own height.
_TILT = math.atan((math.sqrt(5) - 1) / 2)


class Box(NamedTuple):
    image: Array
    attenuation_map: Array
    # The index of x is to_index @ (x − origin).
    origin: Array
    to_index: Array
    mu: float
    power: int
    deepest: float
    # Whether the data are added to the image, or taken from it.
    transposed: bool


# A ray beside a blurred one: its squared offset, the least variance that the offsets resolve, and their dimension.
Offset = tuple[float, float, int]


@part
def _in_indices(box: Box, direction: Vector) -> Vector:
    rows = box.to_index
    return (
        dot((rows[0, 0], rows[0, 1], rows[0, 2]), direction),
        dot((rows[1, 0], rows[1, 1], rows[1, 2]), direction),
        dot((rows[2, 0], rows[2, 1], rows[2, 2]), direction),
    )


@part
def _crossing(start: float, rate: float, count: int) -> tuple[float, float]:
    """The stretch of a ray between the two faces of one axis."""
    if abs(rate) < 1e-200:
        return (-math.inf, math.inf) if -0.5 <= start < count - 0.5 else (math.inf, -math.inf)
    first, last = (-0.5 - start) / rate, (count - 0.5 - start) / rate
    return min(first, last), max(first, last)


@part
def _first_cell(start: float, rate: float, count: int, length: float) -> tuple[int, int, float, float]:
    """The cell at `length`, the step to the next, the length at which that begins, and the length of a cell."""
    cell = min(max(math.floor(start + rate * length + 0.5), 0), count - 1)
    if abs(rate) < 1e-200:
        return cell, 0, math.inf, math.inf
    step = 1 if rate > 0 else -1
    return cell, step, (cell + step / 2 - start) / rate, 1 / abs(rate)


@part
def _walk(box: Box, beam: Array, vertex: Vector, heading: Vector, offset: Offset, value: float) -> float:
    """The ray's integral. If transposed, adds `value` times its weights to the image."""
    image, attenuation_map = box.image, box.attenuation_map
    start, rate = _in_indices(box, mix(1.0, vertex, -1.0, vector(box.origin, 0))), _in_indices(box, heading)
    length, end = 0.0, math.inf
    for axis in range(3):
        first, last = _crossing(start[axis], rate[axis], image.shape[axis])
        length, end = max(length, first), min(end, last)
    if not length < end:
        return 0.0
    i, step_i, next_i, cell_i = _first_cell(start[0], rate[0], image.shape[0], length)
    j, step_j, next_j, cell_j = _first_cell(start[1], rate[1], image.shape[1], length)
    k, step_k, next_k, cell_k = _first_cell(start[2], rate[2], image.shape[2], length)
    depth, total = box.mu * length, 0.0
    while (
        0 <= i < image.shape[0]
        and 0 <= j < image.shape[1]
        and 0 <= k < image.shape[2]
        and depth < box.deepest
    ):
        following = min(next_i, next_j, next_k)
        piece = max(following - length, 0.0)
        thickness = (box.mu + attenuation_map[i, j, k]) * piece
        if piece and (box.transposed or image[i, j, k]):
            middle, exponent = length + piece / 2, depth + thickness / 2
            # The mean of e^(−τ) over the piece, to fourth order.
            weight = piece * (1 + thickness * thickness / 24)
            if box.power:
                weight *= middle**box.power
            if offset[2]:
                square = max(variance(beam, middle), offset[1])
                exponent += offset[0] / (2 * square)
                weight /= 2 * math.pi * square if offset[2] == 2 else math.sqrt(2 * math.pi * square)
            if exponent:
                weight *= math.exp(-exponent)
            if box.transposed:
                image[i, j, k] += weight * value
            else:
                total += weight * image[i, j, k]
        depth, length = depth + thickness, following
        if following == next_i:
            i, next_i = i + step_i, next_i + cell_i
        elif following == next_j:
            j, next_j = j + step_j, next_j + cell_j
        else:
            k, next_k = k + step_k, next_k + cell_k
    return total


@part
def _hit(box: Box, vertex: Vector, heading: Vector, length: float, value: float) -> float:
    """`_walk` for one plane in space, which the ray meets at `length`."""
    place = _in_indices(box, mix(1.0, mix(1.0, vertex, length, heading), -1.0, vector(box.origin, 0)))
    i, j = math.floor(place[0] + 0.5), math.floor(place[1] + 0.5)
    if not (0 <= i < box.image.shape[0] and 0 <= j < box.image.shape[1] and box.mu * length < box.deepest):
        return 0.0
    weight = length**box.power * math.exp(-box.mu * length)
    if box.transposed:
        box.image[i, j, 0] += weight * value
    return weight * box.image[i, j, 0]


@part
def _blurred(
    box: Box, beam: Array, ball: tuple[Vector, float, float], blur: tuple[float, float, int], value: float
) -> float:
    """Parallel rays, since each point is attenuated along its own line."""
    (centre, reach, spacing), (tails, frequency, directions) = ball, blur
    vertex, axis = vector(beam, VERTEX), vector(beam, AXIS)
    middle = max(dot(mix(1.0, centre, -1.0, vertex), axis), 0.0)
    widest = math.sqrt(max(variance(beam, max(middle - reach / 2, 0.0)), variance(beam, middle + reach / 2)))
    step = max(
        min(spacing, 2 * math.pi / frequency * math.sqrt(variance(beam, middle))),
        tails * widest / _MOST_OFFSETS,
    )
    if step < spacing / 10:
        return _walk(box, beam, vertex, axis, (0.0, 0.0, 0), value)
    second = towards(axis, (0.0, 0.0, 1.0))
    if directions == 2:
        second = mix(math.cos(_TILT), second, math.sin(_TILT), cross(axis, second))
    first, nodes, total = cross(axis, second), int(tails * widest / step), 0.0
    for i in range(-nodes, nodes + 1):
        for j in range(-nodes * (directions - 1), nodes * (directions - 1) + 1):
            square = step * step * (i * i + j * j)
            if square <= (tails * widest) ** 2:
                start = mix(1.0, vertex, step, mix(float(i), first, float(j), second))
                offset = square, (step * frequency / (2 * math.pi)) ** 2 * 0.75, directions
                total += _walk(box, beam, start, axis, offset, value * step**directions)
    return total * step**directions


@part
def trace(
    box: Box,
    ball: tuple[Vector, float, float],
    beams: Array,
    fan: Fan,
    blur: tuple[float, float, int],
    rays: Array,
    data: Array,
) -> None:
    """`ball` is the centre and radius of one that holds the grid, and the spacing of rays."""
    centre, reach, spacing = ball
    plane, on_plane = fan.plane, fan.on_plane
    for i in range(len(beams)):
        beam, value, total = beams[i], data[i], 0.0
        vertex = vector(beam, VERTEX)
        if blur[2]:
            factor = obliquity(beam, fan, vector(beam, AXIS))
            total = factor * _blurred(box, beam, ball, blur, factor * value)
        else:
            sight = mix(1.0, centre, -1.0, vertex)
            above = height(beam, fan, math.sqrt(dot(sight, sight))) if on_plane else 0.0
            for ray in range(cast(beam, centre, reach, spacing, fan, rays)):
                heading, weight = (rays[ray, 0], rays[ray, 1], rays[ray, 2]), rays[ray, 3]
                if on_plane:
                    total += weight * _hit(box, vertex, heading, above / dot(plane, heading), weight * value)
                else:
                    total += weight * _walk(box, beam, vertex, heading, (0.0, 0.0, 0), weight * value)
        if not box.transposed:
            data[i] += total
