"""Symbolic proofs with sympy. T_n and its derivatives are symbols, so each proof covers every n at once."""

from functools import cache
from typing import Any

import sympy
from sympy import Rational, cos, exp, pi, sin, sqrt

Expression = Any

x, y, t, rho, s, r, radius, depth = sympy.symbols("x y t rho s r R h", positive=True)
m, phi, psi = sympy.symbols("m phi psi", real=True)
n, k = sympy.symbols("n k", integer=True, positive=True)
sigma = sympy.Symbol("sigma", real=True)
# At a zero x = √(1 − t₀) of T_n, with y = √t₀.
slope = sympy.Symbol("D", nonzero=True)
SIGNS = (1, -1)

ARGUMENT = (sqrt(t) * sqrt(t - rho) + sigma * (1 - t)) / sqrt(1 - rho)
PRINTED_BETA_1 = (2 * m * y - 1) * slope / x
BETA_1 = (m * y - Rational(1, 2)) * slope / x
BETA_2 = -m * y * slope / x
BETA_SUM = -slope / (2 * x)
MARGIN = Rational(3, 2) - m * y
NULL_EXPONENT = m * y - Rational(3, 2)


def latex(left: str, expression: Expression) -> str:
    names = {m: r"\mu R", y: r"\sqrt{t_0}", slope: r"T_n^{\prime}(x)"}
    return f"{left} = {sympy.latex(expression, symbol_names=names)}".replace(r"\frac", r"\dfrac")


def vanishes(expression: Expression) -> bool:
    return bool(sympy.simplify(expression) == 0)


def ray_is_radon_line(sign: int) -> Expression:
    """Lemma 2.1: the point at distance ℓ = R cos ψ + τ along a branch, minus the point τ of its line."""
    tau, alpha = sympy.Symbol("tau", real=True), pi / 2 + phi - sign * psi
    on_ray = radius * exp(sympy.I * phi) - (radius * cos(psi) + tau) * exp(sympy.I * (phi - sign * psi))
    return sympy.expand(
        (on_ray - (sign * radius * sin(psi) + sympy.I * tau) * exp(sympy.I * alpha)).rewrite(exp)
    )


def cosine_is_argument(sign: int) -> Expression:
    """Lemma 2.4: the cosine in (2.9) at R = 1, s² = 1 − t and r² = 1 − ρ, minus the argument of T_n."""
    cosine = sympy.expand_trig(cos(sympy.atan(s / depth) - sign * sympy.atan(s / y)))
    argument = (y * depth + sign * s**2) / (sqrt(s**2 + depth**2) * sqrt(s**2 + y**2))
    return cosine - argument


def diagonal(parity: int) -> Expression:
    """K̂_n(t, t) − T_n(√(1 − t)), where T_n(−z) = parity·T_n(z)."""
    value = sympy.Function("T")
    terms = (
        parity ** (sign < 0) * value(sympy.simplify(ARGUMENT.subs({sigma: sign, rho: t}).subs(t, 1 - x**2)))
        for sign in SIGNS
    )
    return (sum(terms) / 2).subs(value(-x), parity * value(x)) - value(x)


def slope_at_zero_squared() -> Expression:
    """(d/dθ cos nθ)² at its zeros θ = (2k − 1)π/(2n), where t = sin²θ."""
    theta = sympy.Symbol("theta")
    return sympy.diff(cos(n * theta), theta).subs(theta, (2 * k - 1) * pi / (2 * n)) ** 2


def evenness() -> Expression:
    """K̂_n in h = √(t − ρ), minus its mirror image. An even analytic function of h is analytic in t − ρ."""
    h = sympy.Symbol("h", real=True)
    kernel = sum(exp(sign * m * h) * cos(n * (psi - sign * sympy.atan(h / s))) for sign in SIGNS)
    return kernel - kernel.subs(h, -h)


@cache
def gradient() -> tuple[Expression, Expression]:
    """(β₁, β₂), derived from Lemma 2.4(c) by Taylor expansion in h = √(t − ρ)."""
    # Chebyshev's equation (1 − x²)T″ − xT′ + n²T = 0, where T = 0.
    curvature = x * slope / y**2

    def coefficient(moved_t: Expression, moved_rho: Expression) -> Expression:
        total = sympy.S.Zero
        for sign in SIGNS:
            argument = (sqrt(moved_t) * depth + sign * (x**2 + y**2 - moved_t)) / sqrt(
                x**2 + y**2 - moved_rho
            )
            # σⁿ T_n(σx + δ) = T_n(x + σδ).
            step = sign * argument - x
            total += exp(sign * m * depth) * (slope * step + curvature * step**2 / 2) / 2
        return sympy.simplify(total.diff(depth, 2).subs(depth, 0) / 2)

    return coefficient(y**2 + depth**2, y**2), -coefficient(y**2, y**2 - depth**2)


def margin() -> Expression:
    first, second = gradient()
    return 1 + first / (2 * (first + second))


def leading_term(power: Expression) -> Expression:
    """∫₀¹ (β₁ + β₂u) u^p (1 − u)^(−1/2) du over B(p + 1, ½), which is what (2.10) makes of (ρ − t₀)^p."""
    first, second = gradient()
    p, half = sympy.Symbol("p", positive=True), Rational(1, 2)
    ratio = sympy.gammasimp((sympy.beta(p + 2, half) / sympy.beta(p + 1, half)).rewrite(sympy.gamma))
    return first + second * ratio.subs(p, power)


def second_harmonic() -> Expression:
    return (
        sum(exp(sign * m * sqrt(t - rho)) * sympy.chebyshevt(2, ARGUMENT.subs(sigma, sign)) for sign in SIGNS)
        / 2
    )


def corner_limit(ratio: Expression) -> Expression:
    """K̂_2 as (t, ρ) → (1, 1) along the ray 1 − t = ratio·(1 − ρ)."""
    return sympy.limit(second_harmonic().subs({t: 1 - ratio * depth**2, rho: 1 - depth**2}), depth, 0)


def origin_growth() -> Expression:
    """√t ∂²K̂_2/∂t² as t → 0 along ρ = 0."""
    return sympy.limit(
        sympy.expand((sqrt(t) * second_harmonic().subs(rho, 0).diff(t, 2)).subs(t, depth**2)), depth, 0
    )


def threshold_limit(spacing: int) -> Expression:
    return sympy.limit(3 / (2 * cos(pi / (spacing * x))), x, sympy.oo)


WEIGHT_INTEGRAND = r / sqrt(r**2 - s**2)
WEIGHT_PRIMITIVE = sqrt(r**2 - s**2)
