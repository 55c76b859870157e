"""One datum of any layout, delivered when two routes that share no geometry agree on it."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from types import ModuleType

import mpmath
from flint import arb

from .._base.errors import PrecisionError
from .._phantoms.shapes import Phantom
from . import (
    blur_by_balls,
    blur_by_quadrics,
    datum_by_balls,
    datum_by_quadrics,
    exact,
    plane_by_balls,
    plane_by_quadrics,
    window,
)
from .agreement import Real
from .datum import Body, Datum
from .enclosures import Ball, precision
from .exact import Number
from .quadrature import OutOfTime, Quadrature

# With a constant μ, and with a map. Each level of nesting multiplies the work by about the number of digits.
MAX_DIGITS = {
    "ray": (200, 200),
    "thin V-line": (200, 200),
    "thick V-line": (100, 50),
    "thin cone": (100, 50),
    "thick cone": (20, 10),
    "blurred ray in the plane": (100, 50),
    "blurred ray in space": (15, 8),
    "thin cone on one plane": (200, 200),
    "thick cone on one plane": (40, 40),
}
MAX_SECONDS = 120

_SPARE_DIGITS = 2
# What the quadratures aim at beyond the digits asked for. The later ones are for shapes that cancel.
_GUARDS = (2, 6, 20, 60)
_SWELLING = 1 + Fraction(1, 10**60)


def layout_datum(
    phantom: Phantom,
    vertex: Sequence[Number],
    axis: Sequence[Number],
    mu: Number | Phantom,
    *,
    angle: Number | None = None,
    spread: Number = 0,
    power: int = 0,
    blur: Sequence[Number] | None = None,
    profile: Sequence[Sequence[Number]] | None = None,
    normal: Sequence[Number] | None = None,
    cosine: int = 1,
    plane: Sequence[Number] | None = None,
    digits: int = 40,
) -> Real:
    """One datum of a layout with weight 1, for a phantom of ellipses or of ellipsoids.

    With ray(ω) = ∫₀^∞ f(vertex + ℓω) ℓ^power exp(−∫₀^ℓ μ) dℓ, it is the ray along `axis` if there is no
    `angle`. Otherwise it is ∫ h(δ − angle) ray(ω) dω over the unit circle or sphere, where δ is the angle
    between ω and the axis, and h is the normal density with deviation `spread`, or Dirac's δ at 0.
    `mu` is a number, which holds from the vertex on, or a Phantom that serves as the map.

    `blur`, `profile`, `normal` and `cosine` are the layout's keys of those names. With `plane` = (a, b, c, d),
    the phantom's values on the plane ax + by + cz = d are the density of an image of that one plane.

    The digits fall as integrals nest: a ray has at most 200, a thick cone 20 (10 with a map), and a blurred ray
    in space 15 (8 with a map). A call that has used two minutes of processor time raises PrecisionError.
    """
    datum = Datum.read(phantom, vertex, axis, mu, angle, spread, power, blur, profile, normal, cosine, plane)
    most = MAX_DIGITS[datum.kind][bool(datum.absorbers)]
    digits = exact.whole("digits", digits, 1, max(MAX_DIGITS["ray"]))
    exact.require(
        digits <= most,
        f"digits must not exceed {most} for a {datum.kind}{' with a map' if datum.absorbers else ''}, "
        f"but is {digits}",
    )
    return agreed_datum(datum, digits, MAX_SECONDS)


def agreed_datum(datum: Datum, digits: int, seconds: float) -> Real:
    with precision(_bits(digits)):
        for source in datum.sources:
            _require_finite(datum, source)
    if datum.vanishes:
        return mpmath.mpf(0)
    deadline = time.thread_time() + seconds
    try:
        for guard in _GUARDS:
            first, second = by_each_route(datum, digits + guard, deadline)
            if first.is_zero() and second.is_zero() and _clear_of_all(datum, deadline):
                return mpmath.mpf(0)
            with precision(_bits(digits)):
                if abs(first - second) * arb(10) ** (digits + _SPARE_DIGITS) < abs(first):
                    return mpmath.mp.make_mpf(first.mid()._mpf_)
        reason = f", even with {guard} more carried; the value may be zero through cancellation or a tangent"
    except OutOfTime:
        reason = f" within the limit of {seconds:g} s; ask for fewer digits, for one shape at a time, or with fewer rows of a profile"
    raise PrecisionError(f"the routes (unit balls, quadrics) do not agree to {digits} digits{reason}")


def _routes(datum: Datum) -> tuple[ModuleType, ModuleType]:
    if datum.blur:
        return blur_by_balls, blur_by_quadrics
    return (plane_by_balls, plane_by_quadrics) if datum.plane else (datum_by_balls, datum_by_quadrics)


def _require_finite(datum: Datum, source: Body) -> None:
    inside = datum_by_quadrics.encloses_vertex(datum, source)
    if datum.plane:
        exact.require(
            datum.power > 0 or bool(datum.height) or not inside,
            "a power below 1 needs the vertex off the plane, or outside every shape of the phantom",
        )
        return
    exact.require(
        datum.power >= 0 or not inside, "a negative power needs the vertex outside every shape of the phantom"
    )
    if datum.blur:
        window.require_finite(datum, *blur_by_quadrics.depths(datum, source))


def by_each_route(datum: Datum, digits: int, deadline: float = math.inf) -> list[Ball]:
    """The routes' values, each aimed at `digits` digits of every source's part."""
    values = []
    for offset, route in enumerate(_routes(datum)):
        # Different rules and precisions keep the routes from agreeing on a shared error.
        with precision(_bits(digits + offset)):
            parts = (
                route.contribution(datum, s, Quadrature(digits + offset, s.power, deadline))
                for s in datum.sources
            )
            values.append(sum(parts, arb(0)))
    return values


def _bits(digits: int) -> int:
    """Twice the digits, because a tangent halves them, and room for the ratios that `Datum` allows."""
    return 7 * digits + 160


def _clear_of_all(datum: Datum, deadline: float) -> bool:
    """Whether the sources are missed by far more than rounding, or else touched exactly."""
    swollen = tuple(
        replace(body, axes=tuple(axis * _SWELLING for axis in body.axes))
        for body in datum.sources
        if not _touched_exactly(datum, body)
    )
    bare = replace(datum, sources=swollen, absorbers=(), mu=Fraction(0), power=0)
    for route in _routes(datum):
        with precision(_bits(60)):
            if not all(route.contribution(bare, s, Quadrature(1, 0, deadline)).is_zero() for s in swollen):
                return False
    return True


def _touched_exactly(datum: Datum, body: Body) -> bool:
    """Decides in rational arithmetic, where that can be done, that a ray meets the surface at one point alone."""
    if datum.angle or (any(body.angles) and len(set(body.axes)) > 1):
        return False
    start = [(v - c) / a for v, c, a in zip(datum.vertex, body.centre, body.axes, strict=True)]
    velocity = [w / a for w, a in zip(datum.axis, body.axes, strict=True)]
    clearance = sum(x * x for x in start) - 1
    approach = sum(x * w for x, w in zip(start, velocity, strict=True))
    return approach**2 == clearance * sum(w * w for w in velocity) or (clearance == 0 and approach > 0)
