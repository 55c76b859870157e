"""Gauss–Legendre quadrature of blobs along rays, fans and cones. `beams` prepares the arrays.

Everything has three coordinates; the plane is z = 0. Each blob is integrated over its own chord and over the
directions in which it can be seen, so the accuracy does not depend on its size or distance.
"""

import math

import numpy as np

from .._base.arguments import Array
from .._base.compiling import compiled

Vector = tuple[float, float, float]
# The columns of a blob: its centre, the matrix that takes it to the unit ball, and three numbers.
CENTRE, MATRIX, AMPLITUDE, POWER, REACH, BLOB_COLUMNS = 0, 3, 12, 13, 14, 15
# The columns of a beam. A side of ±1 is one branch in the plane, and 0 is a whole cone.
VERTEX, AXIS, ANGLE, SPREAD, SIDE, START, STOP, BEAM_COLUMNS = 0, 3, 6, 7, 8, 9, 10, 11
# The entries of the terms, in the order of `beams.Terms`.
_DISTANCE_POWER, _MU, _BEFORE, _WHOLE, _LOCAL, _LAG, _RADIAL_POWER, _MASK, _MIDDLE = range(9)
# The widest arc, in radians, that one Gauss rule spans.
_PANEL = 1.3

_step = compiled(fastmath={"contract", "arcp", "reassoc"})


@_step
def _vector(values: Array, first: int) -> Vector:
    return values[first], values[first + 1], values[first + 2]


@_step
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@_step
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@_step
def _mix(s: float, a: Vector, t: float, b: Vector) -> Vector:
    return s * a[0] + t * b[0], s * a[1] + t * b[1], s * a[2] + t * b[2]


@_step
def _chord(blobs: Array, k: int, vertex: Vector, heading: Vector) -> tuple[float, float, float]:
    """The chord's middle, its half length, and 1 − ρ² at its middle, which is not positive for a miss."""
    offset = vertex[0] - blobs[k, CENTRE], vertex[1] - blobs[k, CENTRE + 1], vertex[2] - blobs[k, CENTRE + 2]
    x = blobs[k, MATRIX], blobs[k, MATRIX + 1], blobs[k, MATRIX + 2]
    y = blobs[k, MATRIX + 3], blobs[k, MATRIX + 4], blobs[k, MATRIX + 5]
    z = blobs[k, MATRIX + 6], blobs[k, MATRIX + 7], blobs[k, MATRIX + 8]
    start = _dot(x, offset), _dot(y, offset), _dot(z, offset)
    velocity = _dot(x, heading), _dot(y, heading), _dot(z, heading)
    slowness = 1 / _dot(velocity, velocity)
    middle = -_dot(start, velocity) * slowness
    nearest = _mix(1.0, start, middle, velocity)
    depth = 1 - _dot(nearest, nearest)
    return middle, math.sqrt(max(depth, 0.0) * slowness), depth


@_step
def _raised(base: float, power: int) -> float:
    result = 1.0
    for _ in range(power):
        result *= base
    return result


@_step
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


@_step
def _cross_map(medium: Array, vertex: Vector, heading: Vector, crossed: Array) -> int:
    """Fills a row for each blob of the map that the ray meets: middle, half length, height, power, primitive at 0."""
    count = 0
    for k in range(len(medium)):
        middle, half, depth = _chord(medium, k, vertex, heading)
        if depth > 0 and middle + half > 0:
            power = int(medium[k, POWER])
            crossed[count, 0], crossed[count, 1] = middle, half
            crossed[count, 2], crossed[count, 3] = medium[k, AMPLITUDE] * _raised(depth, power), power
            crossed[count, 4] = _primitive(-middle / half, power)
            count += 1
    return count


@_step
def _optical_depth(crossed: Array, count: int, length: float) -> float:
    total = 0.0
    for k in range(count):
        x = (length - crossed[k, 0]) / crossed[k, 1]
        total += crossed[k, 1] * crossed[k, 2] * (_primitive(x, int(crossed[k, 3])) - crossed[k, 4])
    return total


@_step
def _coefficient(crossed: Array, count: int, length: float) -> float:
    total = 0.0
    for k in range(count):
        x = (length - crossed[k, 0]) / crossed[k, 1]
        if abs(x) < 1:
            total += crossed[k, 2] * _raised(1 - x * x, int(crossed[k, 3]))
    return total


@_step
def _next_kink(crossed: Array, count: int, lower: float, upper: float) -> float:
    for k in range(count):
        for edge in (crossed[k, 0] - crossed[k, 1], crossed[k, 0] + crossed[k, 1]):
            if lower < edge < upper:
                upper = edge
    return upper


@_step
def _ray(
    blobs: Array,
    k: int,
    beam: Array,
    heading: Vector,
    medium: Array,
    terms: Array,
    along: Array,
    split: bool,
    crossed: Array,
) -> float:
    vertex = _vector(beam, VERTEX)
    middle, half, depth = _chord(blobs, k, vertex, heading)
    if depth <= 0:
        return 0.0
    offset = _mix(1.0, vertex, -1.0, _vector(terms, _MIDDLE))
    nearest = -_dot(offset, heading)
    miss = max(_dot(offset, offset) - nearest * nearest, 0.0)
    unmasked = math.sqrt(max(terms[_MASK] ** 2 - miss, 0.0))
    lower = max(middle - half, beam[START], nearest - unmasked)
    end = min(middle + half, beam[STOP], nearest + unmasked)

    count, power = _cross_map(medium, vertex, heading, crossed), int(blobs[k, POWER])
    whole = terms[_WHOLE] * _optical_depth(crossed, count, math.inf) if terms[_WHOLE] else 0.0
    total = 0.0
    while lower < end:
        upper = _next_kink(crossed, count, lower, end) if split else end
        for node in range(along.shape[1]):
            length = lower + (upper - lower) * along[0, node]
            reached = length + terms[_LAG]
            exponent = terms[_MU] * reached + terms[_BEFORE] * _optical_depth(crossed, count, reached) + whole
            if terms[_LOCAL]:
                exponent += terms[_LOCAL] * length * _coefficient(crossed, count, length)
            if terms[_DISTANCE_POWER]:
                exponent -= terms[_DISTANCE_POWER] * math.log(abs(length))
            if terms[_RADIAL_POWER]:
                exponent -= terms[_RADIAL_POWER] / 2 * math.log(miss + (length - nearest) ** 2)
            x = (length - middle) / half
            total += (
                (upper - lower) * along[1, node] * _raised(depth * (1 - x * x), power) * math.exp(-exponent)
            )
        lower = upper
    return total


@compiled()
def integrate(
    blobs: Array,
    beams: Array,
    medium: Array,
    terms: Array,
    along: Array,
    around: Array,
    across: Array,
    split: bool,
    tails: float,
) -> Array:
    """The datum of each blob in each beam. The rules hold nodes and weights on [0, 1]."""
    data = np.zeros((len(beams), len(blobs)))
    crossed = np.empty((len(medium), 5))
    for i in range(len(beams)):
        beam = beams[i]
        axis, angle, spread, side = _vector(beam, AXIS), beam[ANGLE], beam[SPREAD], beam[SIDE]
        sideways = -side * axis[1], side * axis[0], 0.0
        thin_branch = _mix(math.cos(angle), axis, math.sin(angle), sideways)
        for k in range(len(blobs)):
            sight = _mix(1.0, _vector(blobs[k], CENTRE), -1.0, _vector(beam, VERTEX))
            if side and not spread:
                if _dot(sight, sight) - _dot(sight, thin_branch) ** 2 < blobs[k, REACH] ** 2:
                    data[i, k] = _ray(blobs, k, beam, thin_branch, medium, terms, along, split, crossed)
                continue
            distance = math.sqrt(_dot(sight, sight))
            aperture = math.asin(blobs[k, REACH] / distance) if distance > blobs[k, REACH] else 2 * math.pi
            outward = sideways if side else _towards(axis, sight)
            bearing = math.atan2(_dot(sight, outward), _dot(sight, axis))
            if bearing < -math.pi / 2:
                bearing += 2 * math.pi
            lower = max(angle - tails * spread, bearing - aperture, 0.0)
            width = min(angle + tails * spread, bearing + aperture, math.pi) - lower
            if width < 0:
                continue
            panels = max(1, math.ceil(width / _PANEL))
            for step in range(panels * across.shape[1] if spread else 1):
                delta, weight = angle, 1.0
                if spread:
                    panel, node = divmod(step, across.shape[1])
                    delta = lower + width * (panel + across[0, node]) / panels
                    density = math.exp(-0.5 * ((delta - angle) / spread) ** 2) / (
                        spread * math.sqrt(2 * math.pi)
                    )
                    weight = width / panels * across[1, node] * density
                if side:
                    heading = _mix(math.cos(delta), axis, math.sin(delta), outward)
                    data[i, k] += weight * _ray(blobs, k, beam, heading, medium, terms, along, split, crossed)
                    continue
                arc, normal = _visible_arc(delta, bearing, aperture), _cross(axis, outward)
                parts = max(1, math.ceil(2 * arc / _PANEL * max(math.sin(delta), 0.5)))
                for turn in range(parts * around.shape[1]):
                    part, place = divmod(turn, around.shape[1])
                    theta = arc * (2 * (part + around[0, place]) / parts - 1)
                    spoke = _mix(math.cos(theta), outward, math.sin(theta), normal)
                    heading = _mix(math.cos(delta), axis, math.sin(delta), spoke)
                    share = weight * math.sin(delta) * 2 * arc / parts * around[1, place]
                    data[i, k] += share * _ray(blobs, k, beam, heading, medium, terms, along, split, crossed)
    return data * blobs[:, AMPLITUDE]


@_step
def _towards(axis: Vector, sight: Vector) -> Vector:
    """The unit vector across the axis that points to the blob, or any one if the blob is on the axis."""
    normal = _cross(axis, sight)
    if _dot(normal, normal) <= 1e-24 * _dot(sight, sight):
        normal = _cross(axis, (1.0, 0.0, 0.0) if abs(axis[0]) < 0.7 else (0.0, 1.0, 0.0))
    outward = _cross(normal, axis)
    return _mix(1 / math.sqrt(_dot(outward, outward)), outward, 0.0, outward)


@_step
def _visible_arc(delta: float, bearing: float, aperture: float) -> float:
    """Half the arc of a cone that lies within `aperture` of the blob, by the spherical law of cosines."""
    excess = math.cos(min(aperture, math.pi)) - math.cos(delta) * math.cos(bearing)
    scale = math.sin(delta) * math.sin(bearing)
    if excess <= -scale:
        return math.pi
    return math.acos(excess / scale) if excess < scale else 0.0
