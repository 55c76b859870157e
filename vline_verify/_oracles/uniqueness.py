"""The quantities of Theorem 3.2: closed forms against numerical differentiation of the kernel."""

from collections.abc import Callable
from fractions import Fraction

import mpmath

from . import exact, exact_forms
from .agreement import MAX_DIGITS, Context, Real, agreed, lift
from .exact import Number
from .kernels import by_chebyshev, require_tractable


def kernel_gradient(n: int, t0: Number, mu_radius: Number, *, digits: int = 40) -> tuple[Real, Real]:
    """(β₁, β₂) = ∇K̂_n(t₀, t₀) for any 0 < t₀ < 1, be it a diagonal zero or not."""
    n, t, attenuation = exact.harmonic(n), exact.rational("t0", t0), exact.attenuation("mu_radius", mu_radius)
    exact.require(0 < t < 1, "t0 must satisfy 0 < t0 < 1")
    require_tractable(n, t, t)
    forms = exact_forms.gradient(n, t, attenuation)
    routes = {
        "exact form": lambda ctx: [exact_forms.evaluate(ctx, form) for form in forms],
        "differentiation": lambda ctx: differentiated(ctx, n, lift(ctx, t), lift(ctx, attenuation)),
    }
    first, second = agreed(routes, digits)
    return first, second


def margin(n: int, index: int, mu_radius: Number, *, digits: int = 40) -> Real:
    """1 + β₁/(2(β₁ + β₂)) of (K3) at a diagonal zero. `index` counts the zeros upwards from 0."""
    return _at_zero(n, index, mu_radius, digits, 1, lambda b1, b2: 1 + b1 / (2 * (b1 + b2)))


def null_exponent(n: int, index: int, mu_radius: Number, *, digits: int = 40) -> Real:
    """The p for which (ρ − t₀)^p solves the homogeneous (2.10) to leading order just past a diagonal zero."""
    return _at_zero(n, index, mu_radius, digits, -1, lambda b1, b2: -(3 * b1 + 2 * b2) / (2 * (b1 + b2)))


def threshold(n: int, *, digits: int = 40) -> Real:
    """The μR at which (K3) first fails for harmonic n. Infinite for n = 0 and ±1, which have no zero."""
    order = abs(exact.harmonic(n))
    if order < 2:
        exact.whole("digits", digits, 1, MAX_DIGITS)
        return mpmath.inf

    def from_margins(ctx: Context) -> list[Real]:
        t = _zero_by_iteration(ctx, order, order // 2 - 1)
        # The margin is affine in μR, so two values of it give its root.
        at_0, at_1 = (
            1 + b1 / (2 * (b1 + b2)) for b1, b2 in (differentiated(ctx, order, t, m) for m in (0, 1))
        )
        return [at_0 / (at_0 - at_1)]

    routes = {
        "closed form": lambda ctx: [3 / (2 * ctx.cos(ctx.pi / (order if order % 2 else 2 * order)))],
        "differentiation": from_margins,
    }
    return agreed(routes, digits)[0]


def gradient_at_zero(n: int, index: int, mu_radius: Fraction, digits: int) -> list[Real]:
    """β₁ and β₂ at the exact zero, rather than at a rounded one."""
    order = abs(n)

    def closed_form(ctx: Context) -> list[Real]:
        root = ctx.sqrt(zero(ctx, order, index))
        slope = (-1) ** index * order / (root * ctx.sqrt(1 - root**2))
        scaled = lift(ctx, mu_radius) * root
        return [(2 * scaled - 1) * slope / 2, -scaled * slope if mu_radius else 0]

    def numerically(ctx: Context) -> list[Real]:
        return differentiated(ctx, n, _zero_by_iteration(ctx, order, index), lift(ctx, mu_radius))

    return agreed({"closed form": closed_form, "differentiation": numerically}, digits)


def zero(ctx: Context, order: int, index: int) -> Real:
    return ctx.sin((2 * index + 1) * ctx.pi / (2 * order)) ** 2


def differentiated(ctx: Context, n: int, t: Real, mu_radius: Real) -> list[Real]:
    def kernel(first: Real, second: Real) -> Real:
        return by_chebyshev(ctx, n, first, second, mu_radius)

    return [ctx.diff(kernel, (t, t), (1, 0)), ctx.diff(kernel, (t, t), (0, 1))]


def _zero_by_iteration(ctx: Context, order: int, index: int) -> Real:
    """Polish a ten-digit guess by the secant method on the kernel's diagonal."""
    # Not from `zero`, so that the routes cannot agree on a miscounted one: T_n(√(1 − t)) vanishes here.
    guess = (1 - ctx.cospi(ctx.mpf(2 * index + 1) / order)) / 2
    nudge = guess * (1 - guess) * ctx.mpf(10) ** -10
    return ctx.findroot(
        lambda t: by_chebyshev(ctx, order, t, t, 0), (guess + nudge, guess + 2 * nudge), verify=False
    )


def _at_zero(
    n: int, index: int, mu_radius: Number, digits: int, sign: int, of_gradient: Callable[[Real, Real], Real]
) -> Real:
    """sign·(3/2 − μR√t₀), against `of_gradient`."""
    order, attenuation = abs(exact.harmonic(n)), exact.attenuation("mu_radius", mu_radius)
    exact.require(order >= 2, f"n = {n} has no diagonal zero")
    index = exact.whole("index", index, 0, order // 2 - 1)
    # By Niven's theorem, √t₀ is rational only where it is 1/2.
    vanishes = 3 * (2 * index + 1) == order and attenuation == 3

    def closed_form(ctx: Context) -> list[Real]:
        return [
            0 if vanishes else sign * (3 - 2 * lift(ctx, attenuation) * ctx.sqrt(zero(ctx, order, index))) / 2
        ]

    def numerically(ctx: Context) -> list[Real]:
        return [
            of_gradient(
                *differentiated(ctx, order, _zero_by_iteration(ctx, order, index), lift(ctx, attenuation))
            )
        ]

    return agreed({"closed form": closed_form, "differentiation": numerically}, digits)[0]
