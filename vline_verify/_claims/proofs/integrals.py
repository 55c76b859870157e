"""Section 2 and the weights of section 4.2: identities of integrands under changes of variable."""

import sympy
from sympy import I, acos, asin, cos, exp, sqrt

from . import formulas as paper
from .algebra import ON_CIRCLE, SIGNS, Expression, Steps, depth, is_elementary, summed, vanishes
from .formulas import T, alpha, ell, lower, m, mu, n, phi, psi, r, radius, rho, s, sigma, t, tau, upper, y


def two_radon_transforms() -> Steps:
    """Lemma 2.1."""
    on_line = {mu: paper.RADON_MU, alpha: paper.RADON_ANGLE, s: paper.RADON_OFFSET}
    shift = {ell: radius * cos(psi) + tau}
    points = paper.BRANCH_POINT.subs(shift) - paper.LINE_POINT.xreplace(on_line)
    weights = paper.BRANCH_WEIGHT.subs(shift) - paper.RADON_FACTOR * paper.LINE_WEIGHT.xreplace(on_line)
    behind = paper.BRANCH_POINT.subs(ell, -depth)
    excess = behind * behind.conjugate() - radius**2 - depth * (depth + 2 * radius * cos(psi))
    return {
        "with ℓ = R cos ψ + τ, each branch of (1.1) runs along the line that (2.6) names": _for_both_signs(
            points
        ),
        "there e^(−μℓ) is the factor of (2.6) times the weight of (2.5), for every μ": _for_both_signs(
            weights
        ),
        "the rest of the line, ℓ < 0, lies outside the disc, where f = 0": _for_both_signs(excess),
    }


def radon_harmonics() -> Steps:
    """Lemma 2.2. The harmonic n in α of f(r Φ(α + γ)) is f_n(r) e^(inγ)."""
    half_line, turn = -sigma * sqrt(r**2 - s**2), -sigma * acos(s / r)
    polar = r * exp(I * alpha) * (cos(turn) + I * sympy.sin(turn))
    points = paper.LINE_POINT.subs(tau, half_line) - polar
    # τ grows with r on one half and falls on the other.
    stretch = -sigma * half_line.diff(r)
    integrand = paper.LINE_WEIGHT.xreplace({mu: -mu, tau: half_line}) * exp(I * n * turn) * stretch
    off_centre = {r: sqrt(s**2 + depth**2)}
    return {
        "the halves τ = −σ√(r² − s²), r > |s|, of the line (2.5) have the polar angle α − σ arccos(s/r)": all(
            vanishes(points.subs(sigma, sign).subs(off_centre)) for sign in SIGNS
        ),
        "so the integrand of (2.5) at −μ has the harmonics of (2.7), for every n, μ and real s": vanishes(
            summed(integrand - paper.RADON_HARMONIC)
        ),
    }


def abel_equation() -> Steps:
    """Theorem 2.3, from the two lemmas."""
    branch = sympy.Symbol("branch", real=True)
    angle, offset = (part.subs(sigma, branch) for part in (paper.RADON_ANGLE, paper.RADON_OFFSET))
    # (2.7) is stated for the transform at −μ.
    line = summed(paper.RADON_HARMONIC).xreplace({s: offset, mu: -paper.RADON_MU})
    chained = paper.RADON_FACTOR * sum(
        (exp(I * n * (angle - phi)) * line).subs(branch, sign) for sign in SIGNS
    )
    difference = (chained - _abel_integrand()).subs(psi, asin(s / radius))
    in_exponentials = difference.rewrite(acos, asin).rewrite(cos, exp)
    return {
        "both lines of (2.6) pass the origin at R sin ψ, the lower limit of (2.8)": _for_both_signs(
            paper.RADON_OFFSET**2 - (radius * sympy.sin(psi)) ** 2
        ),
        "(2.7) put into (2.6) gives the integrand of (2.8) with the kernel (2.9), for every n and μ": all(
            vanishes(in_exponentials.subs(n, order)) for order in (2 * n, 2 * n + 1)
        ),
    }


def chebyshev_equation() -> Steps:
    """Lemma 2.4, from Theorem 2.3, for 0 ≤ ρ < t < 1. Both sides are continuous at t = 0 and t = 1."""
    change = {psi: paper.DATA_ANGLE, r: paper.PROFILE_RADIUS, mu: m / radius}
    # r falls as ρ grows.
    substituted = (
        paper.DATA_SCALE * _as_chebyshev(_abel_integrand().subs(change)) * -paper.PROFILE_RADIUS.diff(rho)
    )
    printed = paper.PROFILE_SCALE * summed(paper.KERNEL_HAT) * paper.CHEBYSHEV_FACTOR
    ends = [
        paper.PROFILE_RADIUS.subs(rho, 0) - radius,
        paper.PROFILE_RADIUS.subs(rho, t) - radius * sympy.sin(paper.DATA_ANGLE),
    ]
    inside = (substituted - printed).subs({t: y**2, rho: y**2 - depth**2}).subs(ON_CIRCLE)
    return {
        "(a) and (b) turn the integrand of (2.8) into that of (2.10) with the kernel (c), for every n and μ": vanishes(
            inside
        ),
        "they turn the limits R and R sin ψ into 0 and t": all(map(vanishes, ends)),
    }


def cell_weight() -> Steps:
    """Section 4.2."""
    return {
        "the integrand is the factor of (2.8) that is singular at r = s": vanishes(
            paper.ABEL_FACTOR
            - 2 * paper.RADON_FACTOR * paper.WEIGHT_INTEGRAND.subs(s, radius * sympy.sin(psi))
        ),
        "the weight has no jump, and its derivative in the upper limit is the integrand": is_elementary(
            paper.WEIGHT
        )
        and vanishes(paper.WEIGHT.diff(upper) - paper.WEIGHT_INTEGRAND.subs(r, upper)),
        "it is 0 on an empty cell": vanishes(paper.WEIGHT.subs(upper, lower)),
    }


def _abel_integrand() -> Expression:
    return paper.ABEL_FACTOR * summed(paper.KERNEL).subs(s, radius * sympy.sin(psi))


def _as_chebyshev(expression: Expression) -> Expression:
    """cos nθ = T_n(cos θ)."""
    return expression.replace(
        lambda part: isinstance(part, cos) and part.has(n),
        lambda wave: T(sympy.expand_trig(cos(sympy.expand(wave.args[0] / n)))),
    )


def _for_both_signs(difference: Expression) -> bool:
    return all(vanishes(difference.subs(sigma, sign).rewrite(exp)) for sign in SIGNS)
