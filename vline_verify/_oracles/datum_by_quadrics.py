"""The second route to a datum: each shape is a quadratic form in the layout's own coordinates.

Along a ray the transmission is carried from the vertex in power series. Directions are swept in half
planes that hinge on the axis, so a thick cone is an integral of fans. The plane is z = 0 of space.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from flint import arb, arb_mat, arb_poly, arb_series, ctx

from .datum import Body, Datum
from .enclosures import Ball
from .quadrature import Polynomial, Quadrature, common_roots, number, partition, real_roots

# Vectors are columns.
Matrix = Ball


def contribution(datum: Datum, source: Body, quadrature: Quadrature) -> Ball:
    pencil = _Pencil(datum, source, quadrature)
    # The length of Arb's series is global, like its precision, whose lock the caller holds.
    before, ctx.cap = ctx.cap, pencil.terms
    try:
        return pencil.datum()
    finally:
        ctx.cap = before


def encloses_vertex(datum: Datum, source: Body) -> bool:
    """True also on the surface, or within rounding of it."""
    return not _Quadric(source, datum.vertex).at_vertex < 0


class _Quadric:
    """amplitude·level^power, where level(x) = 1 − (x − centre)ᵀ·form·(x − centre) and the vertex is x = 0."""

    def __init__(self, body: Body, vertex: Sequence[Fraction]) -> None:
        self.amplitude, self.power = number(body.amplitude), body.power
        self.centre = _column([c - v for c, v in zip(body.centre, vertex, strict=True)])
        frame = _diagonal([1, 1, 1])
        for hinge, angle in zip(([0, 0, 1], [0, 1, 0], [1, 0, 0]), body.angles, strict=False):
            frame *= _rotation(arb_mat(3, 1, hinge), number(angle))
        squares = [number(axis**2) for axis in (*body.axes, body.axes[0])[:3]]
        self.form = frame * _diagonal([1 / square for square in squares]) * frame.transpose()
        self.inverse_form = frame * _diagonal(squares) * frame.transpose()
        self.gradient = 2 * self.form * self.centre
        self.at_vertex = 1 - _inner(self.centre, self.form * self.centre)

    def level(self, direction: Matrix) -> Polynomial:
        """In ℓ, along ℓ·direction."""
        row = direction.transpose()
        return arb_poly([self.at_vertex, (row * self.gradient)[0, 0], -(row * self.form * direction)[0, 0]])

    def levels(self, curve: Sequence[Matrix]) -> tuple[Polynomial, Polynomial, Ball]:
        """The coefficients of ℓ², ℓ and 1 for the directions Σ curve[k]·x^k, as polynomials in x."""
        return (
            -_form_along(self.form, curve),
            arb_poly([_inner(self.gradient, term) for term in curve]),
            self.at_vertex,
        )

    def tangency(self, normals: Sequence[Matrix]) -> Polynomial:
        """Vanishes where the plane through the vertex with the normal Σ normals[k]·x^k touches the shape."""
        return _form_along(self.inverse_form - self.centre * self.centre.transpose(), normals)


class _Pencil:
    def __init__(self, datum: Datum, source: Body, quadrature: Quadrature) -> None:
        self.given, self.quadrature, self.mu = datum, quadrature, number(datum.mu)
        self.quadrics = [_Quadric(body, datum.vertex) for body in (source, *datum.absorbers)]
        self.terms = 2 * quadrature.digits + 4 * max((body.power + 2 for body in datum.absorbers), default=1)
        self.angle, self.spread = number(datum.angle or Fraction(0)), number(datum.spread)
        self.axis = _normalised(_column(datum.axis))
        # Any direction off the axis will do as the origin of the azimuth. In the plane it must lie in the plane.
        seeds = [(4, 3, 0), (-3, 4, 0)] if datum.dimension == 2 else [(2, 3, 6), (6, 2, -3)]
        seed = min((arb_mat(3, 1, s) for s in seeds), key=lambda s: abs(float(_inner(s, self.axis))))
        self.side = _normalised(seed - self.axis * _inner(seed, self.axis))
        self.other_side = _rotation(self.axis, arb.pi() / 2) * self.side

    def datum(self) -> Ball:
        if self.given.angle is None:
            return self.ray(self.axis)
        half_plane = self.fan if self.given.spread else self.generator
        if self.given.dimension == 2:
            return half_plane(self.side) + half_plane(-self.side)

        def integrand(azimuth: Ball) -> Ball:
            return half_plane(self.side * azimuth.cos() + self.other_side * azimuth.sin())

        return self.quadrature.piecewise(integrand, arb(0), 2 * arb.pi(), self.azimuths())

    def azimuths(self) -> list[Ball]:
        """Where the half plane, or the generator in it, touches a shape."""
        if self.given.spread:
            # The normal at the azimuth θ, in x = cot θ.
            normals = [-self.side, self.other_side]
            roots = [x for quadric in self.quadrics for x in real_roots(quadric.tangency(normals))]
            return [arb.pi(), *(_arccot(x) + turn for x in roots for turn in (0, arb.pi()))]
        # The generator, in x = cot(θ/2).
        ahead, out = self.axis * self.angle.cos(), self.angle.sin()
        curve = [ahead - self.side * out, self.other_side * (2 * out), ahead + self.side * out]
        return [2 * _arccot(x) for x in self.events(curve)]

    def events(self, curve: Sequence[Matrix]) -> list[Ball]:
        """The x at which the ray along Σ curve[k]·x^k grazes a shape, or meets two surfaces at one point."""
        quadratics = [quadric.levels(curve) for quadric in self.quadrics]
        grazing = [b * b - 4 * a * c if c < 0 else b for a, b, c in quadratics]
        return [x for polynomial in grazing for x in real_roots(polynomial)] + common_roots(quadratics)

    def generator(self, side: Matrix, delta: Ball | None = None) -> Ball:
        """The ray at the angle δ from the axis, times the measure of the directions there."""
        sine, cosine = (self.angle if delta is None else delta).sin_cos()
        return sine ** (self.given.dimension - 2) * self.ray(self.axis * cosine + side * sine)

    def fan(self, side: Matrix) -> Ball:
        variance = self.spread**2
        flanks = [self.angle + self.spread * (sign * 4**k) for k in range(1, 17) for sign in (-1, 1)]

        def integrand(delta: Ball) -> Ball:
            offset = delta - self.angle
            return self.generator(side, delta) / (offset * offset / (2 * variance)).exp()

        cuts = flanks + [_arccot(x) for x in self.events([side, self.axis])]
        return self.quadrature.piecewise(integrand, arb(0), arb.pi(), cuts) / (2 * arb.pi() * variance).sqrt()

    def ray(self, direction: Matrix) -> Ball:
        source, *absorbers = self.quadrics
        level = source.level(direction)
        span = _positive_between(level)
        if not span or not span[1] > 0:
            return arb(0)
        levels = [(quadric, quadric.level(direction)) for quadric in absorbers]
        cuts = span + [end for _, other in levels for end in _positive_between(other)]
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
                primitive = (weight * level(length) ** source.power).integral()
                total += transmission * depth(arb(-1)).exp() * half * (primitive(arb(1)) - primitive(arb(-1)))
            transmission *= (depth(arb(-1)) - depth(arb(1))).exp()
        return source.amplitude * total

    def weight(self, length: Polynomial, depth: Polynomial) -> Polynomial | None:
        """The Taylor polynomial of length^power·exp(−depth), if it has converged on [−1, 1]."""
        series = arb_series((-depth).coeffs()).exp()
        distance = arb_series((length ** abs(self.given.power)).coeffs())
        coefficients = (series * distance if self.given.power >= 0 else series / distance).coeffs()
        tail = sum((c.abs_lower() for c in coefficients[self.terms - 4 :]), arb(0))
        return None if tail > self.quadrature.tolerance * coefficients[0] else arb_poly(coefficients)


def _positive_between(level: Polynomial) -> list[Ball]:
    c, b, a = level.coeffs()
    discriminant = b * b - 4 * a * c
    if not discriminant > 0:
        return []
    root = discriminant.sqrt()
    return [(root - b) / (2 * a), (-root - b) / (2 * a)]


def _rotation(hinge: Matrix, angle: Ball) -> Matrix:
    """Rodrigues' formula, for a unit vector `hinge`."""
    x, y, z = hinge.entries()
    skew = arb_mat([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return _diagonal([1, 1, 1]) + skew * angle.sin() + skew * skew * (1 - angle.cos())


def _form_along(form: Matrix, curve: Sequence[Matrix]) -> Polynomial:
    rows = (arb_poly([0] * k + [_inner(a, form * b) for b in curve]) for k, a in enumerate(curve))
    return sum(rows, arb_poly())


def _arccot(x: Ball) -> Ball:
    return arb.pi() / 2 - x.atan()


def _column(entries: Sequence[Fraction]) -> Matrix:
    return arb_mat(3, 1, [*map(number, entries), 0][:3])


def _diagonal(entries: Sequence[Ball]) -> Matrix:
    return arb_mat([[entry if i == j else 0 for j in range(3)] for i, entry in enumerate(entries)])


def _normalised(vector: Matrix) -> Matrix:
    return vector * _inner(vector, vector).rsqrt()


def _inner(a: Matrix, b: Matrix) -> Ball:
    return (a.transpose() * b)[0, 0]
