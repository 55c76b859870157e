"""Rigorous enclosures by Arb's ball arithmetic. They confirm the reference values and judge fresh cases.

Arguments are exact (floats or fractions). Call the functions inside `precision`.
"""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from itertools import product
from typing import Any

from flint import acb, arb, arb_mat, ctx, fmpq

from .._base.errors import PrecisionError
from .._phantoms.shapes import Phantom
from .layout import frame, specified_pixels

Ball = Any
Exact = float | Fraction

_lock = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Arb's working precision is global, so threads take turns."""
    with _lock, ctx.workprec(bits):
        yield


def nearest_floats(balls: Sequence[Ball]) -> list[float]:
    """The midpoints, provided that every radius is far below the rounding of the largest of them."""
    values = [float(ball.mid()) for ball in balls]
    bound = 2.0**-80 * max(1e-6, *map(abs, values))
    if not all(ball.rad() < bound for ball in balls):
        raise PrecisionError("an Arb enclosure is too wide to judge binary64 results against")
    return values


def confirms(ball: Ball, text: str, digits: int) -> bool:
    """Whether the whole ball lies within one unit in the last place of the decimal `text`."""
    if text == "0":
        return bool(ball.contains(0) and ball.rad() < arb(10) ** -(digits + 20))
    unit = arb(10) ** (Decimal(text).adjusted() + 1 - digits)
    return bool(abs(ball - arb(_rational(Fraction(text)))) < unit)


def kernel(n: int, s: Sequence[Exact], r: Sequence[Exact], radius: Exact, mu: Exact) -> list[Ball]:
    length = _rational(radius)
    points = [
        (1 - (_rational(a) / length) ** 2, 1 - (_rational(b) / length) ** 2)
        for a, b in zip(s, r, strict=True)
    ]
    return [2 * _Point(t, rho, _rational(mu) * length).kernel_hat(n) for t, rho in points]


def kernel_hat(n: int, t: Sequence[Exact], rho: Sequence[Exact], mu_radius: Exact) -> list[Ball]:
    return [
        _Point(_rational(a), _rational(b), _rational(mu_radius)).kernel_hat(n)
        for a, b in zip(t, rho, strict=True)
    ]


def kernel_gradient(n: int, t0: Sequence[Exact], mu_radius: Exact) -> list[Ball]:
    """β₁ and β₂ in turn, at the exact zero nearest to each t₀."""
    order, balls = abs(n), []
    for t in t0:
        root, x = arb.sin_cos_pi_fmpq(fmpq(2 * zero_index(n, t) + 1, 2 * order))
        slope = order * (order * arb.atan2(root, x)).sin() / (root * x)
        along_rho = -arb(_rational(mu_radius)) * root * slope
        balls += [-slope / 2 - along_rho, along_rho]
    return balls


def zero_index(n: int, t0: Exact) -> int:
    return int(float(arb(_rational(t0)).sqrt().asin() * abs(n) / arb.pi()))


def threshold(n: int) -> list[Ball]:
    return [3 / (2 * arb.sin_pi_fmpq(fmpq(2 * (abs(n) // 2) - 1, 2 * abs(n))))]


def abel_matrix(n: int, steps: int, radius: Exact, mu: Exact) -> list[Ball]:
    return list(_Cells(steps, radius, mu).matrix(n).entries())


def tikhonov(n: int, radius: Exact, mu: Exact, lam: Exact, rhs: Sequence[Exact]) -> list[Ball]:
    column = arb_mat([[_rational(value)] for value in rhs])
    return list(_Cells(len(rhs), radius, mu).solve(n, lam, column).entries())


def invert(
    data: Sequence[Sequence[float]], radius: Exact, mu: Exact, half_width: int, lam: Sequence[Exact]
) -> list[Ball]:
    """Algorithm 4.1 at the `specified_pixels`, in real Fourier series."""
    vertices, steps = len(data), len(data[0]) - 1
    cells = _Cells(steps, radius, mu)
    scale = [(cells.mu_radius * arb(1 - fmpq(q, steps) ** 2).sqrt()).exp() / 2 for q in range(steps)]
    columns = arb_mat([[scale[q] * row[q] for row in data] for q in range(steps)])
    polar = arb_mat(steps, vertices)
    for n, weight in enumerate(lam):
        waves = arb_mat([list(arb.sin_cos_pi_fmpq(fmpq(2 * n * p, vertices))) for p in range(vertices)])
        share = fmpq(2 if 2 * n % vertices else 1, vertices)
        polar += cells.solve(n, weight, columns * waves * share) * waves.transpose()
    return [_interpolate(polar, x, y, half_width) for x, y in specified_pixels(half_width, steps)]


def harmonic_data(
    n: int, s: Exact, radius: Exact, mu: Exact, coefficients: Sequence[complex], support: Exact
) -> list[Ball]:
    """The real and imaginary parts of g_n, by (2.10) with u = √(t − ρ).

    rⁿT_n(w/r) is a polynomial in w and r², so the integrand is entire and needs no analyticity test.
    """
    length, order = _rational(radius), abs(n)
    offset, extent, mu_radius = _rational(s) / length, _rational(support) / length, _rational(mu) * length
    cos_psi = arb(1 - offset**2).sqrt()

    def integrand(u: Ball, _analytic: bool) -> Ball:
        square, total = u * u + offset**2, acb(0)
        for sigma in (1, -1):
            w = cos_psi * u + sigma * offset**2
            lower, upper = acb(1), w
            for _ in range(order):
                lower, upper = upper, 2 * w * upper - square * lower
            total += sigma**order * (sigma * mu_radius * u).exp() * lower
        return total * sum(
            acb(c.real, c.imag) * (1 - square / extent**2) ** k for k, c in enumerate(coefficients)
        )

    half_chord = arb(max(extent**2 - offset**2, fmpq(0))).sqrt()
    value = 2 * length / extent**order * (-mu_radius * cos_psi).exp() * acb.integral(integrand, 0, half_chord)
    return [value.real, value.imag]


def phantom_data(phantom: Phantom, radius: Exact, mu: Exact, turn: Exact, sine: Exact) -> list[Ball]:
    phi, psi = 2 * arb.pi() * _rational(turn), arb(_rational(sine)).asin()
    total = arb(0)
    for shape, sigma in product(phantom.in_the_plane(), (1, -1)):
        centre, axes, order = frame(shape)
        back = acb(0, -shape.angle).exp()
        ray = (
            (_rational(radius) * acb(0, phi).exp() - acb(*centre)) * back,
            -acb(0, phi - sigma * psi).exp() * back,
        )
        start, velocity = (acb(z.real / axes[0], z.imag / axes[1]) for z in ray)
        total += shape.amplitude * _chord_integral(start, velocity, order, shape.power, _rational(mu))
    return [total]


def _chord_integral(start: Ball, velocity: Ball, order: int, power: int, mu: Ball) -> Ball:
    ratio = start / velocity
    square = 1 / abs(velocity) ** 2 - ratio.imag * ratio.imag
    if square < 0:
        return arb(0)

    def integrand(length: Ball, _analytic: bool) -> Ball:
        # Entire in ℓ, because the conjugate is taken of the coefficients and not of ℓ.
        point, mirrored = start + length * velocity, start.conjugate() + length * velocity.conjugate()
        return point**order * (1 - point * mirrored) ** power * (-mu * length).exp()

    return acb.integral(integrand, -ratio.real - square.sqrt(), -ratio.real + square.sqrt()).real


def _rational(number: Exact) -> Ball:
    return fmpq(*number.as_integer_ratio())


class _Point:
    """What (2.9) needs at one (t, ρ), for any n."""

    def __init__(self, t: Ball, rho: Ball, mu_radius: Ball) -> None:
        s, depth = arb(1 - t).sqrt(), arb(t - rho).sqrt()
        alpha, psi = arb.atan2(s, depth), arb.atan2(s, arb(t).sqrt())
        self.difference, self.sum, self.growth = alpha - psi, alpha + psi, (mu_radius * depth).exp()

    def kernel_hat(self, n: int) -> Ball:
        return (
            self.growth * (n * self.difference).cos() + (-1) ** abs(n) * (n * self.sum).cos() / self.growth
        ) / 2


class _Cells:
    def __init__(self, steps: int, radius: Exact, mu: Exact) -> None:
        self.steps, self.mu_radius = steps, _rational(mu) * _rational(radius)
        self.entries = {
            (q, j): (
                2
                * _rational(radius)
                / steps
                * (arb((j + 1) ** 2 - q * q).sqrt() - arb(j * j - q * q).sqrt()),
                _Point(1 - fmpq(q, steps) ** 2, 1 - fmpq(2 * j + 1, 2 * steps) ** 2, self.mu_radius),
            )
            for q in range(steps)
            for j in range(q, steps)
        }

    def matrix(self, n: int) -> Ball:
        matrix = arb_mat(self.steps, self.steps)
        for cell, (weight, point) in self.entries.items():
            matrix[cell] = weight * point.kernel_hat(n)
        return matrix

    def solve(self, n: int, lam: Exact, columns: Ball) -> Ball:
        matrix = self.matrix(n)
        normal = matrix.transpose() * matrix
        for k in range(self.steps):
            normal[k, k] += _rational(lam)
        return normal.solve(matrix.transpose() * columns)


def _interpolate(polar: Ball, x: int, y: int, half_width: int) -> Ball:
    steps, vertices = polar.nrows(), polar.ncols()
    radial = (arb(fmpq(4 * steps**2 * (x * x + y * y), half_width**2)).sqrt() - 1) / 2
    angular = arb.atan2(arb(y), arb(x)) * vertices / (2 * arb.pi())
    ring, spoke = int(float(radial)), int(float(angular) + vertices) - vertices
    # A ball may straddle a node, so the hat functions on both sides are summed.
    return sum(
        (1 - abs(angular - p)).max(0) * (1 - abs(radial - j)).max(0) * polar[j, p % vertices]
        for p, j in product(range(spoke - 1, spoke + 2), range(max(ring - 1, 0), min(ring + 2, steps)))
    )
