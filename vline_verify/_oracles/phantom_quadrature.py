"""Definition (1.1) for a phantom by quadrature, from nothing but the shapes' values at points."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from .._phantoms.shapes import Ellipse, Harmonic
from .agreement import Context, Real, integrate, lift

Point = tuple[Real, Real]


def parts(
    ctx: Context,
    shapes: Sequence[Ellipse | Harmonic],
    radius: Fraction,
    mu: Fraction,
    turn: Fraction,
    sine: Fraction,
) -> list[Real]:
    """One integral for each shape and each branch that crosses it."""
    half_turns = lift(ctx, 2 * turn % 2)
    x, y = ctx.cospi(half_turns), ctx.sinpi(half_turns)
    inward, sideways, size = ctx.sqrt(lift(ctx, 1 - sine**2)), lift(ctx, sine), lift(ctx, radius)
    headings = [(-inward * x - side * y, -inward * y + side * x) for side in (sideways, -sideways)]
    found = (
        _along(ctx, shape, (size * x, size * y), heading, size, lift(ctx, mu))
        for shape, heading in product(shapes, headings)
    )
    return [part for part in found if part is not None]


def _along(
    ctx: Context, shape: Ellipse | Harmonic, vertex: Point, heading: Point, step: Real, mu: Real
) -> Real | None:
    def point(length: Real) -> Point:
        return vertex[0] + length * heading[0], vertex[1] + length * heading[1]

    # The level is a parabola in ℓ, so three samples give its roots.
    before, here, after = (_level(ctx, shape, *point(k * step)) for k in (0, 1, 2))
    slope, bend = (after - before) / 2, here - (before + after) / 2
    top = here + slope**2 / (4 * bend)
    # A tangent too close to call counts as a miss, which the closed form must then prove.
    if top < 1000 * ctx.eps * (1 + abs(before) + abs(after)):
        return None
    middle, half = step * (1 + slope / (2 * bend)), step * ctx.sqrt(top / bend)

    # mpmath's quadrature stops at an absolute error, so the integrand is scaled to about 1.
    def integrand(u: Real) -> Real:
        x, y = point(middle + half * u)
        return (
            (_level(ctx, shape, x, y) / top) ** shape.power
            * _wave(ctx, shape, x, y)
            * ctx.exp(-mu * half * u)
        )

    return (
        shape.amplitude * top**shape.power * half * ctx.exp(-mu * middle) * integrate(ctx, integrand, -1, 1)
    )


def _level(ctx: Context, shape: Ellipse | Harmonic, x: Real, y: Real) -> Real:
    """1 at the shape's centre and 0 on its rim."""
    if isinstance(shape, Harmonic):
        return 1 - (ctx.hypot(x, y) / shape.radius) ** 2
    dx, dy, (cos, sin) = x - shape.centre[0], y - shape.centre[1], ctx.cos_sin(shape.angle)
    return 1 - ((dx * cos + dy * sin) / shape.axes[0]) ** 2 - ((dy * cos - dx * sin) / shape.axes[1]) ** 2


def _wave(ctx: Context, shape: Ellipse | Harmonic, x: Real, y: Real) -> Real:
    if isinstance(shape, Ellipse):
        return 1
    return (ctx.hypot(x, y) / shape.radius) ** abs(shape.n) * ctx.cos(
        shape.n * (ctx.atan2(y, x) - shape.angle)
    )
