"""Deliver a value only when independent routes agree on all the digits asked for."""

import threading
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import mpmath

from .._base.errors import PrecisionError
from .exact import whole

Context = Any  # a private mpmath context
Real = Any  # a number of such a context
# A route returns the plain integer 0 only for a value that it has proved to vanish.
Route = Callable[[Context], Sequence[Real]]

MAX_DIGITS = 2000
MAX_QUADRATURE_DIGITS = 200
_SPARE_DIGITS = 4
_GUARDS = (15, 60, 240, 1500)
_QUADRATURE_GUARDS = (15, 50, 120)

_local = threading.local()


def context(digits: int) -> Context:
    """mpmath's own context is global. These are per thread, and kept because they cache quadrature nodes."""
    contexts = vars(_local).setdefault("contexts", {})
    if digits not in contexts:
        if len(contexts) > 32:
            contexts.clear()
        contexts[digits] = mpmath.MPContext()
    contexts[digits].dps = digits
    return contexts[digits]


def lift(ctx: Context, number: Fraction | float) -> Real:
    numerator, denominator = number.as_integer_ratio()
    return ctx.mpf(numerator) / denominator


def integrate(ctx: Context, integrand: Callable[[Real], Real], lower: Real, upper: Real) -> Real:
    """Gauss–Legendre, for integrands that a substitution has made analytic."""
    return ctx.quad(integrand, [lower, upper], method="gauss-legendre")


def agreed(routes: Mapping[str, Route], digits: int, *, quadrature: bool = False) -> list[Real]:
    """The first route's values, once all others confirm them. Raises PrecisionError if they never do."""
    digits = whole("digits", digits, 1, MAX_QUADRATURE_DIGITS if quadrature else MAX_DIGITS)
    first, *others = routes.values()
    for guard in _QUADRATURE_GUARDS if quadrature else _GUARDS:
        # Different precisions keep two routes from agreeing on a shared rounding error.
        ctx, coarser = context(digits + guard + 10), context(digits + guard)
        tolerance = ctx.mpf(10) ** -(digits + _SPARE_DIGITS)
        try:
            values = first(ctx)
            pairs = [pair for route in others for pair in zip(route(coarser), values, strict=True)]
        except ZeroDivisionError:
            continue  # a pivot has vanished at this precision, and may not at the next
        if all(_confirms(other, value, tolerance) for other, value in pairs):
            return [_detached(ctx.convert(value)) for value in values]
    raise PrecisionError(
        f"the routes ({', '.join(routes)}) do not agree to {digits} digits, even with {guard} more carried; "
        "the value may be zero through cancellation"
    )


def decimal(value: Real, digits: int) -> str:
    """Exactly `digits` significant digits, or "0"."""
    if hasattr(value, "_mpc_"):
        # Detached numbers must not be touched by arithmetic, which would round them.
        imaginary = decimal(value.imag, digits)
        return f"{decimal(value.real, digits)}{'' if imaginary.startswith('-') else '+'}{imaginary}j"
    if mpmath.isinf(value):
        return "inf"
    return mpmath.nstr(value, digits, strip_zeros=False, min_fixed=-5) if value else "0"


def _confirms(other: Real, value: Real, tolerance: Real) -> bool:
    if isinstance(value, int):
        return bool(abs(other) < tolerance)
    return bool(abs(value - other) < tolerance * abs(value))


def _detached(value: Real) -> Real:
    """The same bits as an ordinary mpmath number."""
    return mpmath.mp.make_mpc(value._mpc_) if hasattr(value, "_mpc_") else mpmath.mp.make_mpf(value._mpf_)
