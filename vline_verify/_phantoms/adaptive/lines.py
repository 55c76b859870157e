"""One blob of the source along one line, which is cut at the edges of the map."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.arguments import Array
from ..chords import (
    AMPLITUDE,
    CENTRE,
    MATRIX,
    POWER,
    REACH,
    Vector,
    chord,
    cross_map,
    next_kink,
    optical_depth,
    part,
    raised,
)
from .refinement import NODES, WEIGHTS

# The largest optical depth that one Gauss rule spans.
_DEPTH_OF_A_PANEL = 6.0
# exp(−x) is 0 in binary64 beyond this.
_VANISHING = 750.0
_EPSILON = 2.0**-52


class Scene(NamedTuple):
    """Row 0 of the arrays is one blob of the source, whose amplitude is left out. The other rows are the map."""

    blobs: Array
    inverses: Array
    mu: float
    distance_power: int
    dimension: int


class Gaussian(NamedTuple):
    """A collimator's response on a line that runs at `offset` from its axis."""

    offset: float
    coefficients: Vector
    least_variance: float
    # The distances ℓ between which the variance rises or falls by a bounded factor. NaN stands for none.
    cuts: Array


def rounding(scene: Scene, vertices: Array) -> Array:
    """The relative error of a ray from each vertex through the middle of the source."""
    blobs = scene.blobs
    # How much the integrand changes, relatively, per unit of length.
    rates = np.abs(blobs[:, AMPLITUDE])
    rates[0] = abs(scene.mu) + (blobs[0, POWER] + 1) * np.linalg.norm(blobs[0, MATRIX : MATRIX + 9])
    distances = np.linalg.norm(vertices[:, None] - blobs[:, CENTRE : CENTRE + 3], axis=-1)
    return 2 * _EPSILON * (distances + blobs[:, REACH]) @ rates


@part
def workspace(scene: Scene) -> Array:
    return np.zeros((len(scene.blobs), 5))


@part
def distance_weight(length: float, power: int) -> float:
    return raised(1 / length if power < 0 else length, abs(power))


@part
def _variance(gaussian: Gaussian, length: float) -> float:
    c0, c1, c2 = gaussian.coefficients
    return max(c0 + length * (c1 + length * c2), gaussian.least_variance)


@part
def integral(
    scene: Scene, start: Vector, heading: Vector, gaussian: Gaussian | None, along: Array, crossed: Array
) -> tuple[float, float]:
    """The integral, and its part that rounding spoils in proportion."""
    middle, half, depth = chord(scene.blobs, 0, start, heading)
    lower, end = max(middle - half, 0.0), middle + half
    if depth <= 0 or end <= lower:
        return 0.0, 0.0
    power, count = int(scene.blobs[0, POWER]), cross_map(scene.blobs[1:], start, heading, crossed)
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
        if gaussian is not None:
            for cut in gaussian.cuts:
                upper = cut if lower < cut < upper else upper
        for node in range(along.shape[1]):
            length = lower + (upper - lower) * along[NODES, node]
            x = (length - middle) / half
            weight = (upper - lower) * along[WEIGHTS, node] * distance_weight(length, scene.distance_power)
            exponent = scene.mu * length
            if gaussian is not None:
                variance = _variance(gaussian, length)
                exponent += gaussian.offset**2 / (2 * variance)
                if gaussian.offset**2 > 2 * variance * _VANISHING:
                    continue
                weight /= (
                    2 * math.pi * variance if scene.dimension == 3 else math.sqrt(2 * math.pi * variance)
                )
            exponent += optical_depth(crossed, count, length)
            total += weight * raised(depth * (1 - x * x), power) * math.exp(-exponent)
        lower = upper
    return total, total / depth
