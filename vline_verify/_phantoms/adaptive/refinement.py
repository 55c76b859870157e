"""Gauss rules of rising order, taken until two agree."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import roots_legendre

from ..._base.arguments import Array

# The rows of a rule on [0, 1]. Crowding the nodes by x = sin²(πu/2) makes a square root at either end smooth.
NODES, WEIGHTS, CROWDED_NODES, CROWDED_WEIGHTS = range(4)

# The nodes on each interval across the lines, from rule to rule.
_ACROSS = (4, 6, 8, 12, 16, 22, 30, 40, 56, 80, 112, 160, 256, 400, 640, 1024, 1600, 2560, 4096)
# Where two such integrals nest around the one along a line.
_MOST_IF_NESTED = 256
_UNDERFLOW = 1e-300

# Takes the numbers of some data, and the rules along and across the lines. Gives two rows: the integrals, and
# their parts that rounding spoils in proportion, since a grazing ray has few correct digits.
Quadrature = Callable[[np.ndarray, Array, Array], Array]


def settle(
    quadrature: Quadrature, rounding: Array, power: int, tolerance: float, *, nested: bool
) -> tuple[Array, float]:
    """The data, and the largest fraction by which the last two rules differ where that exceeds `tolerance`.

    `rounding` is each datum's relative rounding error, and `power` that of the blobs along a line.
    """
    digits = -math.log10(tolerance)
    # Fewer nodes than digits would be wasted.
    counts = [count for count in _ACROSS if digits <= count and not (nested and count > _MOST_IF_NESTED)]
    rows = np.arange(len(rounding))
    data, expected = np.full(len(rows), np.inf), np.zeros(len(rows))
    for k, count in enumerate(counts):
        values, fragile = quadrature(rows, gauss(int(power + digits / 2) + 1 + 3 * k), gauss(count))
        change, size = np.abs(values - data[rows]), np.abs(values)
        gap, data[rows] = np.maximum(change, expected[rows]), values
        if k:
            # A step adds at most half to the nodes, and so to the digits. Any closer agreement is chance.
            expected[rows] = change * np.sqrt(change / np.maximum(change + _UNDERFLOW, size))
        unsettled = np.isfinite(values) & (gap > tolerance * size + rounding[rows] * fragile + _UNDERFLOW)
        if not unsettled.any():
            return data, 0.0
        rows = rows[unsettled]
    return data, float((gap / size)[unsettled].max())


@cache
def gauss(count: int) -> Array:
    nodes, weights = roots_legendre(count)
    nodes, weights = (nodes + 1) / 2, weights / 2
    return np.array(
        [nodes, weights, np.sin(np.pi / 2 * nodes) ** 2, np.pi / 2 * np.sin(np.pi * nodes) * weights]
    )
