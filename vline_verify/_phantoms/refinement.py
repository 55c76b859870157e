"""Quadrature of blobs over beams, refined until two rules agree. `projection` prepares the arrays.

Every interval is cut where the integrand is not smooth: a chord at the edges of the map, and the directions
at the outlines of the source and of the map.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.arguments import Array
from .._base.compiling import compiled
from . import outlines
from .chords import (
    AMPLITUDE,
    CENTRE,
    MATRIX,
    POWER,
    REACH,
    Vector,
    chord,
    cross_map,
    dot,
    mix,
    next_kink,
    optical_depth,
    part,
    raised,
    vector,
)

# How many standard deviations of a thick beam count. 3e-12 of the density lies beyond them.
_TAILS = 7.0
# The largest optical depth that one Gauss rule spans.
_DEPTH_OF_A_PANEL = 6.0
_EPSILON = 2.0**-52
_UNDERFLOW = 1e-300


class Scene(NamedTuple):
    """Row 0 of the arrays is one blob of the source, whose amplitude is left out. The other rows are the map."""

    blobs: Array
    inverses: Array
    mu: float
    distance_power: int
    plane: bool


class Rules(NamedTuple):
    """Rule k has the nodes and weights in the columns starts[k]:starts[k + 1], on [0, 1]."""

    table: Array
    starts: Array


class _Beam(NamedTuple):
    vertex: Vector
    # The axis and two unit vectors across it. In the plane the first of those points to the branch.
    frame: Array
    outlines: Array
    # Working space.
    crossed: Array
    polar_cuts: Array
    azimuth_cuts: Array


# An integral, and its part that rounding spoils in proportion: a grazing ray has few correct digits.
_Sum = tuple[float, float]


@part
def _heading(beam: _Beam, cosine: float, sine: float, azimuth: float) -> Vector:
    spoke = mix(math.cos(azimuth), vector(beam.frame, 3), math.sin(azimuth), vector(beam.frame, 6))
    return mix(cosine, vector(beam.frame, 0), sine, spoke)


@part
def _ray(scene: Scene, beam: _Beam, heading: Vector, along: Array) -> _Sum:
    middle, half, depth = chord(scene.blobs, 0, beam.vertex, heading)
    lower, end = max(middle - half, 0.0), middle + half
    if depth <= 0 or end <= lower:
        return 0.0, 0.0
    crossed, power = beam.crossed, int(scene.blobs[0, POWER])
    count = cross_map(scene.blobs[1:], beam.vertex, heading, crossed)
    total = 0.0
    while lower < end:
        upper, strongest = next_kink(crossed, count, lower, end), abs(scene.mu)
        for k in range(count):
            if abs((lower + upper) / 2 - crossed[k, 0]) < crossed[k, 1]:
                strongest += abs(crossed[k, 2])
        if strongest * (upper - lower) > _DEPTH_OF_A_PANEL:
            upper = lower + _DEPTH_OF_A_PANEL / strongest
        if scene.distance_power < 0 and lower > 0:
            upper = min(upper, 2 * lower)  # no wider than its distance from the pole
        for node in range(along.shape[1]):
            length = lower + (upper - lower) * along[0, node]
            x = (length - middle) / half
            weight = math.exp(-scene.mu * length - optical_depth(crossed, count, length))
            weight *= raised(1 / length if scene.distance_power < 0 else length, abs(scene.distance_power))
            total += (upper - lower) * along[1, node] * raised(depth * (1 - x * x), power) * weight
        lower = upper
    return total, total / depth


@part
def _thin(scene: Scene, beam: _Beam, delta: float, along: Array, angular: Array) -> _Sum:
    """One branch in the plane, or one cone."""
    cosine, sine = math.cos(delta), math.sin(delta)
    if scene.plane:
        return _ray(scene, beam, _heading(beam, cosine, sine, 0.0), along)
    cuts = beam.azimuth_cuts
    cuts[0] = 0.0
    count = max(outlines.cuts_around(beam.outlines, delta, cuts), 1)
    outlines.sort(cuts, count)
    cuts[count] = cuts[0] + 2 * math.pi
    total = fragile = 0.0
    for k in range(count):
        width = cuts[k + 1] - cuts[k]
        for node in range(angular.shape[1]):
            heading = _heading(beam, cosine, sine, cuts[k] + width * angular[0, node])
            value, share = _ray(scene, beam, heading, along)
            total += width * angular[1, node] * value
            fragile += width * angular[1, node] * share
    return sine * total, sine * fragile


@part
def _visible(scene: Scene, beam: _Beam) -> tuple[float, float]:
    """Bounds on the polar angles at which the source can be seen."""
    if scene.plane:
        return 0.0, math.pi
    lower, upper = math.pi, 0.0
    for k in range(int(beam.outlines[0, outlines.TURNS])):
        polar = beam.outlines[0, outlines.POLAR + k]
        lower, upper = min(lower, polar), max(upper, polar)
    middle, half, depth = chord(scene.blobs, 0, beam.vertex, vector(beam.frame, 0))
    ahead, behind = depth > 0 and middle + half > 0, depth > 0 and middle - half < 0
    return 0.0 if ahead else lower, math.pi if behind else upper


@part
def _thick(scene: Scene, beam: _Beam, angle: float, spread: float, along: Array, angular: Array) -> _Sum:
    """The variable counts standard deviations, so that no spread is too small for it."""
    lowest, highest = _visible(scene, beam)
    lower, upper = max((lowest - angle) / spread, -_TAILS), min((highest - angle) / spread, _TAILS)
    cuts, count = beam.polar_cuts, 4
    cuts[0], cuts[1], cuts[2], cuts[3] = -_TAILS, -_TAILS / 4, _TAILS / 4, _TAILS
    for outline in beam.outlines:
        for k in range(int(outline[outlines.TURNS])):
            cuts[count], count = (outline[outlines.POLAR + k] - angle) / spread, count + 1
    outlines.sort(cuts, count)
    total = fragile = 0.0
    for k in range(count - 1):
        start = max(cuts[k], lower)
        width = min(cuts[k + 1], upper) - start
        for node in range(angular.shape[1] if width > 0 else 0):
            z = start + width * angular[0, node]
            weight = width * angular[1, node] * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
            value, share = _thin(scene, beam, angle + spread * z, along, angular)
            total += weight * value
            fragile += weight * share
    return total, fragile


@compiled()
def integrate(
    scene: Scene,
    vertices: Array,
    axes: Array,
    angles: Array,
    spreads: Array,
    sides: Array,
    along: Rules,
    angular: Rules,
    tolerance: float,
) -> tuple[Array, Array]:
    """Each beam's datum, and by what fraction the last two rules differ where that is not within `tolerance`.

    A side of ±1 is one branch in the plane that holds the axis and `outlines.across` it, and 0 is a cone.
    """
    count = len(scene.blobs)
    data, gaps = np.zeros(len(angles)), np.zeros(len(angles))
    frame, traced, crossed = np.zeros(9), np.zeros((count, outlines.COLUMNS)), np.zeros((count, 5))
    cuts = np.zeros((2, 2 * outlines.MAX_TURNS * count + 4))
    for i in range(len(angles)):
        beam = _Beam(vector(vertices[i], 0), frame, traced, crossed, cuts[0], cuts[1])
        first, second = outlines.across(vector(axes[i], 0))
        for k in range(3):
            frame[k], frame[3 + k], frame[6 + k] = axes[i, k], (sides[i] or 1.0) * first[k], second[k]
        if spreads[i] or not scene.plane:
            for k in range(count):
                outlines.trace(scene.blobs[k], scene.inverses[k], beam.vertex, frame, scene.plane, traced[k])
        rounding, previous, expected = _rounding(scene, beam.vertex), math.inf, 0.0
        for k in range(len(angular.starts) - 1):
            on_chord = along.table[:, along.starts[k] : along.starts[k + 1]]
            on_arc = angular.table[:, angular.starts[k] : angular.starts[k + 1]]
            if spreads[i]:
                data[i], fragile = _thick(scene, beam, angles[i], spreads[i], on_chord, on_arc)
            else:
                data[i], fragile = _thin(scene, beam, angles[i], on_chord, on_arc)
            change = abs(data[i] - previous)
            gap, previous = max(change, expected), data[i]
            if gap <= tolerance * data[i] + rounding * fragile + _UNDERFLOW or not math.isfinite(data[i]):
                break
            # A step adds at most half to the nodes, and so to the digits. Any closer agreement is chance.
            expected = change * math.sqrt(change / max(change, data[i])) if k else 0.0
        else:
            gaps[i] = gap / data[i]
    return data, gaps


@part
def _rounding(scene: Scene, vertex: Vector) -> float:
    """The relative error of a ray through the middle of the source."""
    sharpness = 0.0
    for k in range(MATRIX, MATRIX + 9):
        sharpness += scene.blobs[0, k] ** 2
    total = 0.0
    for k, blob in enumerate(scene.blobs):
        offset = mix(1.0, vertex, -1.0, vector(blob, CENTRE))
        # How much the integrand changes, relatively, per unit of length.
        rate = abs(blob[AMPLITUDE]) if k else abs(scene.mu) + (blob[POWER] + 1) * math.sqrt(sharpness)
        total += rate * (math.sqrt(dot(offset, offset)) + blob[REACH])
    return 2 * _EPSILON * total
