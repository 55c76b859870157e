"""Gauss–Legendre quadrature of blobs along rays, fans and cones. `beams` prepares the arrays.

Everything has three coordinates; the plane is z = 0. Each blob is integrated over its own chord and over the
directions in which it can be seen, so the accuracy does not depend on its size or distance.
"""

import math

import numpy as np

from .._base.arguments import Array
from .._base.compiling import compiled
from .chords import (
    AMPLITUDE,
    CENTRE,
    POWER,
    REACH,
    Vector,
    chord,
    cross,
    cross_map,
    dot,
    mix,
    optical_depth,
    part,
    raised,
    vector,
)

# The columns of a beam. A side of ±1 is one branch in the plane, and 0 is a whole cone.
VERTEX, AXIS, ANGLE, SPREAD, SIDE, START, STOP, BEAM_COLUMNS = 0, 3, 6, 7, 8, 9, 10, 11
# The entries of the terms, in the order of `beams.Terms`.
_DISTANCE_POWER, _MU, _BEFORE, _WHOLE, _LOCAL, _LAG, _RADIAL_POWER, _MASK, _MIDDLE = range(9)
# The widest arc, in radians, that one Gauss rule spans.
_PANEL = 1.3


@part
def _coefficient(crossed: Array, count: int, length: float) -> float:
    total = 0.0
    for k in range(count):
        x = (length - crossed[k, 0]) / crossed[k, 1]
        if abs(x) < 1:
            total += crossed[k, 2] * raised(1 - x * x, int(crossed[k, 3]))
    return total


@part
def _ray(
    blobs: Array,
    k: int,
    beam: Array,
    heading: Vector,
    medium: Array,
    terms: Array,
    along: Array,
    crossed: Array,
) -> float:
    vertex = vector(beam, VERTEX)
    middle, half, depth = chord(blobs, k, vertex, heading)
    if depth <= 0:
        return 0.0
    offset = mix(1.0, vertex, -1.0, vector(terms, _MIDDLE))
    nearest = -dot(offset, heading)
    miss = max(dot(offset, offset) - nearest * nearest, 0.0)
    unmasked = math.sqrt(max(terms[_MASK] ** 2 - miss, 0.0))
    lower = max(middle - half, beam[START], nearest - unmasked)
    upper = min(middle + half, beam[STOP], nearest + unmasked)
    if not lower < upper:
        return 0.0

    count, power = cross_map(medium, vertex, heading, crossed), int(blobs[k, POWER])
    whole = terms[_WHOLE] * optical_depth(crossed, count, math.inf) if terms[_WHOLE] else 0.0
    total = 0.0
    for node in range(along.shape[1]):
        length = lower + (upper - lower) * along[0, node]
        reached = length + terms[_LAG]
        exponent = terms[_MU] * reached + terms[_BEFORE] * optical_depth(crossed, count, reached) + whole
        if terms[_LOCAL]:
            exponent += terms[_LOCAL] * length * _coefficient(crossed, count, length)
        if terms[_DISTANCE_POWER]:
            exponent -= terms[_DISTANCE_POWER] * math.log(abs(length))
        if terms[_RADIAL_POWER]:
            exponent -= terms[_RADIAL_POWER] / 2 * math.log(miss + (length - nearest) ** 2)
        x = (length - middle) / half
        total += (upper - lower) * along[1, node] * raised(depth * (1 - x * x), power) * math.exp(-exponent)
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
    tails: float,
) -> Array:
    """The datum of each blob in each beam. The rules hold nodes and weights on [0, 1]."""
    data = np.zeros((len(beams), len(blobs)))
    crossed = np.empty((len(medium), 5))
    for i in range(len(beams)):
        beam = beams[i]
        axis, angle, spread, side = vector(beam, AXIS), beam[ANGLE], beam[SPREAD], beam[SIDE]
        sideways = -side * axis[1], side * axis[0], 0.0
        thin_branch = mix(math.cos(angle), axis, math.sin(angle), sideways)
        for k in range(len(blobs)):
            sight = mix(1.0, vector(blobs[k], CENTRE), -1.0, vector(beam, VERTEX))
            if side and not spread:
                if dot(sight, sight) - dot(sight, thin_branch) ** 2 < blobs[k, REACH] ** 2:
                    data[i, k] = _ray(blobs, k, beam, thin_branch, medium, terms, along, crossed)
                continue
            distance = math.sqrt(dot(sight, sight))
            aperture = math.asin(blobs[k, REACH] / distance) if distance > blobs[k, REACH] else 2 * math.pi
            outward = sideways if side else _towards(axis, sight)
            bearing = math.atan2(dot(sight, outward), dot(sight, axis))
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
                    heading = mix(math.cos(delta), axis, math.sin(delta), outward)
                    data[i, k] += weight * _ray(blobs, k, beam, heading, medium, terms, along, crossed)
                    continue
                arc, normal = _visible_arc(delta, bearing, aperture), cross(axis, outward)
                parts = max(1, math.ceil(2 * arc / _PANEL * max(math.sin(delta), 0.5)))
                for turn in range(parts * around.shape[1]):
                    part, place = divmod(turn, around.shape[1])
                    theta = arc * (2 * (part + around[0, place]) / parts - 1)
                    spoke = mix(math.cos(theta), outward, math.sin(theta), normal)
                    heading = mix(math.cos(delta), axis, math.sin(delta), spoke)
                    share = weight * math.sin(delta) * 2 * arc / parts * around[1, place]
                    data[i, k] += share * _ray(blobs, k, beam, heading, medium, terms, along, crossed)
    return data * blobs[:, AMPLITUDE]


@part
def _towards(axis: Vector, sight: Vector) -> Vector:
    """The unit vector across the axis that points to the blob, or any one if the blob is on the axis."""
    normal = cross(axis, sight)
    if dot(normal, normal) <= 1e-24 * dot(sight, sight):
        normal = cross(axis, (1.0, 0.0, 0.0) if abs(axis[0]) < 0.7 else (0.0, 1.0, 0.0))
    outward = cross(normal, axis)
    return mix(1 / math.sqrt(dot(outward, outward)), outward, 0.0, outward)


@part
def _visible_arc(delta: float, bearing: float, aperture: float) -> float:
    """Half the arc of a cone that lies within `aperture` of the blob, by the spherical law of cosines."""
    excess = math.cos(min(aperture, math.pi)) - math.cos(delta) * math.cos(bearing)
    scale = math.sin(delta) * math.sin(bearing)
    if excess <= -scale:
        return math.pi
    return math.acos(excess / scale) if excess < scale else 0.0
