"""K_n and K̂_n: the exact algebraic form against the paper's sum of cosines."""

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
    return _multiple_of_kernel_hat(2, exact.harmonic(n), 1 - inner**2, 1 - outer**2, mu_radius, digits)


def kernel_hat(n: int, t: Number, rho: Number, mu_radius: Number, *, digits: int = 40) -> Real:
    """K̂_n(t, ρ) of Lemma 2.4, for 0 ≤ ρ ≤ t ≤ 1 and ρ < 1."""
    upper, lower = exact.rational("t", t), exact.rational("rho", rho)
    exact.require(
        0 <= lower <= upper <= 1 and lower < 1, "t and rho must satisfy 0 <= rho <= t <= 1 and rho < 1"
    )
    return _multiple_of_kernel_hat(
        1, exact.harmonic(n), upper, lower, exact.attenuation("mu_radius", mu_radius), digits
    )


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


def _multiple_of_kernel_hat(
    factor: int, n: int, t: Fraction, rho: Fraction, mu_radius: Fraction, digits: int
) -> Real:
    require_tractable(n, t, rho)
    form = factor * exact_forms.kernel_hat(n, t, rho, mu_radius)
    routes = {
        "exact form": lambda ctx: [exact_forms.evaluate(ctx, form)],
        "equation (2.9)": lambda ctx: [factor * by_angles(ctx, n, t, rho, mu_radius)],
    }
    return agreed(routes, digits)[0]
