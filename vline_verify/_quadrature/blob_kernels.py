"""Gauss–Legendre quadrature of blobs along rays. `blobs` prepares the arrays.

Each blob is integrated over its own chord and over the directions in which it can be seen, so the accuracy does
not depend on its size or distance.
"""

import math

from .._base.arguments import Array
from .._phantoms.chords import (
    CENTRE,
    MATRIX,
    POWER,
    REACH,
    Vector,
    chord,
    cross,
    cross_map,
    dot,
    mix,
    optical_depth,
    raised,
    vector,
)
from .blobs import Terms
from .ray_kernels import AXIS, SIDE, SPREAD, VERTEX, cast, height, obliquity, part, towards, variance
from .rays import Fan

# A panel of directions spans this many times a blob's shortest semi-axis, so one covers any that is about round.
_PANEL = 2.4
# A bump of power 4 has next to no spectrum beyond this many radians for each semi-axis.
_BANDWIDTH = 14.0
# The most nodes from the middle of a blur to its tail.
_MOST_NODES = 40
# The tails and the frequency of a `Rule`, and the number of directions in which a ray is blurred.
BlurRule = tuple[float, float, int]


@part
def _coefficient(crossed: Array, count: int, length: float) -> float:
    total = 0.0
    for k in range(count):
        x = (length - crossed[k, 0]) / crossed[k, 1]
        if abs(x) < 1:
            total += crossed[k, 2] * raised(1 - x * x, int(crossed[k, 3]))
    return total


@part
def _radial(terms: Terms, point: Vector, share: float) -> Vector:
    """m @ (point − share·c)."""
    r = terms.radius
    offset = mix(1.0, point, -share, (r[0], r[1], r[2]))
    return dot((r[3], r[4], r[5]), offset), dot((r[6], r[7], r[8]), offset), dot((r[9], r[10], r[11]), offset)


@part
def _unmasked(
    terms: Terms, start: Vector, heading: Vector, lower: float, upper: float
) -> tuple[float, float]:
    if terms.mask == math.inf:
        return lower, upper
    offset, velocity = _radial(terms, start, 1.0), _radial(terms, heading, 0.0)
    speed = max(dot(velocity, velocity), 1e-200)
    middle = -dot(offset, velocity) / speed
    nearest = mix(1.0, offset, middle, velocity)
    half = math.sqrt(max(terms.mask**2 - dot(nearest, nearest), 0.0) / speed)
    return max(lower, middle - half), min(upper, middle + half)


@part
def _weight(
    terms: Terms, ends: Array, crossed: Array, count: int, start: Vector, heading: Vector, length: float
) -> float:
    reached = length + terms.lag
    exponent = ends[2] * (terms.mu * reached + terms.before * optical_depth(crossed, count, reached))
    if terms.whole:
        exponent += terms.whole * optical_depth(crossed, count, math.inf)
    if terms.local:
        exponent += terms.local * length * _coefficient(crossed, count, length)
    if terms.power:
        exponent -= terms.power * math.log(abs(length))
    if terms.radial_power:
        place = _radial(terms, mix(1.0, start, length, heading), 1.0)
        exponent -= terms.radial_power / 2 * math.log(dot(place, place))
    return math.exp(-exponent)


@part
def _value(blobs: Array, k: int, point: Vector) -> float:
    blob = blobs[k]
    offset = mix(1.0, point, -1.0, vector(blob, CENTRE))
    x, y, z = (
        dot(vector(blob, MATRIX), offset),
        dot(vector(blob, MATRIX + 3), offset),
        dot(vector(blob, MATRIX + 6), offset),
    )
    depth = 1 - x * x - y * y - z * z
    return raised(depth, int(blob[POWER])) if depth > 0 else 0.0


@part
def _ray(
    blobs: Array,
    k: int,
    vertex: Vector,
    heading: Vector,
    ends: Array,
    medium: Array,
    terms: Terms,
    along: Array,
    crossed: Array,
) -> float:
    middle, half, depth = chord(blobs, k, vertex, heading)
    if depth <= 0:
        return 0.0
    lower, upper = _unmasked(terms, vertex, heading, max(middle - half, ends[0]), min(middle + half, ends[1]))
    if not lower < upper:
        return 0.0
    count, power, total = cross_map(medium, vertex, heading, crossed), int(blobs[k, POWER]), 0.0
    for node in range(along.shape[1]):
        length = lower + (upper - lower) * along[0, node]
        x = (length - middle) / half
        value = raised(depth * (1 - x * x), power)
        total += along[1, node] * value * _weight(terms, ends, crossed, count, vertex, heading, length)
    return (upper - lower) * total


@part
def _on_plane(
    blobs: Array,
    k: int,
    vertex: Vector,
    heading: Vector,
    length: float,
    ends: Array,
    terms: Terms,
    crossed: Array,
) -> float:
    lower, upper = _unmasked(terms, vertex, heading, ends[0], ends[1])
    if not lower < length < upper:
        return 0.0
    value = _value(blobs, k, mix(1.0, vertex, length, heading))
    return value * _weight(terms, ends, crossed, 0, vertex, heading, length) if value else 0.0


@part
def _blurred_ray(
    blobs: Array,
    k: int,
    shortest: float,
    beam: Array,
    ends: Array,
    medium: Array,
    terms: Terms,
    along: Array,
    rule: BlurRule,
    crossed: Array,
) -> float:
    """The trapezoidal rule in p/σ(ℓ). Its nodes lie on lines that fan out, and each has its own attenuation."""
    tails, frequency, directions = rule
    vertex, axis, reach = vector(beam, VERTEX), vector(beam, AXIS), blobs[k, REACH]
    sight = mix(1.0, vector(blobs[k], CENTRE), -1.0, vertex)
    depth = dot(sight, axis)
    near, far = max(depth - reach, 0.0), max(depth + reach, reach)
    sigma_near, sigma_far = math.sqrt(variance(beam, near)), math.sqrt(variance(beam, far))
    sigma = max(sigma_near, sigma_far)
    if dot(sight, sight) - depth**2 > (reach + tails * sigma * max(terms.widths)) ** 2:
        return 0.0
    second = towards(axis, terms.upright)
    first = cross(axis, second)
    slope = (sigma_far - sigma_near) / (far - near)
    step = max(2 * math.pi / math.hypot(frequency, _BANDWIDTH * sigma / shortest), tails / _MOST_NODES)
    nodes = int(tails / step)
    total = norm = 0.0
    for i in range(-nodes, nodes + 1):
        for j in range(-nodes * (directions - 1), nodes * (directions - 1) + 1):
            square = step * step * (i * i + j * j)
            if square > tails * tails:
                continue
            density = math.exp(-square / 2)
            norm += density
            spoke = mix(step * i * terms.widths[0], first, step * j * terms.widths[1], second)
            # The secant of σ finds the chord. Where that is not exact, it cuts off only the blob's faint edge.
            start, heading = mix(1.0, vertex, sigma_near - slope * near, spoke), mix(1.0, axis, slope, spoke)
            middle, half, _ = chord(blobs, k, start, heading)
            lower, upper = _unmasked(
                terms, start, heading, max(middle - half, ends[0]), min(middle + half, ends[1])
            )
            if not lower < upper:
                continue
            for node in range(along.shape[1]):
                length = lower + (upper - lower) * along[0, node]
                own = mix(1.0, vertex, math.sqrt(variance(beam, length)), spoke)
                count = cross_map(medium, own, axis, crossed)
                value = _value(blobs, k, mix(1.0, own, length, axis))
                share = density * (upper - lower) * along[1, node]
                total += share * value * _weight(terms, ends, crossed, count, own, axis, length)
    return total / norm


@part
def integrate(
    blobs: Array,
    shortest: Array,
    beams: Array,
    ends: Array,
    medium: Array,
    terms: Terms,
    fan: Fan,
    along: Array,
    blur: BlurRule,
    scratch: tuple[Array, Array],
    data: Array,
) -> None:
    """Adds the datum of each blob in each beam, for an amplitude of 1. `shortest` holds their shortest semi-axes."""
    crossed, rays = scratch
    plane, on_plane = fan.plane, fan.on_plane
    for i in range(len(beams)):
        beam, own_ends = beams[i], ends[i]
        vertex = vector(beam, VERTEX)
        # A thin branch or a single ray is the same for every blob.
        single = beam[SIDE] != 0 and beam[SPREAD] == 0
        count = cast(beam, vertex, 0.0, 0.0, fan, rays) if single else 0
        for k in range(len(blobs)):
            centre, reach = vector(blobs[k], CENTRE), blobs[k, REACH]
            if blur[2]:
                blurred = _blurred_ray(
                    blobs, k, shortest[k], beam, own_ends, medium, terms, along, blur, crossed
                )
                data[i, k] = obliquity(beam, fan, vector(beam, AXIS)) * blurred
                continue
            sight = mix(1.0, centre, -1.0, vertex)
            if not single:
                count = cast(beam, centre, reach, _PANEL * shortest[k], fan, rays)
            elif dot(sight, sight) - dot(sight, (rays[0, 0], rays[0, 1], rays[0, 2])) ** 2 > reach * reach:
                continue
            above = height(beam, fan, math.sqrt(dot(sight, sight))) if on_plane else 0.0
            for ray in range(count):
                heading = rays[ray, 0], rays[ray, 1], rays[ray, 2]
                if on_plane:
                    length = above / dot(plane, heading)
                    value = _on_plane(blobs, k, vertex, heading, length, own_ends, terms, crossed)
                else:
                    value = _ray(blobs, k, vertex, heading, own_ends, medium, terms, along, crossed)
                data[i, k] += rays[ray, 3] * value
