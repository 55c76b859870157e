"""Compiled geometry of rays through blobs. Everything has three coordinates; the plane is z = 0."""

import math

from .._base.arguments import Array
from .._base.compiling import compiled

Vector = tuple[float, float, float]
# The columns of a blob: its centre, the matrix that takes it to the unit ball, and three numbers.
CENTRE, MATRIX, AMPLITUDE, POWER, REACH = 0, 3, 12, 13, 14

part = compiled(fastmath={"contract", "arcp", "reassoc"})


@part
def vector(values: Array, first: int) -> Vector:
    return values[first], values[first + 1], values[first + 2]


@part
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@part
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@part
def mix(s: float, a: Vector, t: float, b: Vector) -> Vector:
    return s * a[0] + t * b[0], s * a[1] + t * b[1], s * a[2] + t * b[2]


@part
def chord(blobs: Array, k: int, vertex: Vector, heading: Vector) -> tuple[float, float, float]:
    """The chord's middle, its half length, and 1 − ρ² at its middle, which is not positive for a miss."""
    offset = vertex[0] - blobs[k, CENTRE], vertex[1] - blobs[k, CENTRE + 1], vertex[2] - blobs[k, CENTRE + 2]
    x = blobs[k, MATRIX], blobs[k, MATRIX + 1], blobs[k, MATRIX + 2]
    y = blobs[k, MATRIX + 3], blobs[k, MATRIX + 4], blobs[k, MATRIX + 5]
    z = blobs[k, MATRIX + 6], blobs[k, MATRIX + 7], blobs[k, MATRIX + 8]
    start = dot(x, offset), dot(y, offset), dot(z, offset)
    velocity = dot(x, heading), dot(y, heading), dot(z, heading)
    slowness = 1 / dot(velocity, velocity)
    middle = -dot(start, velocity) * slowness
    nearest = mix(1.0, start, middle, velocity)
    depth = 1 - dot(nearest, nearest)
    return middle, math.sqrt(max(depth, 0.0) * slowness), depth


@part
def raised(base: float, power: int) -> float:
    result = 1.0
    for _ in range(power):
        result *= base
    return result


@part
def _primitive(x: float, power: int) -> float:
    """∫₀ˣ (1 − t²)^power dt, with x held within the chord."""
    x = min(max(x, -1.0), 1.0)
    total = term = x
    numerator, denominator = 1.0, 1.0
    for k in range(1, power + 1):
        term *= 1 - x * x
        numerator *= 2 * k - 1
        denominator *= 2 * k + 1
        total = numerator * term + 2 * k * total
    return total / denominator


@part
def cross_map(medium: Array, vertex: Vector, heading: Vector, crossed: Array) -> int:
    """Fills a row for each blob of the map that the ray meets: middle, half length, height, power, primitive at 0."""
    count = 0
    for k in range(len(medium)):
        middle, half, depth = chord(medium, k, vertex, heading)
        if depth > 0 and middle + half > 0:
            power = int(medium[k, POWER])
            crossed[count, 0], crossed[count, 1] = middle, half
            crossed[count, 2], crossed[count, 3] = medium[k, AMPLITUDE] * raised(depth, power), power
            crossed[count, 4] = _primitive(-middle / half, power)
            count += 1
    return count


@part
def optical_depth(crossed: Array, count: int, length: float) -> float:
    total = 0.0
    for k in range(count):
        x = (length - crossed[k, 0]) / crossed[k, 1]
        total += crossed[k, 1] * crossed[k, 2] * (_primitive(x, int(crossed[k, 3])) - crossed[k, 4])
    return total


@part
def next_kink(crossed: Array, count: int, lower: float, upper: float) -> float:
    for k in range(count):
        for edge in (crossed[k, 0] - crossed[k, 1], crossed[k, 0] + crossed[k, 1]):
            if lower < edge < upper:
                upper = edge
    return upper
