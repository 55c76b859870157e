"""The kernel and its gradient at rational points, as exact sympy expressions."""

from fractions import Fraction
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
    return _at_root(abs(n), square, second_kind=False)


def _second_kind(n: int, square: Fraction) -> Expression:
    """U_{n−1}(√square)."""
    return _at_root(abs(n) - 1, square, second_kind=True) if n else sympy.S.Zero


def _coefficients(degree: int, *, second_kind: bool) -> list[int]:
    """Of the powers degree, degree − 2, …, by the ratio of consecutive terms. sympy's own recurrence is cubic."""
    coefficients = [2**degree if second_kind or not degree else 2 ** (degree - 1)]
    for k in range(degree // 2):
        power = degree - 2 * k
        coefficients.append(
            -coefficients[-1] * power * (power - 1) // (4 * (k + 1) * (degree - k - (not second_kind)))
        )
    return coefficients


def _at_root(degree: int, square: Fraction, *, second_kind: bool) -> Expression:
    """A Chebyshev polynomial at √square, by Horner's rule in integers."""
    total, *lower = _coefficients(degree, second_kind=second_kind)
    denominator = 1
    for coefficient in lower:
        denominator *= square.denominator
        total = total * square.numerator + coefficient * denominator
    return _exact(Fraction(total, denominator)) * (_root(square) if degree % 2 else 1)
