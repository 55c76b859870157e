"""What a detector makes of a direction: the response to the polar angle δ, and the factor of its normal."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.arguments import Array
from ..._geometry.declaration import Declaration
from ..chords import Vector, dot, part, raised, vector
from . import outlines
from .refinement import CROWDED_NODES, CROWDED_WEIGHTS, NODES, WEIGHTS, gauss

# How many standard deviations of a thick beam count. 3e-12 of the density lies beyond them.
_TAILS = 7.0
# Cuts that only rounding tells apart count as one, since the integrand may be infinite there.
_SAME_ANGLE = 1e-14
# Exact to rounding between two zeros of a Legendre polynomial.
_BETWEEN_NODES = gauss(8)


class Response(NamedTuple):
    """All but `profile` and `cosine` have a row for each datum."""

    angles: Array
    spreads: Array
    # The ends of the intervals of u = (δ − angle)/spread, so that no spread is too small for the variable.
    edges: Array
    # It has no rows for the normal density.
    profile: Array
    normals: Array
    cosine: int


def traced(layout: Declaration, frames: Array, curves: Array, dimension: int) -> tuple[Array, Array]:
    """The outlines of these curves, the source's first, and the δ at which the data of thin cones are not smooth."""
    corners = np.empty((len(frames), 0))
    # An even power of the cosine has no corner.
    if layout.normal is not None and layout.cosine % 2:
        if dimension == 3:
            corners = outlines.polar_angles(_on_horizon(curves[:, 0], layout.normal) @ frames.swapaxes(1, 2))
        curves = np.concatenate([curves, outlines.horizons(layout.normal)], axis=1)
    found = outlines.traced(outlines.in_frames(curves, frames), dimension)
    return found, np.hstack([outlines.touching(found), corners])


def _on_horizon(curves: Array, normals: Array) -> Array:
    """The two points of each curve that lie across the normal, or NaN."""
    c, a, b = (curves @ normals[..., None])[..., 0].T
    t = np.arctan2(b, a)[:, None] + np.arccos(-c / np.hypot(a, b))[:, None] * (1, -1)
    return np.stack([np.ones_like(t), np.cos(t), np.sin(t)], axis=-1) @ curves


def of(layout: Declaration, cuts: Array) -> Response:
    """`cuts` are polar angles, or NaN."""
    angles = np.zeros(len(layout.axis)) if layout.angle is None else layout.angle
    profile = np.empty((0, 2)) if layout.profile is None else layout.profile
    own = _stretches(profile) if len(profile) else _TAILS * np.array([-1, -1 / 4, 1 / 4, 1])
    angle, spread = angles[:, None], np.where(layout.spread, layout.spread, 1)[:, None]
    lower, upper = np.maximum(own[0], -angle / spread), np.minimum(own[-1], (np.pi - angle) / spread)
    cuts = np.sort(cuts)
    cuts[:, 1:][np.diff(cuts) < _SAME_ANGLE] = np.nan
    edges = np.hstack([np.tile(own, (len(angles), 1)), (cuts - angle) / spread])
    edges = np.sort(np.fmin(np.fmax(edges, lower), upper))
    normals, cosine = (layout.axis, 0) if layout.normal is None else (layout.normal, layout.cosine)
    return Response(angles, layout.spread, edges, profile, normals, cosine)


def _stretches(profile: Array) -> Array:
    """The u at which the profile starts or stops being 0."""
    alive = np.pad(profile[:-1, 1] + profile[1:, 1] > 0, 1)
    return profile[alive[:-1] != alive[1:], 0]


@part
def obliquity(response: Response, i: int, heading: Vector) -> float:
    return raised(abs(dot(vector(response.normals[i], 0), heading)), response.cosine)


@part
def across(response: Response, i: int, rule: Array) -> Array:
    """The polar angles of datum i, and their weights."""
    angle, spread, edges, size = response.angles[i], response.spreads[i], response.edges[i], rule.shape[1]
    if not spread:
        return np.array(((angle, 1.0),))
    nodes, count = np.empty((len(edges) * size, 2)), 0
    for k in range(len(edges) - 1):
        start, width = edges[k], edges[k + 1] - edges[k]
        if width > 0:
            for node in range(size):
                u = start + width * rule[CROWDED_NODES, node]
                density = math.exp(-u * u / 2) / math.sqrt(2 * math.pi)
                nodes[count + node, 0] = angle + spread * u
                nodes[count + node, 1] = width * rule[CROWDED_WEIGHTS, node] * density
            if len(response.profile):
                _weigh(response.profile, start, edges[k + 1], rule, nodes[count : count + size])
            count += size
    return nodes[:count]


@part
def _weigh(profile: Array, start: float, end: float, rule: Array, nodes: Array) -> None:
    """Sets the weights that integrate the profile times the polynomial through the nodes.

    So the profile's corners need no cuts, and a table of many rows costs no more rays than one of two.
    """
    size, width = rule.shape[1], end - start
    moments, legendre, node = np.zeros(size), np.empty(size), 0
    for row in range(len(profile) - 1):
        first, last = max(profile[row, 0], start), min(profile[row + 1, 0], end)
        if first >= last:
            continue
        slope = (profile[row + 1, 1] - profile[row, 1]) / (profile[row + 1, 0] - profile[row, 0])
        lower, finish = _uncrowded(first - start, end - first), _uncrowded(last - start, end - last)
        while lower < finish:
            while node < size and rule[NODES, node] <= lower:
                node += 1
            upper = min(finish, rule[NODES, node]) if node < size else finish
            for k in range(_BETWEEN_NODES.shape[1]):
                x = lower + (upper - lower) * _BETWEEN_NODES[NODES, k]
                u = start + width * math.sin(math.pi / 2 * x) ** 2
                weight = (upper - lower) * _BETWEEN_NODES[WEIGHTS, k] * width * math.sin(math.pi * x)
                weight *= math.pi / 2 * (profile[row, 1] + slope * (u - profile[row, 0]))
                _legendre(2 * x - 1, legendre)
                for n in range(size):
                    moments[n] += weight * legendre[n]
            lower = upper
    for node in range(size):
        _legendre(2 * rule[NODES, node] - 1, legendre)
        nodes[node, 1] = 0.0
        for n in range(size):
            nodes[node, 1] += rule[WEIGHTS, node] * (2 * n + 1) * moments[n] * legendre[n]


@part
def _uncrowded(before: float, after: float) -> float:
    """The x whose crowded node divides an interval into these two parts."""
    return 2 / math.pi * math.atan2(math.sqrt(before), math.sqrt(after))


@part
def _legendre(x: float, values: Array) -> None:
    values[0], values[1] = 1.0, x
    for n in range(2, len(values)):
        values[n] = (2 - 1 / n) * x * values[n - 1] - (1 - 1 / n) * values[n - 2]
