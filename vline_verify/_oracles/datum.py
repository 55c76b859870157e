"""One datum of a layout as exact numbers: all that the two routes and the enclosure have in common."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, pairwise
from typing import Any

from .._base.errors import InputError
from .._phantoms.shapes import Ellipse, Harmonic, Phantom
from . import exact
from .exact import Number

MAX_SHAPES = 32
MAX_OPTICAL_DEPTH = 1000
# Each row adds a piece to the quadratures.
MAX_PROFILE_ROWS = 2048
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
    # The coefficients of the variance σ²(ℓ), which are not all 0.
    blur: Vector | None
    # Rows (u, h), or none for the normal density.
    profile: tuple[Vector, ...]
    # The factor |n̂·ω|^cosine. Without a normal, these are the axis and 0.
    normal: Vector
    cosine: int
    # (a, b, c, d), for a density on the plane ax + by + cz = d.
    plane: Vector | None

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
        blur: Sequence[Number] | None = None,
        profile: Sequence[Sequence[Number]] | None = None,
        normal: Sequence[Number] | None = None,
        cosine: Number = 1,
        plane: Sequence[Number] | None = None,
    ) -> "Datum":
        exact.require(isinstance(phantom, Phantom), "phantom must be a Phantom")
        origin = _numbers("vertex", vertex, (2, 3), "two or three numbers")
        direction = _direction("axis", axis, len(origin))
        exponent = exact.whole("cosine", cosine, 0, 3)
        exact.require(normal is not None or exponent == 1, "cosine needs a normal")
        variance = () if blur is None else _numbers("blur", blur, (3,), "the three numbers c₀, c₁ and c₂")
        exact.require(
            blur is None or angle is None,
            "blur is for rays, so it cannot stand beside angle; a cone's width is its spread",
        )
        sheet = None if plane is None else _plane(plane, len(origin))
        datum = cls(
            _bodies("phantom", phantom, len(origin)) if sheet is None else _bodies_on(sheet, phantom),
            _bodies("mu", mu, len(origin)) if isinstance(mu, Phantom) else (),
            Fraction(0) if isinstance(mu, Phantom) else exact.rational("mu", mu),
            origin,
            direction,
            None if angle is None else exact.rational("angle", angle),
            exact.rational("spread", spread),
            exact.whole("power", power, -2, 2),
            variance if any(variance) else None,
            () if profile is None else _profile(profile),
            direction if normal is None else _direction("normal", normal, len(origin)),
            0 if normal is None else exponent,
            sheet,
        )
        datum._check_angles()
        datum._check_plane()
        datum._check_sizes()
        return datum

    @property
    def dimension(self) -> int:
        return len(self.vertex)

    @property
    def kind(self) -> str:
        if self.blur:
            return f"blurred ray in {'the plane' if self.dimension == 2 else 'space'}"
        if self.angle is None:
            return "ray"
        shape = "V-line" if self.dimension == 2 else "cone on one plane" if self.plane else "cone"
        return f"{'thick' if self.spread else 'thin'} {shape}"

    @property
    def height(self) -> Fraction:
        """Of the plane above the vertex, times the length of (a, b, c)."""
        assert self.plane
        return self.plane[3] - _dot(self.plane[:3], self.vertex)

    @property
    def vanishes(self) -> bool:
        """Whether a factor is 0 whatever the phantom: a thin cone's sin(angle), or a ray's cosine."""
        if self.angle or self.spread:
            return False
        return self.kind.startswith("thin cone") or bool(self.cosine and not _dot(self.normal, self.axis))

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
        exact.require(
            bool(self.spread) or not self.profile,
            "profile needs a spread above 0, since its u is in units of spread",
        )

    def _check_plane(self) -> None:
        if not self.plane:
            return
        exact.require(self.angle is not None, "plane needs an angle: a ray meets it in one point")
        exact.require(not self.absorbers, "with a plane, mu must be a number, not a map")
        pole = self.plane[:3]
        exact.require(
            bool(self.height) or _dot(pole, self.axis) ** 2 < _dot(pole, pole) * _dot(self.axis, self.axis),
            "the vertex lies on the plane and the axis across it, so the whole plane lies on one cone",
        )

    def _check_sizes(self) -> None:
        exact.require(
            all(self.reach(body) <= MAX_RATIO * min(body.axes) for body in self.sources + self.absorbers),
            f"no shape may reach farther from the vertex than {MAX_RATIO:g} of its smallest semi-axis",
        )
        depth = abs(self.mu) * max(map(self.reach, self.sources), default=Fraction(0))
        depth += sum(2 * abs(body.amplitude) * max(body.axes) for body in self.absorbers)
        exact.require(
            depth <= MAX_OPTICAL_DEPTH,
            f"|mu| times the length that it acts on must not exceed {MAX_OPTICAL_DEPTH}",
        )

    def reach(self, body: Body) -> Fraction:
        """About the largest distance of the body from the vertex, and more than half of it."""
        square = sum((c - v) ** 2 for c, v in zip(body.centre, self.vertex, strict=True))
        distance = Fraction(math.isqrt(square.numerator * square.denominator), square.denominator)
        return distance + max(body.axes)


def _dot(a: Vector, b: Vector) -> Fraction:
    return sum((x * y for x, y in zip(a, b, strict=True)), Fraction(0))


def _entries(value: Any, most: int) -> list[Any]:
    listed = isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0
    return list(islice(value, most + 1)) if listed else []


def _numbers(name: str, value: Any, counts: tuple[int, ...], due: str) -> Vector:
    entries = _entries(value, max(counts)) if getattr(value, "ndim", 1) == 1 else []
    exact.require(len(entries) in counts, f"{name} must be {due}")
    return tuple(exact.rational(name, entry) for entry in entries)


def _direction(name: str, value: Any, dimension: int) -> Vector:
    vector = _numbers(name, value, (2, 3), "two or three numbers")
    exact.require(len(vector) == dimension, f"{name} must have {dimension} coordinates, like vertex")
    exact.require(any(vector), f"{name} must not be zero")
    return vector


def _plane(value: Any, dimension: int) -> Vector:
    plane = _numbers("plane", value, (4,), "the four numbers of ax + by + cz = d")
    exact.require(any(plane[:3]), "plane must not have a = b = c = 0")
    exact.require(dimension == 3, "plane needs a vertex with three coordinates")
    return plane


def _profile(value: Any) -> tuple[Vector, ...]:
    due = f"2 to {MAX_PROFILE_ROWS} rows (u, h)"
    entries = _entries(value, MAX_PROFILE_ROWS)
    exact.require(2 <= len(entries) <= MAX_PROFILE_ROWS, f"profile must be {due}")
    rows = tuple(_numbers("profile", row, (2,), due) for row in entries)
    exact.require(all(a[0] <= b[0] for a, b in pairwise(rows)), "profile must have its u in rising order")
    exact.require(all(h >= 0 for _, h in rows), "profile must not be negative")
    exact.require(any(a[0] < b[0] and a[1] + b[1] for a, b in pairwise(rows)), "profile encloses no area")
    return rows


def _bodies_on(plane: Vector, phantom: Phantom) -> tuple[Body, ...]:
    """An ellipse is read in the two coordinates that vary, and becomes an ellipsoid with that section."""
    bodies = _bodies("phantom", phantom, phantom.dimension)
    if phantom.dimension == 3 or not bodies:
        return bodies
    k, *others = (k for k in range(3) if plane[k])
    exact.require(
        not others,
        "phantom has 2 dimensions, so it fits only a plane on which x, y or z is constant; "
        "elsewhere, build it of ellipsoids",
    )
    # The turns about x, y and z come last, second and first, and that about y takes z towards x.
    senses = [(0, 0, 1), (0, -1, 0), (1, 0, 0)][k]
    return tuple(
        replace(
            body,
            centre=(*body.centre[:k], plane[3] / plane[k], *body.centre[k:]),
            axes=(*body.axes[:k], body.axes[0], *body.axes[k:]),
            angles=tuple(sense * body.angles[0] for sense in senses),
        )
        for body in bodies
    )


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
