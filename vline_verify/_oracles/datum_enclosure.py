"""A rigorous enclosure of a layout's datum, by Arb's integrator. It shares no geometry with either route.

The integrator bounds its error from the integrand on complex balls, where the integrand must be holomorphic
or else not finite. A ray is holomorphic in its direction while the ends of its chords keep their order, so
every such decision must hold on the whole ball. Where one does not, the integrator halves its interval.
That is quick only if no two surfaces cross within the directions swept, and a source that is grazed is smooth.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import combinations, pairwise

from flint import acb, acb_mat, acb_poly, arb, fmpq

from . import exact
from .datum import Body, Datum
from .enclosures import Ball, precision

# Absolute, so 40 digits are enclosed of a datum above about 0.01.
_TOLERANCE = 2.0**-144
_BITS = 192
_NOT_HOLOMORPHIC = acb("nan", "nan")

Vector = Sequence[Ball]


class _Undecided(Exception):
    """Something changes within the ball of directions."""


def layout_datum(datum: Datum) -> Ball:
    """A thick cone needs balls whose centres lie on one line with the vertex."""
    with precision(_BITS):
        return sum((_Integrals(datum, source).datum().real for source in datum.sources), arb(0))


class _Solid:
    def __init__(self, body: Body, vertex: Sequence[Fraction]) -> None:
        self.amplitude, self.power = _real(body.amplitude), body.power
        (sa, ca), (sb, cb), (sc, cc) = (
            _real(x).sin_cos() for x in (*body.angles, Fraction(), Fraction())[:3]
        )
        # The columns of Rz(α)·Ry(β)·Rx(γ), written out.
        columns = (
            (ca * cb, sa * cb, -sb),
            (ca * sb * sc - sa * cc, sa * sb * sc + ca * cc, cb * sc),
            (ca * sb * cc + sa * sc, sa * sb * cc - ca * sc, cb * cc),
        )
        self.shrink = acb_mat(
            [
                [x / _real(axis) for x in column[: len(vertex)]]
                for column, axis in zip(columns, body.axes, strict=False)
            ]
        )
        offset = [_real(v - c) for v, c in zip(vertex, body.centre, strict=True)]
        self.start = self._shrunk(offset)
        self.holds_vertex = _below(_dot(self.start, self.start), acb(1))
        self.diameter = 2 * _real(max(body.axes))
        self.primitive = (acb_poly([1, 0, -1]) ** self.power).integral()
        # No point of the shape is nearer or farther than these.
        self.nearest = (_dot(self.start, self.start).real.sqrt() - 1).max(0) * _real(min(body.axes))
        self.farthest = abs(acb(_dot(offset, offset)).sqrt()) + self.diameter / 2

    def closest_approach(self, direction: Vector) -> tuple[Ball, Ball, Ball]:
        """Its ℓ, the value of 1 − r² there, and the square of dr/dℓ far from it."""
        velocity = self._shrunk(direction)
        square = _dot(velocity, velocity)
        areas = [s * w - t * v for (s, v), (t, w) in combinations(zip(self.start, velocity, strict=True), 2)]
        return -_dot(self.start, velocity) / square, 1 - _dot(areas, areas) / square, square

    def _shrunk(self, vector: Vector) -> Vector:
        return list((self.shrink * acb_mat(len(vector), 1, vector)).entries())


class _Passage:
    """Of a ray through a solid, with ℓ = middle + half·y."""

    def __init__(self, solid: _Solid, middle: Ball, height: Ball, square: Ball) -> None:
        self.solid, self.middle, self.half = solid, middle, (height / square).sqrt(analytic=True)
        self.peak = solid.amplitude * height**solid.power
        self.first = -middle / self.half if solid.holds_vertex else acb(-1)
        self.entry, self.exit = acb(0) if solid.holds_vertex else middle - self.half, middle + self.half

    @classmethod
    def of(cls, solid: _Solid, direction: Vector) -> "_Passage | None":
        middle, height, square = solid.closest_approach(direction)
        if not solid.holds_vertex and (middle.real < 0 or _below(height, acb(0)) or _below(middle, acb(0))):
            return None
        return cls(solid, middle, height, square)

    def y(self, length: Ball) -> Ball:
        return (length - self.middle) / self.half

    def mass_to(self, y: Ball) -> Ball:
        return self.peak * self.half * (self.solid.primitive(y) - self.solid.primitive(self.first))


class _Integrals:
    def __init__(self, datum: Datum, source: Body) -> None:
        self.given, self.body, self.mu = datum, source, _real(datum.mu)
        self.source = _Solid(source, datum.vertex)
        self.absorbers = [_Solid(body, datum.vertex) for body in datum.absorbers]
        self.angle, self.spread = _real(datum.angle or Fraction()), _real(datum.spread)

    def datum(self) -> Ball:
        kind, (axis, *sides) = self.given.kind, _basis(self.given.axis)
        if kind == "ray":
            return self.ray(axis, wide=False)
        if kind == "thin V-line":
            return sum(self.ray(_tilted(axis, sides[0], b * self.angle), wide=False) for b in (1, -1))
        if kind == "thick cone":
            return self.thick_cone()

        def branch(sign: int) -> Callable[[Ball, bool], Ball]:
            return lambda delta, analytic: (
                self.density(delta) * self.swept(_tilted(axis, sides[0], sign * delta), delta, analytic)
            )

        def generator(theta: Ball, analytic: bool) -> Ball:
            return self.swept(_tilted(axis, _tilted(sides[0], sides[1], theta), self.angle), theta, analytic)

        if kind == "thick V-line":
            return _integral(branch(1), 0, arb.pi()) + _integral(branch(-1), 0, arb.pi())
        return self.angle.sin() * _integral(generator, 0, 2 * arb.pi())

    def thick_cone(self) -> Ball:
        """The ray depends only on its angle χ from the line of centres, so h is integrated around that line."""
        bodies = self.body, *self.given.absorbers
        line, *others = ([c - v for c, v in zip(b.centre, self.given.vertex, strict=True)] for b in bodies)
        exact.require(
            any(line)
            and all(len(set(b.axes)) == 1 for b in bodies)
            and all(_parallel(line, o) for o in others),
            "a thick cone is enclosed only for balls whose centres lie on one line with the vertex",
        )
        pole, side, _ = _basis(line)
        coaxial = _parallel(line, self.given.axis) and _dot(line, self.given.axis) > 0
        cos_gamma = _dot(pole, _basis(self.given.axis)[0])

        def around(chi: Ball) -> Ball:
            if coaxial:
                return 2 * arb.pi() * self.density(chi)
            mean, swing = chi.cos() * cos_gamma, chi.sin() * (1 - cos_gamma * cos_gamma).sqrt()

            def integrand(x: Ball) -> Ball:
                cosine = mean + swing * (x / 2).sin_pi()
                return self.density(cosine.acos()) if abs(cosine.real) < 1 else _NOT_HOLOMORPHIC

            return arb.pi() * _inner_integral(integrand, wide=_is_wide(chi))

        def ring(chi: Ball, analytic: bool) -> Ball:
            ray = self.swept(_tilted(pole, side, chi), chi, analytic)
            return ray if ray.is_zero() or not ray.is_finite() else ray * chi.sin() * around(chi)

        return _integral(ring, 0, arb.pi())

    def density(self, delta: Ball) -> Ball:
        z = (delta - self.angle) / self.spread
        return (-z * z / 2).exp() / (2 * arb.pi()).sqrt() / self.spread

    def swept(self, direction: Vector, parameter: Ball, analytic: bool) -> Ball:
        try:
            return self.ray(direction, wide=_is_wide(parameter))
        except _Undecided:
            return _NOT_HOLOMORPHIC if analytic else self.bound(direction)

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
            if not passage.solid.holds_vertex and _below(lit.exit, passage.entry):
                continue
            if _below(passage.exit, lit.entry):
                depth += passage.mass_to(acb(1))
                continue
            if passage.solid.holds_vertex or _below(passage.entry, lit.entry):
                present.append(passage)
            else:
                events.append((passage.entry, passage))
            if _below(passage.exit, lit.exit):
                events.append((passage.exit, passage))
        events.sort(key=lambda event: event[0].real.mid())
        if not all(_below(a[0], b[0]) for a, b in pairwise(events)):
            raise _Undecided
        total, lower = acb(0), lit.first
        for length, passage in events:
            total += self.stretch(lit, present, depth, lower, lit.y(length), wide=wide)
            lower = lit.y(length)
            if passage in present:
                present.remove(passage)
                depth += passage.mass_to(acb(1))
            else:
                present.append(passage)
        return total + self.stretch(lit, present, depth, lower, acb(1), wide=wide)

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
        return _inner_integral(
            lambda x: scale * level(x) ** profile * length(x) ** power * exponent(x).exp(), wide=wide
        )


def _integral(integrand: Callable[[Ball, bool], Ball], lower: Ball, upper: Ball) -> Ball:
    return acb.integral(integrand, lower, upper, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)


def _inner_integral(integrand: Callable[[Ball], Ball], *, wide: bool) -> Ball:
    """Over [−1, 1]. With wide parameters the outer integrator wants only a bound, which a Riemann sum gives."""
    if wide:
        return sum(integrand(acb(arb(k / 4, 1 / 4))) for k in (-3, -1, 1, 3)) / 2
    return _integral(lambda x, _analytic: integrand(x), -1, 1)


def _is_wide(parameter: Ball) -> bool:
    return bool(parameter.rad() > _TOLERANCE)


def _below(a: Ball, b: Ball) -> bool:
    if not (a.real < b.real or a.real > b.real):
        raise _Undecided
    return bool(a.real < b.real)


def _basis(axis: Sequence[Fraction]) -> list[Vector]:
    """Orthonormal, with `axis` first: the rows of the reflection that swaps it with ±e₁."""
    length = _real(_dot(axis, axis)).sqrt()
    unit, sign = [_real(x) / length for x in axis], 1 if axis[0] >= 0 else -1
    mirror = [unit[0] + sign, *unit[1:]]
    scale = 2 / _dot(mirror, mirror)
    rows = [[int(i == j) - scale * a * b for j, b in enumerate(mirror)] for i, a in enumerate(mirror)]
    return [unit, *rows[1:]]


def _tilted(axis: Vector, side: Vector, angle: Ball) -> Vector:
    sine, cosine = angle.sin_cos()
    return [a * cosine + s * sine for a, s in zip(axis, side, strict=True)]


def _parallel(a: Sequence[Fraction], b: Sequence[Fraction]) -> bool:
    return bool(_dot(a, b) ** 2 == _dot(a, a) * _dot(b, b))


def _dot(a: Vector, b: Vector) -> Ball:
    return sum(x * y for x, y in zip(a, b, strict=True))


def _real(number: Fraction) -> Ball:
    return arb(fmpq(*number.as_integer_ratio()))
