"""The second route to a datum: each shape is a quadratic form in the layout's own coordinates.

Along a ray the transmission is carried from the vertex in power series. Directions are swept in half
planes that hinge on the axis, so a thick cone is an integral of fans. Only a profile, whose corners would cut
every fan, is integrated over thin cones. The plane is z = 0 of space.
"""

from bisect import bisect
from collections.abc import Callable, Sequence
from copy import copy
from fractions import Fraction
from itertools import pairwise

from flint import arb, arb_mat, arb_poly, arb_series, ctx

from .datum import Body, Datum
from .enclosures import Ball
from .quadrature import Polynomial, Quadrature, common_roots, number, partition, real_roots

# Vectors are columns.
Matrix = Ball


def contribution(datum: Datum, source: Body, quadrature: Quadrature) -> Ball:
    return Pencil(datum, source, quadrature).evaluate()


def encloses_vertex(datum: Datum, source: Body) -> bool:
    """True also on the surface, or within rounding of it."""
    return not Quadric(source, datum.vertex).at_vertex < 0


class Quadric:
    """amplitude·level^power, where level(x) = 1 − (x − centre)ᵀ·form·(x − centre) and the vertex is x = 0."""

    def __init__(self, body: Body, vertex: Sequence[Fraction]) -> None:
        self.amplitude, self.power = number(body.amplitude), body.power
        frame = diagonal([1, 1, 1])
        for hinge, angle in zip(([0, 0, 1], [0, 1, 0], [1, 0, 0]), body.angles, strict=False):
            frame *= rotation(arb_mat(3, 1, hinge), number(angle))
        squares = [number(axis**2) for axis in (*body.axes, body.axes[0])[:3]]
        self.form = frame * diagonal([1 / square for square in squares]) * frame.transpose()
        self.inverse_form = frame * diagonal(squares) * frame.transpose()
        self._place(column([c - v for c, v in zip(body.centre, vertex, strict=True)]))

    def _place(self, centre: Matrix) -> None:
        self.centre, self.gradient = centre, 2 * self.form * centre
        self.at_vertex = 1 - inner(centre, self.gradient) / 2

    def level(self, direction: Matrix) -> Polynomial:
        """In ℓ, along ℓ·direction."""
        row = direction.transpose()
        return arb_poly([self.at_vertex, (row * self.gradient)[0, 0], -(row * self.form * direction)[0, 0]])

    def moved(self, shift: Matrix) -> "Quadric":
        """As seen from the point `shift`."""
        seen = copy(self)
        seen._place(self.centre - shift)
        return seen

    def depths(self, axis: Matrix) -> tuple[Ball, Ball]:
        """The least and the largest axis·x."""
        middle, reach = inner(self.centre, axis), inner(axis, self.inverse_form * axis).sqrt()
        return middle - reach, middle + reach

    def section(self, normal: Matrix, height: Ball) -> list[Matrix]:
        """The edge on the plane normal·x = height, as Σ curve[k]·x^k / (1 + x²). It is empty for a miss."""
        conjugate, gap = self.inverse_form * normal, height - inner(normal, self.centre)
        step = gap / inner(normal, conjugate)
        peak, middle = 1 - gap * step, self.centre + conjugate * step
        if not peak > 0:
            return []
        first = sideways(normalised(normal), 3)
        second = skew(normal) * self.form * first
        first, second = (v * (peak / inner(v, self.form * v)).sqrt() for v in (first, second))
        return [middle - first, 2 * second, middle + first]

    def levels(self, curve: Sequence[Matrix]) -> tuple[Polynomial, Polynomial, Ball]:
        """The coefficients of ℓ², ℓ and 1 for the directions Σ curve[k]·x^k, as polynomials in x."""
        return (
            -form_along(self.form, curve),
            arb_poly([inner(self.gradient, term) for term in curve]),
            self.at_vertex,
        )

    def parallels(
        self, direction: Matrix, start: Matrix, step: Matrix
    ) -> tuple[Ball, Polynomial, Polynomial]:
        """The coefficients of ℓ², ℓ and 1 along start + x·step + ℓ·direction, as polynomials in x."""
        seen = self.moved(start)
        linear = arb_poly([inner(direction, seen.gradient), -2 * inner(direction, self.form * step)])
        return -inner(direction, self.form * direction), linear, seen.level(step)

    def tangency(self, normals: Sequence[Matrix]) -> Polynomial:
        """Vanishes where the plane through the vertex with the normal Σ normals[k]·x^k touches the shape."""
        return form_along(self.inverse_form - self.centre * self.centre.transpose(), normals)


class Pencil:
    def __init__(self, datum: Datum, source: Body, quadrature: Quadrature) -> None:
        self.given, self.quadrature, self.mu = datum, quadrature, number(datum.mu)
        self.quadrics = [Quadric(body, datum.vertex) for body in (source, *datum.absorbers)]
        self.terms = 2 * quadrature.digits + 4 * max((body.power + 2 for body in datum.absorbers), default=1)
        self.angle, self.spread = number(datum.angle or Fraction(0)), number(datum.spread)
        self.axis, self.normal = normalised(column(datum.axis)), normalised(column(datum.normal))
        self.side = sideways(self.axis, datum.dimension)
        self.other_side = skew(self.axis) * self.side
        # The δ of the profile's rows.
        self.corners = [self.angle + number(u * datum.spread) for u, _ in datum.profile]

    def evaluate(self) -> Ball:
        # The length of Arb's series is global, like its precision, whose lock the caller holds.
        before, ctx.cap = ctx.cap, self.terms
        try:
            return self.datum()
        finally:
            ctx.cap = before

    def datum(self) -> Ball:
        if self.given.angle is None:
            return self.ray(self.axis, self.quadrics)
        if not self.given.spread:
            return self.thin(self.angle)
        if self.given.dimension == 3 and self.corners:
            # The tangents from the vertex touch a shape on its polar plane.
            outside = (quadric for quadric in self.quadrics if quadric.at_vertex < 0)
            return self.stack(
                [quadric.section(quadric.gradient, -2 * quadric.at_vertex) for quadric in outside]
            )
        return self.around(self.fan, self.fan_azimuths)

    def around(self, half_plane: Callable[[Matrix], Ball], azimuths: Callable[[], list[Ball]]) -> Ball:
        """The sum or the integral over the half planes, each of which is given by its direction across the axis."""
        if self.given.dimension == 2:
            return half_plane(self.side) + half_plane(-self.side)

        def integrand(azimuth: Ball) -> Ball:
            return half_plane(self.side * azimuth.cos() + self.other_side * azimuth.sin())

        return self.quadrature.piecewise(integrand, arb(0), 2 * arb.pi(), azimuths())

    def thin(self, delta: Ball) -> Ball:
        # The generator, in x = cot(θ/2).
        ahead, out = self.axis * delta.cos(), delta.sin()
        curve = [ahead - self.side * out, self.other_side * (2 * out), ahead + self.side * out]
        return self.around(
            lambda side: self.generator(side, delta),
            lambda: [2 * arccot(x) for x in self.events(curve) + self.on_horizon(curve)],
        )

    def touching_azimuths(self) -> list[Ball]:
        """Where the half plane touches a shape."""
        # The normal at the azimuth θ, in x = cot θ.
        normals = [-self.side, self.other_side]
        roots = [x for quadric in self.quadrics for x in real_roots(quadric.tangency(normals))]
        return [arb.pi(), *(arccot(x) + turn for x in roots for turn in (0, arb.pi()))]

    def fan_azimuths(self) -> list[Ball]:
        """Also where the horizon is steepest, and where it crosses an outline."""
        if not self.given.cosine % 2:
            return self.touching_azimuths()
        first = sideways(self.normal, 3)
        second = skew(self.normal) * first
        points = [skew(self.normal) * self.axis, *(second + first * x for x in self.events([second, first]))]
        turns = [arb.atan2(inner(p, self.other_side).mid(), inner(p, self.side).mid()) for p in points]
        return self.touching_azimuths() + [turn + k * arb.pi() for turn in turns for k in range(3)]

    def stack(self, outlines: list[list[Matrix]]) -> Ball:
        """The integral of thin cones, cut where they touch these curves, and where those cross the horizon."""
        points = [_point(curve, x) for curve in outlines for x in self.on_horizon(curve)]
        if self.given.cosine % 2:
            lowest = self.axis - self.normal * inner(self.axis, self.normal)
            points += [lowest, -lowest]
        for curve in filter(None, outlines):
            along = arb_poly([inner(self.axis, term) for term in curve])
            square = form_along(diagonal([1, 1, 1]), curve)
            slope = along * square.derivative() - 2 * square * along.derivative()
            points += [_point(curve, x) for x in real_roots(slope)] + [curve[2]] * slope[4].contains(0)
        sines = [inner(turned, turned).mid().sqrt() for turned in (skew(self.axis) * p for p in points)]
        cuts = [arb.atan2(sine, inner(self.axis, p).mid()) for sine, p in zip(sines, points, strict=True)]
        return self.across(self.thin, cuts)

    def across(self, at: Callable[[Ball], Ball], cuts: list[Ball]) -> Ball:
        """∫ h(δ − angle)·at(δ) dδ"""

        def integrand(delta: Ball) -> Ball:
            weight = self.response(delta)
            return weight if weight.is_zero() else weight * at(delta)

        flanks = (self.angle + self.spread * (sign * 4**k) for k in range(1, 17) for sign in (-1, 1))
        return self.quadrature.piecewise(integrand, arb(0), arb.pi(), [*cuts, *(self.corners or flanks)])

    def response(self, delta: Ball) -> Ball:
        if not self.corners:
            variance, offset = self.spread**2, delta - self.angle
            return (2 * arb.pi() * variance).rsqrt() / (offset * offset / (2 * variance)).exp()
        if not self.corners[0] < delta < self.corners[-1]:
            return arb(0)
        k = bisect(self.corners, delta) - 1
        (u, h), (v, g) = self.given.profile[k : k + 2]
        slope = number((g - h) / (v - u)) / self.spread
        return (number(h) + slope * (delta - self.corners[k])) / self.spread

    def on_horizon(self, curve: Sequence[Matrix]) -> list[Ball]:
        """The x at which an odd power of the cosine has a corner."""
        return (
            real_roots(arb_poly([inner(self.normal, term) for term in curve]))
            if self.given.cosine % 2
            else []
        )

    def obliquity(self, direction: Matrix) -> Ball:
        return abs(inner(self.normal, direction) ** self.given.cosine)

    def events(self, curve: Sequence[Matrix]) -> list[Ball]:
        """The x at which the ray along Σ curve[k]·x^k grazes a shape, or meets two surfaces at one point."""
        quadratics = [quadric.levels(curve) for quadric in self.quadrics]
        grazing = [b * b - 4 * a * c if c < 0 else b for a, b, c in quadratics]
        return [x for polynomial in grazing for x in real_roots(polynomial)] + common_roots(quadratics)

    def generator(self, side: Matrix, delta: Ball) -> Ball:
        """The ray at the angle δ from the axis, times the measure of the directions there."""
        sine, cosine = delta.sin_cos()
        return sine ** (self.given.dimension - 2) * self.ray(self.axis * cosine + side * sine, self.quadrics)

    def fan(self, side: Matrix) -> Ball:
        cuts = [arccot(x) for x in self.events([side, self.axis]) + self.on_horizon([side, self.axis])]
        return self.across(lambda delta: self.generator(side, delta), cuts)

    def ray(
        self, direction: Matrix, quadrics: list[Quadric], kernel: Callable[[Ball], Ball] | None = None
    ) -> Ball:
        """`kernel` is a further weight, as a function of ℓ."""
        source, *absorbers = quadrics
        level = source.level(direction)
        span = positive_between(level)
        if not span or not span[1] > 0:
            return arb(0)
        levels = [(quadric, quadric.level(direction)) for quadric in absorbers]
        cuts = span + [end for _, other in levels for end in positive_between(other)]
        # A stack of stretches, with the nearest on top.
        pending = list(pairwise(partition(arb(0), span[1], cuts)))[::-1]
        total, transmission = arb(0), arb(1)
        while pending:
            self.quadrature.check_time()
            near, far = pending.pop()
            middle, half = (near + far) / 2, (far - near) / 2
            length = arb_poly([middle, half])
            mu = arb_poly([self.mu])
            for quadric, other in levels:
                if other(middle) > 0:
                    mu += quadric.amplitude * other(length) ** quadric.power
            depth = mu.integral() * half
            if level(middle) > 0:
                weight = self.weight(length, depth)
                if weight is None:
                    pending += [(middle, far), (near, middle)]
                    continue
                emitted = self.moment(weight * level(length) ** source.power, length, kernel)
                total += transmission * depth(arb(-1)).exp() * half * emitted
            transmission *= (depth(arb(-1)) - depth(arb(1))).exp()
        return source.amplitude * self.obliquity(direction) * total

    def moment(self, series: Polynomial, length: Polynomial, kernel: Callable[[Ball], Ball] | None) -> Ball:
        """Over [−1, 1]. A narrow kernel is too steep for a series."""
        if kernel:
            return self.quadrature.smooth(lambda y: series(y) * kernel(length(y)), arb(-1), arb(1))
        primitive = series.integral()
        return primitive(arb(1)) - primitive(arb(-1))

    def weight(self, length: Polynomial, depth: Polynomial) -> Polynomial | None:
        """The Taylor polynomial of length^power·exp(−depth), if it has converged on [−1, 1]."""
        series = arb_series((-depth).coeffs()).exp()
        distance = arb_series((length ** abs(self.given.power)).coeffs())
        coefficients = (series * distance if self.given.power >= 0 else series / distance).coeffs()
        tail = sum((c.abs_lower() for c in coefficients[self.terms - 4 :]), arb(0))
        return None if tail > self.quadrature.tolerance * coefficients[0] else arb_poly(coefficients)


def positive_between(level: Polynomial) -> list[Ball]:
    c, b, a = level.coeffs()
    discriminant = b * b - 4 * a * c
    if not discriminant > 0:
        return []
    root = discriminant.sqrt()
    return [(root - b) / (2 * a), (-root - b) / (2 * a)]


def rotation(hinge: Matrix, angle: Ball) -> Matrix:
    """Rodrigues' formula, for a unit vector `hinge`."""
    turn = skew(hinge)
    return diagonal([1, 1, 1]) + turn * angle.sin() + turn * turn * (1 - angle.cos())


def skew(vector: Matrix) -> Matrix:
    """The matrix of the cross product."""
    x, y, z = vector.entries()
    return arb_mat([[0, -z, y], [z, 0, -x], [-y, x, 0]])


def sideways(axis: Matrix, dimension: int) -> Matrix:
    """A unit vector across the unit vector `axis`, and skew to the coordinates. In the plane it lies in the plane."""
    seeds = [(4, 3, 0), (-3, 4, 0)] if dimension == 2 else [(2, 3, 6), (6, 2, -3)]
    seed = min((arb_mat(3, 1, s) for s in seeds), key=lambda s: abs(float(inner(s, axis))))
    return normalised(seed - axis * inner(seed, axis))


def _point(curve: Sequence[Matrix], x: Ball) -> Matrix:
    return curve[0] + (curve[1] + curve[2] * x) * x


def form_along(form: Matrix, curve: Sequence[Matrix]) -> Polynomial:
    rows = (arb_poly([0] * k + [inner(a, form * b) for b in curve]) for k, a in enumerate(curve))
    return sum(rows, arb_poly())


def arccot(x: Ball) -> Ball:
    return arb.pi() / 2 - x.atan()


def column(entries: Sequence[Fraction]) -> Matrix:
    return arb_mat(3, 1, [*map(number, entries), 0][:3])


def diagonal(entries: Sequence[Ball]) -> Matrix:
    return arb_mat([[entry if i == j else 0 for j in range(3)] for i, entry in enumerate(entries)])


def normalised(vector: Matrix) -> Matrix:
    return vector * inner(vector, vector).rsqrt()


def inner(a: Matrix, b: Matrix) -> Ball:
    return (a.transpose() * b)[0, 0]
