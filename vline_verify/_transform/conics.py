"""A compiled kernel that integrates along the curves in which thin cones cut one plane. Lengths are in pitches.

Put the vertex at the origin, the plane at z = D ≥ 0, and the axis at (α, 0, γ) with α ≥ 0. With c and s the cosine
and sine of the cone's angle, κ = c² − α², S(t) = sin(√κ t)/√κ and C(t) = (1 − cos(√κ t))/κ, the curve is

    ℓ = ℓ₀ + sD·αC,    x = ℓ₀(αc − γs) + sD·cC,    y = sD·S,    where ℓ₀ = D/(γc + αs),

and ∫ g δ(δ − angle) ℓ⁻² dA = s ∫ g dt. That holds alike for ellipses, parabolas and hyperbolas, and stays regular
as the vertex nears the plane.
"""

import math

import numpy as np

from .._base.arguments import Array
from .._base.compiling import inlined, kernel
from . import handover

# `foot` is the point of the plane below the vertex, as indices into a bordered image, and `frame` is their change
# with x and y. `centre` is the grid's, as (x, y). `normal` is the detector's, as (x, y, z).
CONIC = np.dtype(
    [("foot", float, 2), ("frame", float, (2, 2)), ("centre", float, 2), ("normal", float, 3)]
    + [(name, float) for name in ("height", "alpha", "gamma", "cos", "sin", "handover")]
)
# A vertex in the plane is lifted by this much.
_LOWEST = 1e-9
# A step changes the velocity by at most this share. Outside the grid's ball it covers this share of the way to it.
_MOST_TURN, _APPROACH = 0.1, 0.8


@kernel
def integrate(
    transpose: bool,
    image: Array,
    values: Array,
    conics: np.ndarray,
    ball: tuple[float, float],
    mu: float,
    powers: tuple[int, int],
) -> None:
    """Adds s ∫ image·ℓ^power·e^(−μℓ)·|n·ω|^cosine dt to each value, or the transpose, by the midpoint rule.

    `ball` is the radius of the grid, and the longest step within it. `powers` is (power, cosine).
    """
    for number in range(len(conics)):
        for side in -1.0, 1.0:
            values[number] += _branch(
                transpose, image, values[number], conics[number], side, ball, mu, powers
            )


@inlined
def _branch(
    transpose: bool,
    image: Array,
    value: float,
    conic: np.void,
    side: float,
    ball: tuple[float, float],
    mu: float,
    powers: tuple[int, int],
) -> float:
    (radius, longest_step), (power, cosine) = ball, powers
    alpha, gamma, c, s = conic["alpha"], conic["gamma"], conic["cos"], conic["sin"]
    height, centre, normal = max(conic["height"], _LOWEST), conic["centre"], conic["normal"]
    steepest = gamma * c + alpha * s
    if steepest <= 0 or s * height == 0:
        return 0.0
    kappa, nearest, size = steepest * (gamma * c - alpha * s), height / steepest, s * height
    apex = nearest * (alpha * c - gamma * s)
    farthest = math.hypot(math.hypot(centre[0], centre[1]) + radius, height)
    farthest = min(farthest, conic["handover"] + handover.LENGTH)
    t, end, total = 0.0, (math.pi / math.sqrt(kappa) if kappa > 0 else math.inf), 0.0
    while t < end:
        along, across = _shape(kappa, t)
        if not nearest + size * alpha * along < farthest:
            break
        gap = _norm(apex + size * c * along - centre[0], side * size * across - centre[1]) - radius
        slope = 1 - kappa * along
        speed, acceleration = _norm(c * across, slope), _norm(c * slope, kappa * across)
        step = min(max(_APPROACH * gap, longest_step) / (size * speed), _MOST_TURN * speed / acceleration)
        # Where rounding would stall the walk, the curve is far smaller than a pixel.
        step = min(max(step, 1e-14 * t), end - t)
        along, across = _shape(kappa, t + step / 2)
        t += step
        x, y, length = apex + size * c * along, side * size * across, nearest + size * alpha * along
        u = conic["foot"][0] + x * conic["frame"][0, 0] + y * conic["frame"][1, 0]
        v = conic["foot"][1] + x * conic["frame"][0, 1] + y * conic["frame"][1, 1]
        if not (0 < u < image.shape[0] - 2 and 0 < v < image.shape[1] - 2):
            continue
        weight = s * step * math.exp(-mu * length) * handover.near_share(length, conic["handover"])
        # As along a ray, the grid's resolution cuts a negative power off.
        weight *= (length if power > 0 else max(length, 0.5)) ** power
        weight *= (abs(normal[0] * x + normal[1] * y + normal[2] * height) / length) ** cosine
        total += _visit(transpose, image, value, weight, u, v)
    return total


@inlined
def _shape(kappa: float, t: float) -> tuple[float, float]:
    """C(t) and S(t)."""
    root = max(math.sqrt(abs(kappa)), 1e-100)
    half = (math.sin(root * t / 2) if kappa > 0 else math.sinh(root * t / 2)) / root
    return 2 * half**2, 2 * half * math.sqrt(max(1 - kappa * half**2, 0.0))


@inlined
def _norm(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)


@inlined
def _visit(transpose: bool, image: Array, value: float, weight: float, u: float, v: float) -> float:
    """Returns the weighted image at (u, v), or adds the transpose and returns 0."""
    row, column, total = int(u), int(v), 0.0
    for i in range(row, row + 2):
        for j in range(column, column + 2):
            share = weight * (1 - abs(u - i)) * (1 - abs(v - j))
            if transpose:
                image[i, j] += share * value
            else:
                total += share * image[i, j]
    return total
