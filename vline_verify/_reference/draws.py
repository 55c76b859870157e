"""Seeded arguments for the operations that are judged on rounding error.

The reference vectors and every challenge draw from here. Stored challenges are rebuilt from their seed, so
a change to any draw needs a new format version. RandomState's stream is frozen by NumPy, and only correctly
rounded arithmetic touches it, so the draws are the same on every machine.
"""

import hashlib
import math

import numpy as np
from flint import arb, fmpq

from .._base.arguments import Array
from .._oracles.enclosures import precision

# Relative distances from an edge: one and a few ulps, then up to 1e-8 and a little beyond.
_GAPS = (-53, -51, -46, -40, -33, -27, -20)


class Draw:
    def __init__(self, *labels: object) -> None:
        digest = hashlib.sha256(repr(labels).encode()).digest()
        self._state = np.random.RandomState(np.frombuffer(digest, dtype="<u4"))

    def uniform(self, low: float = 0.0, high: float = 1.0) -> float:
        return low + (high - low) * float(self._state.random_sample())

    def integer(self, low: int, high: int) -> int:
        """Both ends included."""
        return low + int(self.uniform() * (high - low + 1))

    def sign(self) -> int:
        return 2 * self.integer(0, 1) - 1

    def signed_array(self, *shape: int) -> Array:
        return 2 * self._state.random_sample(shape) - 1

    def counts(self, means: Array) -> Array:
        return self._state.poisson(means).astype(float)

    def radius(self, low: float, high: float) -> float:
        """Eleven bits, the last of them set: R and R² are exact in single precision, yet R is never round."""
        mantissa, exponent = math.frexp(self.uniform(low, high))
        return math.ldexp(int(mantissa * 2**11) | 1, exponent - 11)

    def medium(self, sign: int, most: float = 3.0) -> tuple[float, float]:
        """R from millimetres to metres, and μ of the given sign."""
        radius = math.ldexp(self.radius(1, 2), self.integer(-3, 7))
        return radius, sign * self.uniform(0.3, most) / radius


def triangle_points(draw: Draw, size: float, rounds: int) -> tuple[Array, Array]:
    """(lower, upper) with 0 ≤ lower ≤ upper ≤ size: inside, and on and next to each edge and corner."""
    points = [(0.0, size)]

    def inside() -> float:
        return size * draw.uniform(0.02, 0.98)

    for _ in range(rounds):
        points += [(min(pair), max(pair)) for pair in ((inside(), inside()) for _ in range(8))]
        for edge in (inside(), inside()):
            points += [(0.0, edge), (edge, edge), (edge, size)]
        for exponent in _GAPS:
            gap = math.ldexp(draw.uniform(1, 1.4), exponent)
            upper, near_top, near_zero = inside(), size * (1 - gap), size * gap
            points += [(upper * (1 - gap), upper), (upper * gap, upper), (inside(), near_top)]
            points += [(near_top * (1 - gap * draw.integer(0, 2)), size if draw.sign() > 0 else near_top)]
            points += [(near_zero * draw.integer(0, 4) / 4, near_zero)]
    lower, upper_values = np.array(points).T
    return lower.copy(), upper_values.copy()


def kernel_call(draw: Draw, n: int, sign: int, rounds: int) -> tuple[int, Array, Array, float, float]:
    radius, mu = draw.medium(sign)
    s, r = triangle_points(draw, radius, rounds)
    return n, np.append(s, radius), np.append(r, radius), radius, mu


def kernel_hat_call(draw: Draw, n: int, sign: int, rounds: int) -> tuple[int, Array, Array, float]:
    rho, t = triangle_points(draw, 1.0, rounds)
    return n, np.append(t, 0.0), np.append(rho, 0.0), sign * draw.uniform(0.3, 3.0)


def gradient_call(draw: Draw, n: int, sign: int) -> tuple[int, Array, float]:
    """The outermost zeros, where the gradient is largest, and a few between."""
    count = abs(n) // 2
    chosen = {0, 1, count - 2, count - 1} | {draw.integer(0, count - 1) for _ in range(6)}
    with precision(128):
        zeros = [
            float(arb.sin_pi_fmpq(fmpq(2 * k + 1, 2 * abs(n))) ** 2) for k in sorted(chosen) if 0 <= k < count
        ]
    return n, np.array(zeros), sign * draw.uniform(0.3, 3.0)


def invert_call(
    draw: Draw, vertices: int, steps: int, half_width: int, sign: int, *, damp_zeroth: bool = False
) -> tuple[Array, float, float, int, Array]:
    """Rough data, so that every harmonic counts, and a different λ for each harmonic."""
    radius, mu = draw.medium(sign, most=1.5)
    lam = [
        math.ldexp(draw.uniform(1, 2), draw.integer(-8, -3)) * radius * radius
        for _ in range(vertices // 2 + 1)
    ]
    lam[0] *= damp_zeroth
    return draw.signed_array(vertices, steps + 1) * radius, radius, mu, half_width, np.array(lam)
