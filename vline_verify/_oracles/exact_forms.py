"""The kernel and its gradient at rational points, as exact sympy expressions."""

from fractions import Fraction
from functools import lru_cache
from math import isqrt
from typing import Any

import sympy

from .agreement import Context, Real

Expression = Any


def kernel_hat(n: int, t: Fraction, rho: Fraction, mu_radius: Fraction) -> Expression:
    """cosh(E) T_n(a) T_n(b) + sinh(E) √((1−a²)(1−b²)) U_{n−1}(a) U_{n−1}(b).

    Here a² = 1 − t, b² = (1 − t)/(1 − ρ) and E = μR√(t − ρ). Both products are algebraic, so by the
    Lindemann–Weierstrass theorem the sum vanishes only if its terms do, and sympy then returns 0.
    """
    squares = 1 - t, (1 - t) / (1 - rho)
    exponent = _exact(mu_radius) * _root(t - rho)
    cosines = _first_kind(n, squares[0]) * _first_kind(n, squares[1])
    sines = _root(t * (1 - squares[1])) * _second_kind(n, squares[0]) * _second_kind(n, squares[1])
    return (
        sympy.cosh(exponent, evaluate=not exponent) * cosines
        + sympy.sinh(exponent, evaluate=not exponent) * sines
    )


def gradient(n: int, t: Fraction, mu_radius: Fraction) -> tuple[Expression, Expression]:
    """∇K̂_n(t, t) anywhere on the open diagonal, from the first-order term of the form above."""
    slope = abs(n) * _second_kind(n, 1 - t) * (_root(1 - t) / _exact(1 - t) if n % 2 else 1 / _root(1 - t))
    curvature = _exact(mu_radius**2 - n * n / (1 - t)) / 2 * _first_kind(n, 1 - t)
    along_rho = -curvature - _exact(mu_radius) * _root(t) * slope
    return -slope / 2 - along_rho, along_rho


def evaluate(ctx: Context, expression: Expression) -> Real:
    if expression == 0:
        return 0
    return ctx.mpf(expression.evalf(ctx.dps, maxn=ctx.dps + 2000)._mpf_)


def _exact(number: Fraction) -> Expression:
    return sympy.Rational(number.numerator, number.denominator)


class _SquareRoot(sympy.Function):
    """An irrational root. sympy.sqrt would try to factorise it, which is slow and can raise in sympy 1.14."""

    is_positive = True

    def _eval_evalf(self, bits: int) -> Expression:
        return sympy.sqrt(self.args[0]._eval_evalf(bits + 8))._eval_evalf(bits)


def _root(square: Fraction) -> Expression:
    guess = Fraction(isqrt(square.numerator), isqrt(square.denominator))
    return _exact(guess) if guess**2 == square else _SquareRoot(_exact(square))


def _first_kind(n: int, square: Fraction) -> Expression:
    """T_n(√square)."""
    return _at_root(_coefficients(abs(n), second_kind=False), square)


def _second_kind(n: int, square: Fraction) -> Expression:
    """U_{n−1}(√square)."""
    return _at_root(_coefficients(abs(n) - 1, second_kind=True), square) if n else sympy.S.Zero


@lru_cache(maxsize=64)
def _coefficients(degree: int, *, second_kind: bool) -> tuple[int, ...]:
    family = sympy.chebyshevu_poly if second_kind else sympy.chebyshevt_poly
    return tuple(int(c) for c in family(degree, polys=True).all_coeffs())


def _at_root(coefficients: tuple[int, ...], square: Fraction) -> Expression:
    """An even or odd polynomial at √square, by Horner's rule in integers."""
    total, denominator = coefficients[0], 1
    for coefficient in coefficients[2::2]:
        denominator *= square.denominator
        total = total * square.numerator + coefficient * denominator
    return _exact(Fraction(total, denominator)) * (1 if len(coefficients) % 2 else _root(square))
