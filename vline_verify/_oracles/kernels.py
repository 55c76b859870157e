"""K_n and K̂_n: the exact algebraic form against the paper's sum of cosines."""

from collections.abc import Callable
from fractions import Fraction

from . import exact, exact_forms
from .agreement import Context, Real, agreed, lift
from .exact import Number

# n times the bits of a point is the size of the integers in the exact form.
_MAX_EXACT_BITS = 3_000_000


def kernel(n: int, s: Number, r: Number, radius: Number, mu: Number, *, digits: int = 40) -> Real:
    """K_n(s, r) of equation (2.9), for 0 ≤ s ≤ r ≤ R and r > 0."""
    length, mu_radius = exact.medium(radius, mu)
    inner, outer = exact.rational("s", s) / length, exact.rational("r", r) / length
    exact.require(
        0 <= inner <= outer <= 1 and outer > 0, "s and r must satisfy 0 <= s <= r <= radius and r > 0"
    )
    n, t, rho = exact.harmonic(n), 1 - inner**2, 1 - outer**2
    require_tractable(n, t, rho)
    form = 2 * exact_forms.kernel_hat(n, t, rho, mu_radius)
    given = exact.rational("s", s), exact.rational("r", r), length, exact.rational("mu", mu)
    return _confirmed_form(form, lambda ctx: by_lengths(ctx, n, *given), digits)


def kernel_hat(n: int, t: Number, rho: Number, mu_radius: Number, *, digits: int = 40) -> Real:
    """K̂_n(t, ρ) of Lemma 2.4, for 0 ≤ ρ ≤ t ≤ 1 and ρ < 1."""
    upper, lower = exact.rational("t", t), exact.rational("rho", rho)
    exact.require(
        0 <= lower <= upper <= 1 and lower < 1, "t and rho must satisfy 0 <= rho <= t <= 1 and rho < 1"
    )
    n, attenuation = exact.harmonic(n), exact.attenuation("mu_radius", mu_radius)
    require_tractable(n, upper, lower)
    form = exact_forms.kernel_hat(n, upper, lower, attenuation)
    return _confirmed_form(form, lambda ctx: by_angles(ctx, n, upper, lower, attenuation), digits)


def by_lengths(ctx: Context, n: int, s: Fraction, r: Fraction, radius: Fraction, mu: Fraction) -> Real:
    """K_n from (2.9) in its own variables, so that it also checks the change to t and ρ."""
    to_ring, to_circle = (ctx.sqrt(lift(ctx, length**2 - s**2)) for length in (r, radius))
    alpha, psi = (ctx.atan2(lift(ctx, s), side) for side in (to_ring, to_circle))
    return cosine_sum(ctx, n, alpha, psi, lift(ctx, mu) * to_ring)


def by_angles(ctx: Context, n: int, t: Fraction, rho: Fraction, mu_radius: Fraction) -> Real:
    """K̂_n from (2.9). The differences are taken exactly, so no edge of the domain costs digits."""
    s, depth = ctx.sqrt(lift(ctx, 1 - t)), ctx.sqrt(lift(ctx, t - rho))
    alpha, psi = ctx.atan2(s, depth), ctx.atan2(s, ctx.sqrt(lift(ctx, t)))
    return cosine_sum(ctx, n, alpha, psi, lift(ctx, mu_radius) * depth) / 2


def cosine_sum(ctx: Context, n: int, alpha: Real, psi: Real, exponent: Real) -> Real:
    """(2.9) with α = arcsin(s/r), ψ = arcsin(s/R) and exponent = μ√(r² − s²)."""
    return sum(
        sigma ** abs(n) * ctx.exp(sigma * exponent) * ctx.cos(n * (alpha - sigma * psi)) for sigma in (1, -1)
    )


def by_chebyshev(ctx: Context, n: int, t: Real, rho: Real, mu_radius: Real) -> Real:
    """Lemma 2.4(c) as printed. It is even in √(t − ρ), so it continues across the diagonal."""
    depth = ctx.sqrt(t - rho)
    total = 0
    for sigma in (1, -1):
        argument = (ctx.sqrt(t) * depth + sigma * (1 - t)) / ctx.sqrt(1 - rho)
        total += sigma ** abs(n) * ctx.exp(sigma * mu_radius * depth) * ctx.cos(n * ctx.acos(argument))
    return ctx.re(total) / 2


def require_tractable(n: int, *points: Fraction) -> None:
    bits = abs(n) * sum(point.denominator.bit_length() for point in points)
    exact.require(bits <= _MAX_EXACT_BITS, f"n = {n} is too large for a point given to so many digits")


def _confirmed_form(form: exact_forms.Expression, by_cosines: Callable[[Context], Real], digits: int) -> Real:
    routes = {
        "exact form": lambda ctx: [exact_forms.evaluate(ctx, form)],
        "equation (2.9)": lambda ctx: [by_cosines(ctx)],
    }
    return agreed(routes, digits)[0]
