"""One datum of a layout as exact numbers: all that the two routes and the enclosure have in common."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

from .._base.errors import InputError
from .._phantoms.shapes import Ellipse, Harmonic, Phantom
from . import exact
from .exact import Number

MAX_SHAPES = 32
MAX_OPTICAL_DEPTH = 1000
# Of a shape's reach from the vertex to its smallest semi-axis, and of 1 to the spread.
MAX_RATIO = 10**9
_PI = Fraction("3.14159265358979323846264338327950288419716939937510")

Vector = tuple[Fraction, ...]


@dataclass(frozen=True)
class Body:
    """An ellipse, which has one angle, or an ellipsoid, which has three."""

    centre: Vector
    axes: Vector
    angles: Vector
    amplitude: Fraction
    power: int


@dataclass(frozen=True)
class Datum:
    """The attenuation is the constant `mu` plus the sum of the `absorbers`."""

    sources: tuple[Body, ...]
    absorbers: tuple[Body, ...]
    mu: Fraction
    vertex: Vector
    axis: Vector
    # None for the single ray along the axis.
    angle: Fraction | None
    spread: Fraction
    power: int

    @classmethod
    def read(
        cls,
        phantom: Phantom,
        vertex: Sequence[Number],
        axis: Sequence[Number],
        mu: Number | Phantom,
        angle: Number | None,
        spread: Number,
        power: Number,
    ) -> "Datum":
        exact.require(isinstance(phantom, Phantom), "phantom must be a Phantom")
        origin, direction = _vector("vertex", vertex), _vector("axis", axis)
        exact.require(len(direction) == len(origin), f"axis must have {len(origin)} coordinates, like vertex")
        exact.require(any(direction), "axis must not be zero")
        datum = cls(
            _bodies("phantom", phantom, len(origin)),
            _bodies("mu", mu, len(origin)) if isinstance(mu, Phantom) else (),
            Fraction(0) if isinstance(mu, Phantom) else exact.rational("mu", mu),
            origin,
            direction,
            None if angle is None else exact.rational("angle", angle),
            exact.rational("spread", spread),
            exact.whole("power", power, -2, 2),
        )
        datum._check_angles()
        datum._check_sizes()
        return datum

    @property
    def dimension(self) -> int:
        return len(self.vertex)

    @property
    def kind(self) -> str:
        if self.angle is None:
            return "ray"
        return f"{'thick' if self.spread else 'thin'} {'V-line' if self.dimension == 2 else 'cone'}"

    def _check_angles(self) -> None:
        exact.require(
            self.angle is None or 0 <= self.angle <= _PI, "angle must lie between 0 and π, in radians"
        )
        exact.require(
            not self.spread or Fraction(1, MAX_RATIO) <= self.spread <= _PI,
            f"spread must be 0 or lie between {1 / MAX_RATIO:g} and π, in radians",
        )
        exact.require(
            self.angle is not None or not self.spread, "spread needs an angle: a single ray has no width"
        )

    def _check_sizes(self) -> None:
        exact.require(
            all(self._reach(body) <= MAX_RATIO * min(body.axes) for body in self.sources + self.absorbers),
            f"no shape may reach farther from the vertex than {MAX_RATIO:g} of its smallest semi-axis",
        )
        depth = abs(self.mu) * max(map(self._reach, self.sources), default=Fraction(0))
        depth += sum(2 * abs(body.amplitude) * max(body.axes) for body in self.absorbers)
        exact.require(
            depth <= MAX_OPTICAL_DEPTH,
            f"|mu| times the length that it acts on must not exceed {MAX_OPTICAL_DEPTH}",
        )

    def _reach(self, body: Body) -> Fraction:
        square = sum((c - v) ** 2 for c, v in zip(body.centre, self.vertex, strict=True))
        distance = Fraction(math.isqrt(square.numerator * square.denominator), square.denominator)
        return distance + max(body.axes)


def _vector(name: str, value: Any) -> Vector:
    listed = isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) == 1
    entries = list(islice(value, 4)) if listed else []
    exact.require(len(entries) in (2, 3), f"{name} must be two or three numbers")
    return tuple(exact.rational(name, entry) for entry in entries)


def _bodies(name: str, phantom: Phantom, dimension: int) -> tuple[Body, ...]:
    exact.require(len(phantom.shapes) <= MAX_SHAPES, f"{name} has more than the limit of {MAX_SHAPES} shapes")
    bodies = []
    for shape in phantom.shapes:
        if isinstance(shape, Harmonic):
            raise InputError(f"{name} holds a harmonic, but a layout takes ellipses and ellipsoids only")
        exact.require(
            len(shape.centre) == dimension,
            f"{name} has {len(shape.centre)} dimensions, but vertex has {dimension} coordinates",
        )
        angles = (shape.angle,) if isinstance(shape, Ellipse) else shape.angles
        centre, axes, turns = (tuple(map(Fraction, part)) for part in (shape.centre, shape.axes, angles))
        if shape.amplitude:
            bodies.append(Body(centre, axes, turns, Fraction(shape.amplitude), shape.power))
    return tuple(bodies)
