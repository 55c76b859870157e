"""The first route to a datum: each shape is mapped onto the unit ball.

A ray is integrated by quadrature, with each absorber's optical depth in closed form. Directions are swept
on circles about the axis, so a thick cone is an integral of thin ones.
"""

from bisect import bisect
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from flint import arb, arb_poly

from .datum import Body, Datum
from .enclosures import Ball
from .quadrature import Quadrature, common_roots, number, partition, real_roots

Vector = Sequence[Any]
Kernel = Callable[[Ball], Ball]

# The coordinate planes that a shape's angles turn, by dimension.
_PLANES = {2: [(0, 1)], 3: [(0, 1), (2, 0), (1, 2)]}


def contribution(datum: Datum, source: Body, quadrature: Quadrature) -> Ball:
    return View(datum, source, quadrature).datum()


class Shape:
    """Seen from the vertex, which lies at `start` once the shape is the unit ball."""

    def __init__(self, body: Body, vertex: Vector) -> None:
        self.amplitude, self.power = number(body.amplitude), body.power
        self.axes = [number(axis) for axis in body.axes]
        self.turns = [
            (*plane, *number(angle).sin_cos())
            for plane, angle in zip(_PLANES[len(vertex)], body.angles, strict=True)
        ]
        self.start = self.to_ball([number(v - c) for v, c in zip(vertex, body.centre, strict=True)])
        self.clearance = dot(self.start, self.start) - 1
        # ∫ (1 − y²)^power dy from y = −1.
        primitive = (arb_poly([1, 0, -1]) ** body.power).integral()
        self.primitive = primitive - primitive(arb(-1))

    def to_ball(self, vector: Vector) -> Vector:
        x = list(vector)
        for i, j, sine, cosine in self.turns:
            x[i], x[j] = cosine * x[i] + sine * x[j], cosine * x[j] - sine * x[i]
        return [entry * (1 / axis) for entry, axis in zip(x, self.axes, strict=True)]

    def from_ball(self, vector: Vector) -> Vector:
        x = [entry * axis for entry, axis in zip(vector, self.axes, strict=True)]
        for i, j, sine, cosine in reversed(self.turns):
            x[i], x[j] = cosine * x[i] - sine * x[j], cosine * x[j] + sine * x[i]
        return x

    def chord(self, heading: Vector, shift: Vector | None = None) -> "_Chord | None":
        """Of the line that starts at the vertex plus `shift`."""
        start, clearance, velocity = self.start, self.clearance, self.to_ball(heading)
        if shift:
            start = [s + p for s, p in zip(start, self.to_ball(shift), strict=True)]
            clearance = dot(start, start) - 1
        speed_squared = dot(velocity, velocity)
        middle = -dot(start, velocity) / speed_squared
        depth = middle * middle * speed_squared - clearance
        if not depth > 0:
            return None
        half = (depth / speed_squared).sqrt()
        return _Chord(self, middle, half, depth) if middle + half > 0 else None

    def rim(self) -> Vector | None:
        """The directions that graze the shape, as a rational circle."""
        if not self.clearance > 0:
            return None
        # The tangents from the vertex touch the unit ball along a circle.
        distance = (self.clearance + 1).sqrt()
        towards = [-entry / distance for entry in self.start]
        circle = [scaled(self.clearance.sqrt(), towards), *across(towards)]
        return rational_circle(*map(self.from_ball, circle))

    def pole(self, normal: Vector) -> Vector:
        """The normal of the same planes, once the shape is the unit ball."""
        size = len(normal)
        return [dot(normal, self.from_ball([int(i == k) for i in range(size)])) for k in range(size)]

    def section(self, normal: Vector, height: Ball) -> Vector | None:
        """The shape's edge on the plane normal·x = height, as a rational circle seen from the vertex."""
        pole = self.pole(normal)
        level, pole = (height + dot(pole, self.start)) * dot(pole, pole).rsqrt(), unit(pole)
        return self.circle(pole, level) if abs(level) < 1 else None

    def circle(self, pole: Vector, level: Ball) -> Vector:
        """The circle of the unit ball that lies at `level` along `pole`, mapped back."""
        centre = [level * p - s for p, s in zip(pole, self.start, strict=True)]
        radii = (scaled((1 - level * level).sqrt(), side) for side in across(pole))
        return rational_circle(*map(self.from_ball, [centre, *radii]))


class _Chord:
    """Along it the shape is peak·(1 − y²)^power, where ℓ = middle + half·y."""

    def __init__(self, shape: Shape, middle: Ball, half: Ball, depth: Ball) -> None:
        self.middle, self.half, self.peak = middle, half, shape.amplitude * depth**shape.power
        self.entry, self.exit = (middle - half).max(0), middle + half
        self._primitive, self._scale = shape.primitive, self.peak * half
        self._behind = shape.primitive((self.entry - middle) / half)

    def integral_to(self, length: Ball) -> Ball:
        return self._scale * (self._primitive((length - self.middle) / self.half) - self._behind)


class View:
    def __init__(self, datum: Datum, source: Body, quadrature: Quadrature) -> None:
        self.given, self.quadrature, self.mu = datum, quadrature, number(datum.mu)
        self.source = Shape(source, datum.vertex)
        self.absorbers = [Shape(body, datum.vertex) for body in datum.absorbers]
        self.axis, self.normal = (unit(list(map(number, v))) for v in (datum.axis, datum.normal))
        self.angle, self.spread = number(datum.angle or Fraction()), number(datum.spread)
        self.power = datum.power
        self.knots, self.heights = ([number(row[k]) for row in datum.profile] for k in (0, 1))
        # The cosine's absolute value has a corner on the horizon, unless its power is even.
        self.has_horizon = bool(datum.cosine % 2)

    def datum(self) -> Ball:
        if self.given.angle is None:
            return self.ray(self.axis)
        if self.given.dimension == 3:
            return self.thick_cone() if self.given.spread else self.thin_cone(self.angle)
        if self.given.spread:
            return self.thick_v_line()
        bearing = arb.atan2(self.axis[1], self.axis[0])
        turns = bearing + self.angle, bearing - self.angle
        return sum(self.ray([turn.cos(), turn.sin()]) for turn in turns)

    def response(self, delta: Ball) -> Ball:
        if not self.knots:
            return _normal(delta - self.angle, self.spread)
        u = (delta - self.angle) / self.spread
        k = bisect(self.knots, u)
        if not 0 < k < len(self.knots):
            return arb(0)
        share = (u - self.knots[k - 1]) / (self.knots[k] - self.knots[k - 1])
        return ((1 - share) * self.heights[k - 1] + share * self.heights[k]) / self.spread

    def response_cuts(self) -> list[Ball]:
        """The profile's corners, or cuts that widen away from the normal density's peak, lest a panel overlook it."""
        steps = self.knots or [sign * 3**k for k in range(1, 21) for sign in (1, -1)]
        return [self.angle + self.spread * u for u in steps]

    def thick_v_line(self) -> Ball:
        circle = [arb(0), arb(0)], self.axis, [-self.axis[1], self.axis[0]]
        cuts = [sign * cut for cut in self.response_cuts() if cut > 0 for sign in (1, -1)]
        return self.sweep(circle, lambda turn: self.response(abs(turn)), [arb(0), *cuts])

    def thin_cone(self, angle: Ball) -> Ball:
        sine, cosine = angle.sin_cos()
        circle = [scaled(cosine, self.axis), *(scaled(sine, side) for side in across(self.axis))]
        return self.sweep(circle, lambda _: sine, [])

    def thick_cone(self) -> Ball:
        def integrand(delta: Ball) -> Ball:
            weight = self.response(delta)
            return weight if weight.is_zero() else weight * self.thin_cone(delta)

        rims = list(filter(None, self.rims()))
        points = [point for rim in rims for point in self.extremes(rim)]
        if self.has_horizon:
            points += self.extremes(rational_circle([0, 0, 0], *across(self.normal)))
            points += [[entry(x) for entry in rim] for rim in rims for x in real_roots(dot(rim, self.normal))]
        cuts = [_angle_between(point, self.axis) for point in points]
        return self.quadrature.piecewise(integrand, arb(0), arb.pi(), cuts + self.response_cuts())

    def rims(self) -> list[Vector | None]:
        return [shape.rim() for shape in (self.source, *self.absorbers)]

    def extremes(self, rim: Vector) -> list[Vector]:
        """The directions in which a cone about the axis touches a rational circle."""
        along, square = dot(rim, self.axis), dot(rim, rim)
        slope = 2 * along.derivative() * square - along * square.derivative()
        points: list[Vector] = [[entry(x) for entry in rim] for x in real_roots(slope)]
        # The slope is a quartic, unless it has a root at x = ∞.
        return [*points, [entry[2] for entry in rim]] if slope[4].contains(0) else points

    def sweep(self, circle: Sequence[Vector], weight: Callable[[Ball], Ball], cuts: list[Ball]) -> Ball:
        """∫ weight(t)·ray(c + u cos t + v sin t) dt over |t| < π, for the circle (c, u, v)."""
        headings = rational_circle(*circle)
        roots = self.events(headings) + (real_roots(dot(headings, self.normal)) if self.has_horizon else [])

        def integrand(turn: Ball) -> Ball:
            sine, cosine = turn.sin_cos()
            return weight(turn) * self.ray(
                [c + u * cosine + v * sine for c, u, v in zip(*circle, strict=True)]
            )

        return self.quadrature.piecewise(integrand, -arb.pi(), arb.pi(), cuts + [2 * x.atan() for x in roots])

    def events(self, headings: Vector) -> list[Ball]:
        """The x at which the ray along these polynomials grazes a shape, or meets two surfaces at one point."""
        quadratics, roots = [], []
        for shape in self.source, *self.absorbers:
            velocity = shape.to_ball(headings)
            square, approach = dot(velocity, velocity), dot(velocity, shape.start)
            quadratics.append((square, 2 * approach, shape.clearance))
            # From the surface or just below it, the chord has a corner where the ray runs level.
            roots += real_roots(approach**2 - square * shape.clearance if shape.clearance > 0 else approach)
        return roots + common_roots(quadratics)

    def obliquity(self, heading: Vector) -> Ball:
        return abs(dot(heading, self.normal)) ** self.given.cosine

    def ray(self, heading: Vector, shift: Vector | None = None, kernel: Kernel | None = None) -> Ball:
        """From the vertex plus `shift`, and with the further weight `kernel`."""
        emitting = self.source.chord(heading, shift)
        if emitting is None:
            return arb(0)
        chords = list(filter(None, (shape.chord(heading, shift) for shape in self.absorbers)))
        ends = partition(emitting.entry, emitting.exit, [end for c in chords for end in (c.entry, c.exit)])
        stretches = (self.stretch(emitting, chords, kernel, *piece) for piece in pairwise(ends))
        return self.obliquity(heading) * sum(stretches)

    def stretch(
        self, emitting: _Chord, chords: list[_Chord], kernel: Kernel | None, lower: Ball, upper: Ball
    ) -> Ball:
        """A part of the ray on which no absorber begins or ends."""
        inside = (lower + upper) / 2
        passed = sum((chord.integral_to(chord.exit) for chord in chords if chord.exit < inside), arb(0))
        present = [chord for chord in chords if chord.entry < inside < chord.exit]
        profile, power, mu = self.source.power, self.power, self.mu

        def integrand(length: Ball) -> Ball:
            y, exponent = (length - emitting.middle) / emitting.half, -mu * length
            for chord in present:
                exponent -= chord.integral_to(length)
            value = (1 - y * y) ** profile * length**power * exponent.exp()
            return value * kernel(length) if kernel else value

        return emitting.peak * (-passed).exp() * self.quadrature.smooth(integrand, lower, upper)


def _normal(offset: Ball, spread: Ball) -> Ball:
    z = offset / spread
    return (-z * z / 2).exp() / (spread * (2 * arb.pi()).sqrt())


def _angle_between(point: Vector, axis: Vector) -> Ball:
    normal = cross(point, axis)
    return arb.atan2(dot(normal, normal).mid().sqrt(), dot(point, axis).mid())


def rational_circle(centre: Vector, first: Vector, second: Vector) -> Vector:
    """(1 + x²)·(centre + first·cos t + second·sin t), as polynomials in x = tan(t/2)."""
    return [arb_poly([c + u, 2 * v, c - u]) for c, u, v in zip(centre, first, second, strict=True)]


def across(axis: Vector) -> tuple[Vector, Vector]:
    """Completes a unit vector to an orthonormal basis."""
    least = min(range(3), key=lambda k: abs(float(axis[k])))
    first = unit(cross(axis, [int(k == least) for k in range(3)]))
    return first, cross(axis, first)


def unit(vector: Vector) -> Vector:
    return scaled(dot(vector, vector).rsqrt(), vector)


def scaled(factor: Ball, vector: Vector) -> Vector:
    return [factor * entry for entry in vector]


def dot(a: Vector, b: Vector) -> Any:
    return sum(x * y for x, y in zip(a, b, strict=True))


def cross(a: Vector, b: Vector) -> Vector:
    return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
