"""Adaptive Gauss–Legendre quadrature and real roots, for integrals that nest three deep.

Arb's numbers serve as fast floating point here. The error estimates are heuristic, so nothing is an
enclosure, and a second route has to confirm each result. Call everything inside `enclosures.precision`.
"""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, pairwise
from typing import Any

from flint import arb, arb_mat, ctx, fmpq, fmpz_poly

from .enclosures import Ball

Polynomial = Any
Integrand = Callable[[Ball], Ball]


class OutOfTime(Exception):
    pass


class _Rule:
    def __init__(self, order: int) -> None:
        rule = [arb.legendre_p_root(order, k, weight=True) for k in range(order)]
        self.nodes = [node for node, _ in rule]
        # The integral, then pairs of Legendre coefficients: a symmetric integrand lacks every other one.
        degrees = 0, 3 * order // 4 - 2, 3 * order // 4 - 1, order - 2, order - 1
        self.analysis = arb_mat([[(2 * n + 1) * w * x.legendre_p(n) for x, w in rule] for n in degrees])


@lru_cache(maxsize=32)
def _rule(order: int, _bits: int) -> _Rule:
    """`_bits` is the working precision, which keys the cache."""
    return _Rule(order)


@dataclass(frozen=True)
class _Panel:
    rule: _Rule
    integrand: Integrand
    lower: Ball
    upper: Ball
    value: Ball
    error: Ball


class Quadrature:
    """Aims at `digits` digits of the integral of a function of one sign, until this thread's clock reaches `deadline`."""

    def __init__(self, digits: int, power: int, deadline: float) -> None:
        self.digits, self.deadline = digits, deadline
        self.tolerance = arb(10) ** -digits
        # Halving a panel triples its cost, so the orders are those that an ordinary piece of a bump of this power needs.
        self._along = _rule(6 + digits + power, ctx.prec)
        self._around = _rule(6 + 3 * (digits + power) // 2, ctx.prec)

    def check_time(self) -> None:
        if time.thread_time() > self.deadline:
            raise OutOfTime

    def smooth(self, integrand: Integrand, lower: Ball, upper: Ball) -> Ball:
        return self._refined([self._panel(self._along, integrand, lower, upper)])

    def piecewise(self, integrand: Integrand, lower: Ball, upper: Ball, cuts: Iterable[Ball]) -> Ball:
        """For an integrand that is analytic but for the `cuts` and the ends, where it may go like a square root."""
        # An analytic piece that vanishes at an arbitrary point vanishes throughout.
        pieces = [
            (a, b)
            for a, b in pairwise(partition(lower, upper, cuts))
            if not integrand(a + (b - a) / arb.const_e()).is_zero()
        ]
        return self._refined(
            [self._panel(self._around, _eased(integrand, *piece), arb(-1), arb(1)) for piece in pieces]
        )

    def _refined(self, panels: list[_Panel]) -> Ball:
        while True:
            total = sum((panel.value for panel in panels), arb(0))
            if not sum(panel.error for panel in panels) > self.tolerance * abs(total):
                return total
            worst = panels.pop(max(range(len(panels)), key=lambda k: panels[k].error))
            middle = (worst.lower + worst.upper) / 2
            panels.append(self._panel(worst.rule, worst.integrand, worst.lower, middle))
            panels.append(self._panel(worst.rule, worst.integrand, middle, worst.upper))

    def _panel(self, rule: _Rule, integrand: Integrand, lower: Ball, upper: Ball) -> _Panel:
        self.check_time()
        middle, half = (lower + upper) / 2, (upper - lower) / 2
        samples = arb_mat(len(rule.nodes), 1, [integrand(middle + half * x) for x in rule.nodes])
        value, *coefficients = (rule.analysis * samples * half).entries()
        # A coefficient that is lost in rounding counts as 0, since halving cannot help it.
        sizes = [coefficient.abs_lower() for coefficient in coefficients]
        earlier, last = sizes[0] + sizes[1], sizes[2] + sizes[3]
        # The rule is exact up to twice its order. The decay is trusted to go on for half of that way.
        error = last * (last / earlier) ** 2 if last < earlier else last
        return _Panel(rule, integrand, lower, upper, value, error.mid())


def number(value: Fraction) -> Ball:
    return arb(fmpq(value.numerator, value.denominator))


def partition(lower: Ball, upper: Ball, cuts: Iterable[Ball]) -> list[Ball]:
    """The ends and the cuts between them in order, without those that only rounding tells apart."""
    points, gap = [lower], (upper - lower) * arb(2) ** -(ctx.prec // 2)
    for cut in sorted(cut.mid() for cut in cuts):
        if points[-1] + gap < cut < upper - gap:
            points.append(cut)
    return [*points, upper]


def real_roots(polynomial: Polynomial) -> list[Ball]:
    """Of the polynomial as rounded, whose coefficients count as 0 where they are lost in rounding."""
    coefficients = [arb(0) if c.contains(0) else c.mid() for c in polynomial.coeffs()]
    if not any(c != 0 for c in coefficients[1:]):
        return []
    scale = arb(2) ** ctx.prec / max(abs(c) for c in coefficients)
    integers = fmpz_poly([(c * scale).mid().floor().unique_fmpz() for c in coefficients])
    return [root.real.mid() for root, _ in integers.complex_roots() if root.imag.is_zero()]


def common_roots(quadratics: Sequence[Sequence[Polynomial]]) -> list[Ball]:
    """The x at which two of the a(x)·y² + b(x)·y + c(x) share a root y. A missed one costs time, not digits."""
    return [
        root
        for (a, b, c), (d, e, f) in combinations(quadratics, 2)
        for root in real_roots((a * f - c * d) ** 2 - (a * e - b * d) * (b * f - c * e))
    ]


def _eased(integrand: Integrand, lower: Ball, upper: Ball) -> Integrand:
    """The substitution by a sine, which makes a square root at either end analytic."""
    middle, half = (lower + upper) / 2, (upper - lower) / 2
    speed = half * arb.pi() / 2

    def substituted(u: Ball) -> Ball:
        sine, cosine = (u / 2).sin_cos_pi()
        return integrand(middle + half * sine) * cosine * speed

    return substituted
