"""The first route to a datum: each shape is mapped onto the unit ball.

A ray is integrated by quadrature, with each absorber's optical depth in closed form. Directions are swept
on circles about the axis, so a thick cone is an integral of thin ones.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from flint import arb, arb_poly

from .datum import Body, Datum
from .enclosures import Ball
from .quadrature import Quadrature, common_roots, number, partition, real_roots

Vector = Sequence[Any]

# The coordinate planes that a shape's angles turn, by dimension.
_PLANES = {2: [(0, 1)], 3: [(0, 1), (2, 0), (1, 2)]}


def contribution(datum: Datum, source: Body, quadrature: Quadrature) -> Ball:
    return _View(datum, source, quadrature).datum()


class _Shape:
    """Seen from the vertex, which lies at `start` once the shape is the unit ball."""

    def __init__(self, body: Body, vertex: Vector) -> None:
        self.amplitude, self.power = number(body.amplitude), body.power
        self.axes = [number(axis) for axis in body.axes]
        self.turns = [
            (*plane, *number(angle).sin_cos())
            for plane, angle in zip(_PLANES[len(vertex)], body.angles, strict=True)
        ]
        self.start = self.to_ball([number(v - c) for v, c in zip(vertex, body.centre, strict=True)])
        self.clearance = _dot(self.start, self.start) - 1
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

    def chord(self, heading: Vector) -> "_Chord | None":
        velocity = self.to_ball(heading)
        speed_squared = _dot(velocity, velocity)
        middle = -_dot(self.start, velocity) / speed_squared
        depth = middle * middle * speed_squared - self.clearance
        if not depth > 0:
            return None
        half = (depth / speed_squared).sqrt()
        return _Chord(self, middle, half, depth) if middle + half > 0 else None

    def rim_angles(self, axis: Vector) -> list[Ball]:
        """The half angles at which a cone about `axis` touches the shape's outline."""
        if not self.clearance > 0:
            return []
        # The tangents from the vertex touch the unit ball along a circle.
        distance = (self.clearance + 1).sqrt()
        towards = [-entry / distance for entry in self.start]
        circle = [_scaled(self.clearance.sqrt(), towards), *_across(towards)]
        rim = _rational_circle(*map(self.from_ball, circle))
        along, square = _dot(rim, axis), _dot(rim, rim)
        slope = 2 * along.derivative() * square - along * square.derivative()
        points: list[Vector] = [[entry(x) for entry in rim] for x in real_roots(slope)]
        # The slope is a quartic, unless it has a root at x = ∞.
        if slope[4].contains(0):
            points.append([entry[2] for entry in rim])
        normals = [_cross(point, axis) for point in points]
        return [
            arb.atan2(_dot(normal, normal).mid().sqrt(), _dot(point, axis).mid())
            for point, normal in zip(points, normals, strict=True)
        ]


class _Chord:
    """Along it the shape is peak·(1 − y²)^power, where ℓ = middle + half·y."""

    def __init__(self, shape: _Shape, middle: Ball, half: Ball, depth: Ball) -> None:
        self.middle, self.half, self.peak = middle, half, shape.amplitude * depth**shape.power
        self.entry, self.exit = (middle - half).max(0), middle + half
        self._primitive, self._scale = shape.primitive, self.peak * half
        self._behind = shape.primitive((self.entry - middle) / half)

    def integral_to(self, length: Ball) -> Ball:
        return self._scale * (self._primitive((length - self.middle) / self.half) - self._behind)


class _View:
    def __init__(self, datum: Datum, source: Body, quadrature: Quadrature) -> None:
        self.given, self.quadrature, self.mu = datum, quadrature, number(datum.mu)
        self.source = _Shape(source, datum.vertex)
        self.absorbers = [_Shape(body, datum.vertex) for body in datum.absorbers]
        self.axis = _unit([number(entry) for entry in datum.axis])

    def datum(self) -> Ball:
        if self.given.angle is None:
            return self.ray(self.axis)
        angle, spread = number(self.given.angle), number(self.given.spread)
        if self.given.dimension == 3:
            return self.thick_cone(angle, spread) if self.given.spread else self.thin_cone(angle)
        if self.given.spread:
            return self.thick_v_line(angle, spread)
        bearing = arb.atan2(self.axis[1], self.axis[0])
        return sum(self.ray([turn.cos(), turn.sin()]) for turn in (bearing + angle, bearing - angle))

    def thick_v_line(self, angle: Ball, spread: Ball) -> Ball:
        circle = [arb(0), arb(0)], self.axis, [-self.axis[1], self.axis[0]]
        cuts = [sign * cut for cut in _graded(angle, spread) for sign in (1, -1)]
        return self.sweep(circle, lambda turn: _normal(abs(turn) - angle, spread), [arb(0), *cuts])

    def thin_cone(self, angle: Ball) -> Ball:
        sine, cosine = angle.sin_cos()
        circle = [_scaled(cosine, self.axis), *(_scaled(sine, side) for side in _across(self.axis))]
        return self.sweep(circle, lambda _: sine, [])

    def thick_cone(self, angle: Ball, spread: Ball) -> Ball:
        cuts = [cut for shape in (self.source, *self.absorbers) for cut in shape.rim_angles(self.axis)]
        return self.quadrature.piecewise(
            lambda delta: _normal(delta - angle, spread) * self.thin_cone(delta),
            arb(0),
            arb.pi(),
            cuts + _graded(angle, spread),
        )

    def sweep(self, circle: Sequence[Vector], weight: Callable[[Ball], Ball], cuts: list[Ball]) -> Ball:
        """∫ weight(t)·ray(c + u cos t + v sin t) dt over |t| < π, for the circle (c, u, v)."""
        headings = _rational_circle(*circle)
        quadratics, roots = [], []
        for shape in self.source, *self.absorbers:
            velocity = shape.to_ball(headings)
            square, approach = _dot(velocity, velocity), _dot(velocity, shape.start)
            quadratics.append((square, 2 * approach, shape.clearance))
            # From the surface or just below it, the chord has a corner where the ray runs level.
            roots += real_roots(approach**2 - square * shape.clearance if shape.clearance > 0 else approach)

        def integrand(turn: Ball) -> Ball:
            sine, cosine = turn.sin_cos()
            return weight(turn) * self.ray(
                [c + u * cosine + v * sine for c, u, v in zip(*circle, strict=True)]
            )

        events = [2 * x.atan() for x in roots + common_roots(quadratics)]
        return self.quadrature.piecewise(integrand, -arb.pi(), arb.pi(), cuts + events)

    def ray(self, heading: Vector) -> Ball:
        emitting = self.source.chord(heading)
        if emitting is None:
            return arb(0)
        chords = list(filter(None, (shape.chord(heading) for shape in self.absorbers)))
        ends = partition(emitting.entry, emitting.exit, [end for c in chords for end in (c.entry, c.exit)])
        return sum(self.stretch(emitting, chords, lower, upper) for lower, upper in pairwise(ends))

    def stretch(self, emitting: _Chord, chords: list[_Chord], lower: Ball, upper: Ball) -> Ball:
        """A part of the ray on which no absorber begins or ends."""
        inside = (lower + upper) / 2
        passed = sum((chord.integral_to(chord.exit) for chord in chords if chord.exit < inside), arb(0))
        present = [chord for chord in chords if chord.entry < inside < chord.exit]
        profile, power, mu = self.source.power, self.given.power, self.mu

        def integrand(length: Ball) -> Ball:
            y, exponent = (length - emitting.middle) / emitting.half, -mu * length
            for chord in present:
                exponent -= chord.integral_to(length)
            return (1 - y * y) ** profile * length**power * exponent.exp()

        return emitting.peak * (-passed).exp() * self.quadrature.smooth(integrand, lower, upper)


def _normal(offset: Ball, spread: Ball) -> Ball:
    z = offset / spread
    return (-z * z / 2).exp() / (spread * (2 * arb.pi()).sqrt())


def _graded(angle: Ball, spread: Ball) -> list[Ball]:
    """Cuts that widen away from the peak of the normal density, so that no panel overlooks it."""
    return [angle + sign * spread * 3**k for k in range(1, 21) for sign in (1, -1)]


def _rational_circle(centre: Vector, first: Vector, second: Vector) -> Vector:
    """(1 + x²)·(centre + first·cos t + second·sin t), as polynomials in x = tan(t/2)."""
    return [arb_poly([c + u, 2 * v, c - u]) for c, u, v in zip(centre, first, second, strict=True)]


def _across(axis: Vector) -> tuple[Vector, Vector]:
    """Completes a unit vector to an orthonormal basis."""
    least = min(range(3), key=lambda k: abs(float(axis[k])))
    first = _unit(_cross(axis, [int(k == least) for k in range(3)]))
    return first, _cross(axis, first)


def _unit(vector: Vector) -> Vector:
    return _scaled(_dot(vector, vector).rsqrt(), vector)


def _scaled(factor: Ball, vector: Vector) -> Vector:
    return [factor * entry for entry in vector]


def _dot(a: Vector, b: Vector) -> Any:
    return sum(x * y for x, y in zip(a, b, strict=True))


def _cross(a: Vector, b: Vector) -> Vector:
    return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
