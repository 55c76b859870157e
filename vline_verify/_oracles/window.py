"""How far from the axis a blurred ray must be integrated. This holds no geometry, and both routes use it."""

from collections.abc import Callable

from flint import arb

from . import exact
from .datum import Body, Datum
from .enclosures import Ball
from .quadrature import Quadrature, number

# So that the first shell is the only one, unless the datum is far below its bound.
_SPARE_DIGITS = 5
# Radial cuts, in units of the largest σ. Halving takes over below them.
_GRADES = [arb(3), *(arb(4) ** -k for k in range(1, 7))]


def require_finite(datum: Datum, nearest: Ball, farthest: Ball) -> None:
    """For a shape that lies between these ℓ."""
    if farthest > 0:
        exact.require(
            not any(variance < 0 for variance in _variances(datum, nearest, farthest)),
            "blur gives a negative variance σ² = c₀ + c₁ℓ + c₂ℓ² within the phantom",
        )
        exact.require(
            datum.power >= 0 or nearest > 0,
            "with a blur, a negative power needs every shape of the phantom clear of the plane ℓ = 0",
        )


def outwards(
    shell: Callable[[Ball, Ball, list[Ball]], Ball],
    datum: Datum,
    source: Body,
    depths: tuple[Ball, Ball],
    quadrature: Quadrature,
) -> Ball:
    """Adds up shell(inner offset, outer offset, cuts), until a bound on the rest is negligible.

    Beyond z·σ lies at most exp(−z²/2) of a Gaussian on the line or in the plane.
    """
    if not depths[1] > 0:
        return arb(0)
    deviations = [variance.mid().max(0).sqrt() for variance in _variances(datum, *depths)]
    widest, ceiling = max(deviations), _ceiling(datum, source, *depths)
    cuts = [widest * grade for grade in _GRADES if widest * grade > min(deviations)]
    total, inner = arb(0), arb(0)
    z = (2 * (quadrature.digits + _SPARE_DIGITS) * arb(10).log()).sqrt()
    while inner < 2 * number(datum.reach(source)):
        total, inner = total + shell(inner, z * widest, cuts), z * widest
        needed = (
            2 * z if total.contains(0) else (2 * abs(ceiling / (quadrature.tolerance * total)).log()).sqrt()
        )
        if not needed > z:
            break
        z = needed.mid() + 1
    return total


def _variances(datum: Datum, nearest: Ball, farthest: Ball) -> list[Ball]:
    """The least and the largest are among these."""
    assert datum.blur
    (c0, c1, c2), places = map(number, datum.blur), [nearest.max(0), farthest]
    if datum.blur[2] and places[0] < -c1 / (2 * c2) < farthest:
        places.append(-c1 / (2 * c2))
    return [c0 + (c1 + c2 * place) * place for place in places]


def _ceiling(datum: Datum, source: Body, nearest: Ball, farthest: Ball) -> Ball:
    """No line's integral exceeds this."""
    gain = sum(2 * number(-body.amplitude * max(body.axes)) for body in datum.absorbers if body.amplitude < 0)
    gain += (-number(datum.mu) * farthest).max(-number(datum.mu) * nearest.max(0))
    weight = (nearest if datum.power < 0 else farthest) ** datum.power
    return abs(number(source.amplitude)) * (farthest - nearest) * weight * gain.exp()
