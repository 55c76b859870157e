"""The second route to a cone on one plane: the plane is swept by parallel lines, and each meets a thin cone twice."""

from flint import arb, arb_poly

from .datum import Body, Datum
from .datum_by_quadrics import Matrix, Pencil, column, diagonal, form_along, inner, normalised, sideways, skew
from .enclosures import Ball
from .quadrature import Quadrature, common_roots, number, real_roots


def contribution(datum: Datum, source: Body, quadrature: Quadrature) -> Ball:
    return _Ruled(datum, source, quadrature).evaluate()


class _Ruled(Pencil):
    """The points of the plane are foot + x·along + y·aside."""

    def __init__(self, datum: Datum, source: Body, quadrature: Quadrature) -> None:
        super().__init__(datum, source, quadrature)
        assert datum.plane
        pole = column(datum.plane[:3])
        self.source, self.foot = self.quadrics[0], pole * (number(datum.height) / inner(pole, pole))
        # A line must not lie on the cone, as it could in a direction with rational coordinates.
        first = sideways(normalised(pole), 3)
        self.along = first * arb(1).cos() + skew(normalised(pole)) * first * arb(1).sin()
        self.aside = skew(normalised(pole)) * self.along
        self.edge = self.source.section(pole, number(datum.height))

    def datum(self) -> Ball:
        if not self.edge:
            return arb(0)
        return self.stack([self.edge]) if self.given.spread else self.thin(self.angle)

    def thin(self, delta: Ball) -> Ball:
        sine, cosine = delta.sin_cos()
        # Both nappes, and the source's level, as quadratics in x whose coefficients are polynomials in y.
        form, line = self.axis * self.axis.transpose() - diagonal([cosine**2] * 3), [self.foot, self.aside]
        cone = (
            inner(self.along, form * self.along),
            arb_poly([2 * inner(self.along, form * term) for term in line]),
            form_along(form, line),
        )
        level = self.source.parallels(self.along, *line)
        # The line y = 0 passes under the vertex, where a negative power peaks.
        cuts = [arb(0), *real_roots(cone[1] ** 2 - 4 * cone[0] * cone[2]), *common_roots([cone, level])]
        if self.given.cosine % 2:
            horizon = 0, inner(self.normal, self.along), arb_poly([inner(self.normal, term) for term in line])
            cuts += common_roots([cone, horizon])

        def integrand(y: Ball) -> Ball:
            a, b, c = cone[0], cone[1](y), cone[2](y)
            if not b * b > 4 * a * c:
                return arb(0)
            root, start = (b * b - 4 * a * c).sqrt(), self.foot + self.aside * y
            return sum(self.crossing(start + self.along * ((r - b) / (2 * a)), cosine) for r in (root, -root))

        ends = sorted(real_roots(level[1] ** 2 - 4 * level[0] * level[2]))
        return sine * self.quadrature.piecewise(integrand, ends[0], ends[-1], cuts) if ends else arb(0)

    def crossing(self, point: Matrix, cosine: Ball) -> Ball:
        """The integrand over |∂cos δ/∂x|, which is what Dirac's δ leaves of the integral along the line."""
        level = self.source.level(point)(arb(1))
        if not (level > 0 and inner(self.axis, point) * cosine > 0):
            return arb(0)
        length = inner(point, point).sqrt()
        slope = (inner(self.axis, self.along) - cosine * inner(point, self.along) / length) / length
        weight = length ** (self.given.power - 2) / (self.mu * length).exp() * self.obliquity(point / length)
        return self.source.amplitude * level**self.source.power * weight / abs(slope)
