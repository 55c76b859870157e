"""Cones on one plane in space, as integrals along the conics in which thin cones meet it.

The plane lies at the height H above the vertex. In it, s runs along the shadow of the axis and t across that.
A conic is followed by its eccentric anomaly τ, from its point nearest to the vertex:

    t = H sin δ · sin(κτ)/κ,    λ = 2H sin δ · (sin(κτ/2)/κ)²,    s = s₀ + λ cos δ,    ℓ = ℓ₀ + αλ

Here α and β are the parts of the axis along the plane and its normal, and κ² = cos²δ − α² is negative for a
hyperbola. Then dA = ℓ² sin δ dτ dδ, which stays accurate as the vertex nears the plane, unlike the azimuth.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._base.arguments import Array
from ..._base.compiling import compiled
from ..._geometry.declaration import Declaration
from ..chords import CENTRE, MATRIX, POWER, REACH, Vector, dot, mix, part, raised, vector
from . import lines, outlines, responses
from .lines import Scene
from .refinement import CROWDED_NODES, CROWDED_WEIGHTS, Quadrature
from .responses import Response

# In semi-axes. A vertex on the plane is moved this far off it, which is less than rounding does.
_LEAST_HEIGHT = 1e-18
# A parabola is taken as an ellipse or hyperbola with this κ.
_LEAST_RATE = 1e-30
# Seen edge-on, thin cones peak where they touch the plane. Cuts at these multiples of the peak's width resolve it.
_GRADES = 16.0 ** np.arange(9)
# A wider peak needs no cuts.
_WIDEST_PEAK = 0.02


class _Conic(NamedTuple):
    height: float
    alpha: float
    beta: float
    cosine: float
    sine: float
    closed: bool
    # |κ|
    rate: float
    # ℓ₀ and s₀
    nearest: float
    apex: float


def quadrature(scene: Scene, layout: Declaration, normal: Array, heights: Array) -> Quadrature:
    """The plane is normal·(x − vertex) = height."""
    normals, heights = np.where(heights[:, None] < 0, -normal, normal), np.abs(heights)
    _, first, second = outlines.frames(normal)
    x, y, beta = layout.axis @ first, layout.axis @ second, (layout.axis * normals).sum(axis=1)
    alpha, bearing = np.hypot(x, y), np.arctan2(y, x)[:, None]
    shadow = np.cos(bearing) * first + np.sin(bearing) * second
    rising = alpha[:, None] * normals - beta[:, None] * shadow
    frames = np.stack([layout.axis, rising, np.cross(layout.axis, rising)], axis=1)
    traced, cuts = responses.traced(
        layout, frames, outlines.sections(scene, layout.vertex, normals, heights), 3
    )

    farthest = np.linalg.norm(outlines.centres(scene, layout.vertex)[:, 0], axis=1) + scene.blobs[0, REACH]
    widths = (heights / farthest)[:, None] * _GRADES
    widths[(widths == 0) | (widths > _WIDEST_PEAK)] = np.nan
    tilt = np.arctan2(np.abs(beta), alpha)[:, None]
    cuts = np.hstack([cuts, tilt + widths, np.pi - tilt - widths])
    views = np.column_stack([np.maximum(heights, _LEAST_HEIGHT), alpha, beta])
    return partial(_cones, scene, layout.vertex, frames, views, traced, responses.of(layout, cuts))


@compiled()
def _cones(
    scene: Scene,
    vertices: Array,
    frames: Array,
    views: Array,
    traced: Array,
    response: Response,
    rows: np.ndarray,
    _: Array,
    across: Array,
) -> Array:
    sums, cuts = np.zeros((2, len(rows))), np.empty(outlines.MAX_TURNS * traced.shape[1] + 2)
    for k, i in enumerate(rows):
        offset = mix(1.0, vector(vertices[i], 0), -1.0, vector(scene.blobs[0], CENTRE))
        frame, polar = frames[i], responses.across(response, i, across)
        for j in range(len(polar)):
            conic = _conic(vector(views[i], 0), polar[j, 0])
            for piece in range(_cut(conic, traced[i], polar[j, 0], cuts) - 1):
                start, width = cuts[piece], cuts[piece + 1] - cuts[piece]
                depth = _depth(scene, offset, *_heading(conic, frame, start + width / 2))
                for node in range(across.shape[1] if depth > 0 else 0):
                    length, heading = _heading(conic, frame, start + width * across[CROWDED_NODES, node])
                    value = polar[j, 1] * conic.sine * width * across[CROWDED_WEIGHTS, node]
                    value *= lines.distance_weight(length, scene.distance_power) * math.exp(
                        -scene.mu * length
                    )
                    value *= raised(
                        max(_depth(scene, offset, length, heading), 0), int(scene.blobs[0, POWER])
                    )
                    sums[0, k] += value * responses.obliquity(response, i, heading)
                    # Edge-on, a cone that nearly touches the plane moves far with the last bit of δ.
                    sums[1, k] += abs(value) / min(depth, conic.rate**2 + conic.height / length)
    return sums


@part
def _conic(view: Vector, delta: float) -> _Conic:
    (height, alpha, beta), cosine, sine = view, math.cos(delta), math.sin(delta)
    # The sines of the elevations of the steepest and the flattest generator.
    steepest, flattest = beta * cosine + alpha * sine, beta * cosine - alpha * sine
    rate, nearest = max(math.sqrt(abs(steepest * flattest)), _LEAST_RATE), height / steepest
    apex = nearest * (alpha * cosine - beta * sine)
    return _Conic(height, alpha, beta, cosine, sine, flattest > 0, rate, nearest, apex)


@part
def _cut(conic: _Conic, traced: Array, delta: float, cuts: Array) -> int:
    """Fills `cuts` with the τ at which the conic crosses an outline, and with its ends if it is closed."""
    if not (0 < conic.nearest < math.inf and conic.sine > 0):
        return 0
    count = 0
    if conic.closed:
        cuts[0], cuts[1], count = -math.pi / conic.rate, math.pi / conic.rate, 2
    for number, outline in enumerate(traced):
        for k in range(int(outline[outlines.TURNS])):
            crosses, point = outlines.crossing(outline, k, delta)
            # The source's outline lies on the plane. The horizon's is only a direction.
            scale = conic.height / (conic.beta * point[0] + conic.alpha * point[1]) if number else 1.0
            if crosses and 0 < scale < math.inf:
                count = outlines.insert(cuts, count, _anomaly(conic, mix(scale, point, 0.0, point)))
    return count


@part
def _anomaly(conic: _Conic, point: Vector) -> float:
    """The τ of a point that is given in the frame."""
    size, t = conic.height * conic.sine, point[2]
    if not conic.closed:
        return math.asinh(conic.rate * t / size) / conic.rate
    s, length = conic.alpha * point[0] - conic.beta * point[1], math.sqrt(dot(point, point))
    advance = conic.alpha * (length - conic.nearest) + conic.cosine * (s - conic.apex)
    advance /= conic.alpha**2 + conic.cosine**2
    return math.atan2(conic.rate * t, size - conic.rate**2 * advance) / conic.rate


@part
def _heading(conic: _Conic, frame: Array, anomaly: float) -> tuple[float, Vector]:
    """The distance and the direction of the point at τ."""
    half = conic.rate * anomaly / 2
    sine, cosine = (math.sin(half), math.cos(half)) if conic.closed else (math.sinh(half), math.cosh(half))
    scale = 2 * conic.height * conic.sine * sine / conic.rate
    advance, t = scale * sine / conic.rate, scale * cosine
    length, s = conic.nearest + conic.alpha * advance, conic.apex + conic.cosine * advance
    rise = conic.alpha * conic.height - conic.beta * s
    spoke = mix(rise / length, vector(frame[1], 0), t / length, vector(frame[2], 0))
    return length, mix(conic.cosine, vector(frame[0], 0), 1.0, spoke)


@part
def _depth(scene: Scene, offset: Vector, length: float, heading: Vector) -> float:
    """1 − ρ² of the source, at this distance from a vertex that lies at `offset` from its centre."""
    point, depth = mix(1.0, offset, length, heading), 1.0
    for row in range(3):
        depth -= dot(vector(scene.blobs[0], MATRIX + 3 * row), point) ** 2
    return depth
