"""Section 3: the kernel K̂_n of Lemma 2.4(c) on and near its diagonal."""

from functools import cache

import sympy
from sympy import Rational, cos, exp, pi, sqrt

from . import formulas as paper
from .algebra import (
    ON_CIRCLE,
    Expression,
    Steps,
    as_cosine,
    by_parity,
    depth,
    is_elementary,
    summed,
    tidy,
    vanishes,
)
from .formulas import T, a, m, n, r, radius, rho, s, slope, t, x, y

_EXPANSION = "K̂_n is analytic at a diagonal zero and 0 there, and its Taylor expansion gives"


def diagonal_values() -> Steps:
    """(3.1)."""
    difference = (_diagonal() - paper.DIAGONAL).subs(t, 1 - x**2)
    return {"Lemma 2.4(c) at ρ = t < 1 is (3.1), for every n and μ": vanishes(difference)}


def smooth_inside() -> Steps:
    """(K1) away from the corners."""
    kernel = summed(paper.KERNEL_HAT)
    return {
        "K̂_n is analytic in t and h = √(t − ρ) for 0 < t < 1, also at h = 0": _is_analytic_in_depth(kernel),
        "it is even in h, hence analytic in t and ρ, for every n and μ": _is_even_in_depth(kernel),
    }


def rough_corners() -> Steps:
    """Two counterexamples to (K1), for n = 2."""
    kernel = summed(paper.KERNEL_HAT).subs(n, 2).replace(T, lambda z: sympy.chebyshevt(2, z))
    limits = [
        sympy.limit(kernel.subs({t: 1 - depth**2 / k, rho: 1 - depth**2}), depth, 0) for k in (1, 2, 10)
    ]
    scaled_curvature = (sqrt(t) * kernel.subs(rho, 0).diff(t, 2)).subs(t, depth**2)
    growth = sympy.limit(sympy.expand(scaled_curvature), depth, 0)
    return {
        "K̂_2 has the limits −1, 0 and 4/5 along three rays into (1, 1)": limits == [-1, 0, Rational(4, 5)],
        "∂²K̂_2/∂t² grows like 3μR/√t along ρ = 0 into (0, 0)": vanishes(growth - 3 * m),
    }


def simple_zeros() -> Steps:
    """(K2). For n = 0 the last identity says that k_0 is constant, so it has no zero."""
    in_x = by_parity(tidy(_diagonal().subs(t, 1 - x**2)))
    k = as_cosine(in_x).subs(x, sqrt(1 - t))
    # T_n of a polynomial is one, but may stand only where a variable of a polynomial could.
    inner = [part.args[0] for part in in_x.atoms(T)]
    polynomial = all(part.replace(T, lambda _: y).is_polynomial(x, y) for part in (in_x, *inner))
    energy = 4 * t * (1 - t) * k.diff(t) ** 2 + n**2 * (k**2 - 1)
    return {
        "k_n(t) = K̂_n(t, t) is a polynomial in √(1 − t) and 1 at t = 0, so its zeros are finitely many": bool(
            polynomial and vanishes(k.subs(t, 0) - 1)
        ),
        "4t(1 − t) k_n′² = n²(1 − k_n²), so dk_n/dt is not 0 at a zero in (0, 1), for every n": vanishes(
            energy.rewrite(exp)
        ),
    }


def beta_sum() -> Steps:
    return {f"{_EXPANSION} β₁ + β₂, for every n": _at_zero(sum(_betas()) - paper.BETA_SUM)}


def beta_2() -> Steps:
    return {f"{_EXPANSION} β₂, for every n": _at_zero(_betas()[1] - paper.BETA_2)}


def beta_1() -> Steps:
    return {f"{_EXPANSION} the corrected β₁, for every n": _at_zero(_betas()[0] - paper.BETA_1)}


def printed_beta_1() -> Steps:
    title = "the printed β₁ is twice the derivative, for every n"
    return {title: _at_zero(2 * _betas()[0] - paper.PRINTED_BETA_1)}


def margin() -> Steps:
    """(K3)."""
    slack, gap = sympy.Symbol("slack", nonnegative=True), sympy.Symbol("gap", positive=True)
    admitted = paper.MARGIN.subs({m: paper.BOUND - slack, y: 1 / (1 + gap)})
    return _margin_of_kernel() | {
        "the theorem's bound is 3/2, and the margin is positive for every μR ≤ 3/2 and 0 < t₀ < 1": bool(
            vanishes(paper.BOUND - Rational(3, 2)) and sympy.factor(admitted).is_positive
        ),
    }


def support_radius() -> Steps:
    title = "by Lemma 2.4(b), f̂_n vanishes for ρ < a if f does outside the radius R√(1 − a)"
    falls = tidy(paper.PROFILE_RADIUS.diff(rho).subs(rho, 1 - x**2)).is_negative
    return {title: bool(falls) and vanishes(paper.PROFILE_RADIUS.subs(rho, a) - paper.SUPPORT)}


def misprints() -> Steps:
    """Each step shows that a printed form cannot be meant."""
    example = {radius: 8, a: Rational(1, 2)}
    diagonal = as_cosine(_diagonal()).subs({n: 2, t: Rational(1, 2)})
    at_zero = summed(paper.KERNEL).subs({n: 2, radius: 1, s: Rational(1, 2), r: Rational(1, 2)})
    return {
        "the printed radius is 48 for R = 8 and a = 1/2, so that ball is not within the disc": vanishes(
            paper.PRINTED_SUPPORT.subs(example) - 48
        ),
        "K̂_n has no variable s to stand in √(st − ρ)": not summed(paper.KERNEL_HAT).has(s),
        "t₀ = 1/2 is a zero of K̂_2, but K_2(t₀, t₀) is −1 for R = 1": vanishes(diagonal)
        and vanishes(at_zero + 1),
    }


def thresholds() -> Steps:
    """With t = sin²θ, the margin falls as θ grows, so the last zero below θ = π/2 sets the threshold."""
    half, index = sympy.symbols("j k", integer=True, positive=True)
    theta, positive = sympy.symbols("theta p", positive=True)
    zero = (2 * index - 1) * pi / (2 * n)
    waves = by_parity(tidy(_diagonal().subs(t, 1 - x**2))).subs(T(x), cos(n * theta))
    cases = {2 * half: paper.EVEN_THRESHOLD, 2 * half + 1: paper.ODD_THRESHOLD}

    def from_the_end(order: Expression, k: Expression = half) -> Expression:
        return sympy.factor(pi / 2 - zero.subs({n: order, index: k}))

    def margin_at(order: Expression, threshold: Expression) -> Expression:
        return paper.MARGIN.subs({m: threshold.subs(n, order), y: cos(from_the_end(order))})

    def is_last(order: Expression) -> bool:
        return bool(from_the_end(order).is_positive and from_the_end(order, half + 1).is_nonpositive)

    def nears_the_bound(order: Expression, threshold: Expression) -> bool:
        over_a_cosine = vanishes(threshold.subs(n, order) * cos(from_the_end(order)) - paper.BOUND)
        return over_a_cosine and sympy.limit(threshold.subs(n, x), x, sympy.oo) == Rational(3, 2)

    return _margin_of_kernel() | {
        "it falls as μR grows, and for μ > 0 as t₀ grows": all(
            paper.MARGIN.diff(variable).subs(m, positive).is_negative for variable in (m, y)
        ),
        "with t = sin²θ the diagonal is cos nθ, whose last zero (2k − 1)π/2n below π/2 has k = ⌊n/2⌋": vanishes(
            waves - cos(n * theta)
        )
        and vanishes(cos(sympy.expand(n * zero)))
        and all(map(is_last, cases)),
        "there the margin vanishes at the stated μR, for every n ≥ 2": all(
            vanishes(margin_at(order, threshold)) for order, threshold in cases.items()
        ),
        "both thresholds are the theorem's bound over a cosine, and tend to 3/2": all(
            nears_the_bound(order, threshold) for order, threshold in cases.items()
        ),
    }


def null_exponent() -> Steps:
    """With ρ − t₀ = u(t − t₀), (2.10) makes of (ρ − t₀)^p a multiple of ∫₀¹ (β₁ + β₂u) u^p (1 − u)^power du."""
    first, second = _betas()
    factor, power = paper.CHEBYSHEV_FACTOR.as_base_exp()
    above = sympy.Symbol("q", positive=True)
    # The mean of u under that weight, where above = p + 1.
    mean = sympy.expand_func(
        (sympy.beta(above + 1, power + 1) / sympy.beta(above, power + 1)).rewrite(sympy.gamma)
    )
    # Relative to the slope of the diagonal, so that a kernel without one fails.
    leading = (first + second * mean.subs(above, paper.NULL_EXPONENT + 1)) / (first + second)
    return {
        "(2.10) weighs the kernel with an integrable power of t − ρ": bool(
            vanishes(factor - (t - rho)) and (power + 1).is_positive
        ),
        "with that power, the leading term of (2.10) vanishes, for every n and p > −1": _at_zero(leading),
    }


def _margin_of_kernel() -> Steps:
    first, second = _betas()
    title = f"{_EXPANSION} the left side of (3.2) as the margin, for every n"
    return {title: _at_zero(1 + first / (2 * (first + second)) - paper.MARGIN)}


@cache
def _is_analytic_in_depth(kernel: Expression) -> bool:
    """T_n and exp are entire, so an elementary expression can be singular only at a root or a quotient."""
    through_zero = {depth: sympy.Symbol("u", real=True), t: ON_CIRCLE[y] ** 2}
    return is_elementary(kernel) and all(
        (power.exp.is_Integer and power.exp > 0)
        or (power.base == -1 and power.exp.is_integer)
        or sympy.factor(power.base.subs(through_zero)).is_positive
        for power in kernel.subs(rho, t - depth**2).atoms(sympy.Pow)
    )


@cache
def _is_even_in_depth(kernel: Expression) -> bool:
    in_depth = kernel.subs(rho, t - depth**2)
    return vanishes(in_depth - in_depth.subs(depth, -depth))


def _diagonal() -> Expression:
    return summed(paper.KERNEL_HAT).subs(rho, t)


def _at_zero(difference: Expression) -> bool:
    """Whether it vanishes wherever x² + y² = 1."""
    numerator, denominator = (
        sympy.expand(part).subs(x, sqrt(1 - y**2)) for part in sympy.together(difference).as_numer_denom()
    )
    return vanishes(numerator) and not vanishes(denominator)


def _betas() -> tuple[Expression, Expression]:
    return _gradient(summed(paper.KERNEL_HAT))


@cache
def _gradient(kernel: Expression) -> tuple[Expression, Expression]:
    """(β₁, β₂): the coefficients of h² as t or ρ moves h² away from a diagonal zero t₀ = y².

    They are NaN, which fails every step, unless the kernel is analytic and the terms below h² vanish.
    """
    if not (_is_analytic_in_depth(kernel) and _is_even_in_depth(kernel)):
        return sympy.nan, sympy.nan
    # Chebyshev's equation (1 − x²)T″ − xT′ + n²T = 0, where T = 0.
    curvature = x * slope / y**2

    def near_zero(argument: Expression) -> Expression:
        """T_n to second order, which is all that reaches h². It is known only next to ±x."""
        sign = sympy.factor(tidy((argument.subs(depth, 0) / x).subs(ON_CIRCLE)))
        step = sign * argument - x
        return sign**n * (slope * step + curvature * step**2 / 2) if sign in (1, -1) else sympy.nan

    def coefficient(moved: dict[Expression, Expression]) -> Expression:
        near = kernel.subs(moved).replace(T, near_zero)
        *lower, twice = (near.diff(depth, k).subs(depth, 0).subs(sqrt(1 - y**2), x) for k in range(3))
        return sympy.factor(twice) / 2 if all(map(_at_zero, lower)) else sympy.nan

    return coefficient({t: y**2 + depth**2, rho: y**2}), -coefficient({t: y**2, rho: y**2 - depth**2})
