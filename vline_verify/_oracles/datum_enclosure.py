"""A rigorous enclosure of a layout's datum, by Arb's integrator. It shares no geometry with either route.

The integrator bounds its error from the integrand on complex balls, where the integrand must be holomorphic
or else not finite. A ray is holomorphic in its direction while the ends of its chords keep their order, so
every such decision must hold on the whole ball. Where one does not, the integrator halves its interval.
That is quick only if no two surfaces cross within the directions swept, and a source that is grazed is smooth.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations, pairwise, product

from flint import acb, acb_mat, acb_poly, arb, fmpq

from . import exact
from .datum import Body, Datum
from .enclosures import Ball, precision

# Absolute, so 40 digits are enclosed of a datum above about 0.01.
_TOLERANCE = 2.0**-144
_BITS = 192
NOT_HOLOMORPHIC = acb("nan", "nan")

Vector = Sequence[Ball]
Function = Callable[[Ball], Ball]


class Undecided(Exception):
    """Something changes within the ball of directions."""


def layout_datum(datum: Datum, integrals: type["Integrals"] | None = None) -> Ball:
    """A thick cone needs balls whose centres lie on one line with the vertex.

    `scanner_enclosure` has the `integrals` for a blur and for one plane.
    """
    with precision(_BITS):
        return sum(((integrals or Integrals)(datum, s).datum().real for s in datum.sources), arb(0))


class Solid:
    def __init__(self, body: Body, vertex: Sequence[Fraction]) -> None:
        self.amplitude, self.power = real(body.amplitude), body.power
        (sa, ca), (sb, cb), (sc, cc) = (real(x).sin_cos() for x in (*body.angles, Fraction(), Fraction())[:3])
        # The columns of Rz(α)·Ry(β)·Rx(γ), written out.
        columns = (
            (ca * cb, sa * cb, -sb),
            (ca * sb * sc - sa * cc, sa * sb * sc + ca * cc, cb * sc),
            (ca * sb * cc + sa * sc, sa * sb * cc - ca * sc, cb * cc),
        )
        self.shrink = acb_mat(
            [
                [x / real(axis) for x in column[: len(vertex)]]
                for column, axis in zip(columns, body.axes, strict=False)
            ]
        )
        offset = [real(v - c) for v, c in zip(vertex, body.centre, strict=True)]
        self.start = self.shrunk(offset)
        self.holds_vertex = below(dot(self.start, self.start), acb(1))
        self.diameter = 2 * real(max(body.axes))
        self.primitive = (acb_poly([1, 0, -1]) ** self.power).integral()
        # No point of the shape is nearer or farther than these.
        self.nearest = (dot(self.start, self.start).real.sqrt() - 1).max(0) * real(min(body.axes))
        self.farthest = abs(acb(dot(offset, offset)).sqrt()) + self.diameter / 2

    def closest_approach(self, direction: Vector) -> tuple[Ball, Ball, Ball]:
        """Its ℓ, the value of 1 − r² there, and the square of dr/dℓ far from it."""
        velocity = self.shrunk(direction)
        square = dot(velocity, velocity)
        areas = [s * w - t * v for (s, v), (t, w) in combinations(zip(self.start, velocity, strict=True), 2)]
        return -dot(self.start, velocity) / square, 1 - dot(areas, areas) / square, square

    def shrunk(self, vector: Vector) -> Vector:
        return list((self.shrink * acb_mat(len(vector), 1, vector)).entries())


class _Passage:
    """Of a ray through a solid, with ℓ = middle + half·y."""

    def __init__(self, solid: Solid, middle: Ball, height: Ball, square: Ball) -> None:
        self.solid, self.middle, self.half = solid, middle, (height / square).sqrt(analytic=True)
        self.peak = solid.amplitude * height**solid.power
        self.first = -middle / self.half if solid.holds_vertex else acb(-1)
        self.entry, self.exit = acb(0) if solid.holds_vertex else middle - self.half, middle + self.half

    @classmethod
    def of(cls, solid: Solid, direction: Vector) -> "_Passage | None":
        middle, height, square = solid.closest_approach(direction)
        if not solid.holds_vertex and (middle.real < 0 or below(height, acb(0)) or below(middle, acb(0))):
            return None
        return cls(solid, middle, height, square)

    def y(self, length: Ball) -> Ball:
        return (length - self.middle) / self.half

    def mass_to(self, y: Ball) -> Ball:
        return self.peak * self.half * (self.solid.primitive(y) - self.solid.primitive(self.first))


class Integrals:
    def __init__(self, datum: Datum, source: Body) -> None:
        self.given, self.body, self.mu = datum, source, real(datum.mu)
        self.source = Solid(source, datum.vertex)
        self.absorbers = [Solid(body, datum.vertex) for body in datum.absorbers]
        self.angle, self.spread = real(datum.angle or Fraction()), real(datum.spread)
        self.normal = basis(datum.normal)[0]

    def datum(self) -> Ball:
        kind, (axis, *sides) = self.given.kind, basis(self.given.axis)
        if kind == "ray":
            return self.ray(axis, wide=False)
        if kind == "thin V-line":
            return sum(self.ray(tilted(axis, sides[0], b * self.angle), wide=False) for b in (1, -1))
        if kind == "thick cone":
            return self.thick_cone()

        def branch(sign: int, density: Function, delta: Ball, analytic: bool) -> Ball:
            return density(delta) * self.swept(tilted(axis, sides[0], sign * delta), delta, analytic)

        if kind == "thick V-line":
            pieces = product((1, -1), self.pieces())
            return sum(integral(partial(branch, sign, h), lower, upper) for sign, (h, lower, upper) in pieces)
        return self.thin_cone()

    def thin_cone(self) -> Ball:
        assert self.given.kind.startswith("thin cone")
        axis, *sides = basis(self.given.axis)

        def generator(theta: Ball, analytic: bool) -> Ball:
            return self.swept(tilted(axis, tilted(sides[0], sides[1], theta), self.angle), theta, analytic)

        return self.angle.sin() * integral(generator, 0, 2 * arb.pi())

    def thick_cone(self) -> Ball:
        """The ray depends only on its angle χ from the line of centres, so h is integrated around that line."""
        bodies = self.body, *self.given.absorbers
        line, *others = ([c - v for c, v in zip(b.centre, self.given.vertex, strict=True)] for b in bodies)
        exact.require(
            any(line)
            and all(len(set(b.axes)) == 1 for b in bodies)
            and all(parallel(line, o) for o in others),
            "a thick cone is enclosed only for balls whose centres lie on one line with the vertex",
        )
        pole, side, _ = basis(line)
        coaxial = parallel(line, self.given.axis) and dot(line, self.given.axis) > 0
        exact.require(
            (coaxial or not self.given.profile)
            and (not self.given.cosine or parallel(line, self.given.normal)),
            "a thick cone is enclosed only with its normal along that line, and with a profile its axis too",
        )
        cos_gamma = dot(pole, basis(self.given.axis)[0])

        def around(density: Function, chi: Ball) -> Ball:
            if coaxial:
                return 2 * arb.pi() * density(chi)
            mean, swing = chi.cos() * cos_gamma, chi.sin() * (1 - cos_gamma * cos_gamma).sqrt()

            def integrand(x: Ball) -> Ball:
                cosine = mean + swing * (x / 2).sin_pi()
                return density(cosine.acos()) if abs(cosine.real) < 1 else NOT_HOLOMORPHIC

            return arb.pi() * inner_integral(integrand, wide=is_wide(chi))

        def ring(density: Function, chi: Ball, analytic: bool) -> Ball:
            ray = self.swept(tilted(pole, side, chi), chi, analytic)
            return ray if ray.is_zero() or not ray.is_finite() else ray * chi.sin() * around(density, chi)

        return sum(integral(partial(ring, h), lower, upper) for h, lower, upper in self.pieces())

    def pieces(self) -> list[tuple[Function, Ball, Ball]]:
        """The response as entire functions of δ, each with its interval."""
        if not self.given.profile:
            return [(self.density, arb(0), arb.pi())]
        pieces = []
        for (u, h), (v, g) in pairwise(self.given.profile):
            if u < v:
                line = acb_poly([real((h * v - g * u) / (v - u)), real((g - h) / (v - u))])
                density = line(acb_poly([-self.angle, 1]) * (1 / self.spread)) * (1 / self.spread)
                lower, upper = ((self.angle + self.spread * real(x)).max(0).min(arb.pi()) for x in (u, v))
                pieces.append((density, lower, upper))
        return pieces

    def obliquity(self, direction: Vector) -> Ball:
        cosine = acb(dot(self.normal, direction))
        return (-cosine if self.given.cosine % 2 and below(cosine, acb(0)) else cosine) ** self.given.cosine

    def kernel(self, length: Ball) -> Ball:
        """A further weight along the ray."""
        return 1

    def density(self, delta: Ball) -> Ball:
        z = (delta - self.angle) / self.spread
        return (-z * z / 2).exp() / (2 * arb.pi()).sqrt() / self.spread

    def swept(self, direction: Vector, parameter: Ball, analytic: bool) -> Ball:
        try:
            return self.ray(direction, wide=is_wide(parameter))
        except Undecided:
            return NOT_HOLOMORPHIC if analytic else self.bound(direction)

    def bound(self, direction: Vector) -> Ball:
        """Holds for real directions whatever the order of the chords, and vanishes towards a tangent."""
        source = self.source
        height = source.closest_approach(direction)[1].real.upper().max(0).upper()
        depth = abs(self.mu) * source.farthest + sum(abs(a.amplitude) * a.diameter for a in self.absorbers)
        weight = (source.nearest if self.given.power < 0 else source.farthest) ** self.given.power
        size = (
            source.amplitude * height**source.power * source.diameter * height.sqrt() * weight * depth.exp()
        )
        return acb(size * arb(0, 1))

    def ray(self, direction: Vector, *, wide: bool) -> Ball:
        lit = _Passage.of(self.source, direction)
        if lit is None:
            return acb(0)
        # Each event on the source's chord is an absorber's entry or exit.
        present, events, depth = [], [], acb(0)
        for passage in filter(None, (_Passage.of(solid, direction) for solid in self.absorbers)):
            if not passage.solid.holds_vertex and below(lit.exit, passage.entry):
                continue
            if below(passage.exit, lit.entry):
                depth += passage.mass_to(acb(1))
                continue
            if passage.solid.holds_vertex or below(passage.entry, lit.entry):
                present.append(passage)
            else:
                events.append((passage.entry, passage))
            if below(passage.exit, lit.exit):
                events.append((passage.exit, passage))
        events.sort(key=lambda event: event[0].real.mid())
        if not all(below(a[0], b[0]) for a, b in pairwise(events)):
            raise Undecided
        total, lower = acb(0), lit.first
        for length, passage in events:
            total += self.stretch(lit, present, depth, lower, lit.y(length), wide=wide)
            lower = lit.y(length)
            if passage in present:
                present.remove(passage)
                depth += passage.mass_to(acb(1))
            else:
                present.append(passage)
        return self.obliquity(direction) * (
            total + self.stretch(lit, present, depth, lower, acb(1), wide=wide)
        )

    def stretch(
        self, lit: _Passage, present: list[_Passage], depth: Ball, lower: Ball, upper: Ball, *, wide: bool
    ) -> Ball:
        """The source's chord from y = lower to upper, behind `depth` and inside the `present` absorbers."""
        y = acb_poly([(lower + upper) / 2, (upper - lower) / 2])
        length = y * lit.half + lit.middle
        exponent = -length * acb(self.mu) - depth
        for passage in present:
            exponent -= passage.mass_to((length - passage.middle) * (1 / passage.half))
        level, scale = 1 - y * y, lit.peak * lit.half * (upper - lower) / 2
        profile, power = self.source.power, self.given.power

        def integrand(x: Ball) -> Ball:
            distance = length(x)
            return scale * level(x) ** profile * distance**power * exponent(x).exp() * self.kernel(distance)

        return inner_integral(integrand, wide=wide)


def integral(integrand: Callable[[Ball, bool], Ball], lower: Ball, upper: Ball) -> Ball:
    return acb.integral(integrand, lower, upper, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)


def inner_integral(integrand: Callable[[Ball], Ball], *, wide: bool) -> Ball:
    """Over [−1, 1]. With wide parameters the outer integrator wants only a bound, which a Riemann sum gives."""
    if wide:
        return sum(integrand(acb(arb(k / 4, 1 / 4))) for k in (-3, -1, 1, 3)) / 2
    return integral(lambda x, _analytic: integrand(x), -1, 1)


def is_wide(parameter: Ball) -> bool:
    return bool(parameter.rad() > _TOLERANCE)


def below(a: Ball, b: Ball) -> bool:
    if not (a.real < b.real or a.real > b.real):
        raise Undecided
    return bool(a.real < b.real)


def basis(axis: Sequence[Fraction]) -> list[Vector]:
    """Orthonormal, with `axis` first: the rows of the reflection that swaps it with ±e₁."""
    length = real(dot(axis, axis)).sqrt()
    unit, sign = [real(x) / length for x in axis], 1 if axis[0] >= 0 else -1
    mirror = [unit[0] + sign, *unit[1:]]
    scale = 2 / dot(mirror, mirror)
    rows = [[int(i == j) - scale * a * b for j, b in enumerate(mirror)] for i, a in enumerate(mirror)]
    return [unit, *rows[1:]]


def tilted(axis: Vector, side: Vector, angle: Ball) -> Vector:
    sine, cosine = angle.sin_cos()
    return [a * cosine + s * sine for a, s in zip(axis, side, strict=True)]


def parallel(a: Sequence[Fraction], b: Sequence[Fraction]) -> bool:
    return bool(dot(a, b) ** 2 == dot(a, a) * dot(b, b))


def dot(a: Vector, b: Vector) -> Ball:
    return sum(x * y for x, y in zip(a, b, strict=True))


def real(number: Fraction) -> Ball:
    return arb(fmpq(*number.as_integer_ratio()))
