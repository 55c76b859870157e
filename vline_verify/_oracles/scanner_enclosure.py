"""Rigorous enclosures of blurred rays and of cones on one plane, under the rules of `datum_enclosure`."""

from copy import copy

from flint import acb, arb

from . import datum_enclosure, exact
from .datum import Body, Datum
from .datum_enclosure import (
    NOT_HOLOMORPHIC,
    Integrals,
    Solid,
    Undecided,
    Vector,
    basis,
    below,
    dot,
    inner_integral,
    integral,
    is_wide,
    parallel,
    real,
)
from .enclosures import Ball


def layout_datum(datum: Datum) -> Ball:
    """Of any kind."""
    return datum_enclosure.layout_datum(datum, _Blurred if datum.blur else _OnPlane if datum.plane else None)


class _Blurred(Integrals):
    """An integral over the lines parallel to the axis.

    In space the shapes must be balls on one such line. All lines at the distance r from that one are alike, and
    the Gaussian's mean over them holds the Bessel function I₀.
    """

    def __init__(self, datum: Datum, source: Body) -> None:
        super().__init__(datum, source)
        assert datum.blur
        exact.require(
            datum.blur[0] > 0 and min(datum.blur) >= 0, "a blur is enclosed only if c₀ > 0, c₁ ≥ 0 and c₂ ≥ 0"
        )
        bodies = source, *datum.absorbers
        exact.require(
            datum.dimension == 2
            or all(
                len(set(body.axes)) == 1
                and parallel([a - b for a, b in zip(body.centre, source.centre, strict=True)], datum.axis)
                for body in bodies
            ),
            "a blur in space is enclosed only for balls whose centres lie on one line parallel to the axis",
        )
        self.blur, self.radius = [real(c) for c in datum.blur], real(max(source.axes))
        self.axis, self.side, *_ = basis(datum.axis)
        centre = [real(c - v) for c, v in zip(source.centre, datum.vertex, strict=True)]
        depth = dot(centre, self.axis)
        # The lines are counted from the one through the source's centre, which starts here.
        self.foot = [c - depth * a for c, a in zip(centre, self.axis, strict=True)]
        self.aside = (
            dot(self.foot, self.side) if datum.dimension == 2 else acb(dot(self.foot, self.foot)).sqrt()
        )
        self.source.nearest, self.r = (depth - self.radius).max(0), acb(0)

    def datum(self) -> Ball:
        return integral(self.line, -self.radius if self.given.dimension == 2 else 0, self.radius)

    def line(self, r: Ball, analytic: bool) -> Ball:
        shifted, shift = copy(self), [f + r * s for f, s in zip(self.foot, self.side, strict=True)]
        shifted.r, shifted.source = r, _moved(self.source, shift)
        measure = r if self.given.dimension == 3 else 1
        try:
            shifted.absorbers = [_moved(solid, shift) for solid in self.absorbers]
            for solid in shifted.source, *shifted.absorbers:
                solid.holds_vertex = below(dot(solid.start, solid.start), acb(1))
            return measure * shifted.ray(self.axis, wide=is_wide(r))
        except Undecided:
            # The kernel is at most 1/σ or 1/σ², and σ² is at least c₀.
            peak = self.blur[0].rsqrt() ** (self.given.dimension - 1)
            return NOT_HOLOMORPHIC if analytic else measure * peak * shifted.bound(self.axis)

    def kernel(self, length: Ball) -> Ball:
        variance = self.blur[0] + length * (self.blur[1] + length * self.blur[2])
        if self.given.dimension == 2:
            density = (-((self.aside + self.r) ** 2) / (2 * variance)).exp()
            return density * (2 * arb.pi() * variance).rsqrt(analytic=True)
        density = (-(self.aside**2 + self.r**2) / (2 * variance)).exp()
        return density * (self.aside * self.r / variance).bessel_i(0) / variance


def _moved(solid: Solid, shift: Vector) -> Solid:
    seen = copy(solid)
    seen.start = [s + p for s, p in zip(solid.start, solid.shrunk(shift), strict=True)]
    return seen


class _OnPlane(Integrals):
    """A thin cone needs the vertex off the plane. A thick one needs the normal density, and an axis that misses."""

    def __init__(self, datum: Datum, source: Body) -> None:
        super().__init__(datum, source)
        assert datum.plane
        exact.require(
            not datum.profile and bool(datum.spread or datum.height),
            "on one plane, neither a profile is enclosed nor a thin cone whose vertex lies on the plane",
        )
        pole = [-x if datum.height < 0 else x for x in datum.plane[:3]]
        self.pole, *self.sides = basis(pole)
        self.height = real(abs(datum.height)) / real(dot(pole, pole)).sqrt()

    def datum(self) -> Ball:
        return self.over_the_section() if self.given.spread else self.thin_cone()

    def weight(self, length: Ball, direction: Vector) -> Ball:
        attenuated = self.source.amplitude * length**self.given.power * (-self.mu * length).exp()
        return attenuated * self.obliquity(direction)

    def meeting(self, direction: Vector) -> tuple[Ball, Ball]:
        """The sine of the ray's elevation, and its square times 1 − r² where the ray meets the plane."""
        rise, velocity = dot(self.pole, direction), self.source.shrunk(direction)
        point = [rise * s + self.height * w for s, w in zip(self.source.start, velocity, strict=True)]
        return rise, rise * rise - dot(point, point)

    def ray(self, direction: Vector, *, wide: bool) -> Ball:
        rise, level = self.meeting(direction)
        if rise.real < 0 or below(level, acb(0)) or below(rise, acb(0)):
            return acb(0)
        return (level / rise**2) ** self.source.power * self.weight(self.height / rise, direction) / rise

    def bound(self, direction: Vector) -> Ball:
        farthest = self.source.farthest
        # 1/rise is at most this within the source.
        slant = farthest / self.height
        level = (self.meeting(direction)[1].real.upper().max(0) * slant**2).upper()
        weight = (self.height if self.given.power < 0 else farthest) ** self.given.power
        size = self.source.amplitude * level**self.source.power * weight * (abs(self.mu) * farthest).exp()
        return acb(size * slant * arb(0, 1))

    def over_the_section(self) -> Ball:
        """The definition, in polar coordinates of the ellipse in which the plane cuts the source."""
        shrunk, (first, second), axis = self.source.shrunk, self.sides, basis(self.given.axis)[0]
        # Conjugate directions.
        shear = dot(shrunk(first), shrunk(second)) / dot(shrunk(first), shrunk(first))
        second = [b - shear * a for a, b in zip(first, second, strict=True)]
        squares, centre = [], [self.height * x for x in self.pole]
        for side in first, second:
            squares.append(dot(shrunk(side), shrunk(side)))
            step = dot(_moved(self.source, centre).start, shrunk(side)) / squares[-1]
            centre = [c - step * s for c, s in zip(centre, side, strict=True)]
        middle = _moved(self.source, centre).start
        peak = 1 - dot(middle, middle)
        if below(peak, acb(0)):
            return acb(0)
        a, b = ((peak / square).sqrt() for square in squares)

        def spoke(turn: Ball, _analytic: bool) -> Ball:
            sine, cosine = turn.sin_cos()
            edge = [a * cosine * u + b * sine * v for u, v in zip(first, second, strict=True)]

            def integrand(x: Ball) -> Ball:
                r = (x + 1) / 2
                point = [c + r * e for c, e in zip(centre, edge, strict=True)]
                length = dot(point, point).sqrt(analytic=True)
                direction = [p / length for p in point]
                if not abs(dot(axis, direction).real) < 1:
                    return NOT_HOLOMORPHIC
                try:
                    weight = self.weight(length, direction) / length**2
                except Undecided:
                    return NOT_HOLOMORPHIC
                return (
                    r * (1 - r * r) ** self.source.power * weight * self.density(dot(axis, direction).acos())
                )

            return inner_integral(integrand, wide=is_wide(turn)) / 2

        return a * b * peak**self.source.power * integral(spoke, 0, 2 * arb.pi())
