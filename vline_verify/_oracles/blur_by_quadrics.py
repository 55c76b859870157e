"""The second route to a blurred ray: the lines parallel to the axis are swept in half planes that hinge on it."""

from flint import arb, arb_poly

from . import window
from .datum import Body, Datum
from .datum_by_quadrics import Matrix, Pencil, Quadric, arccot, column, normalised
from .enclosures import Ball
from .quadrature import Quadrature, common_roots, number, real_roots


def contribution(datum: Datum, source: Body, quadrature: Quadrature) -> Ball:
    return _Collimated(datum, source, quadrature).evaluate()


def depths(datum: Datum, source: Body) -> tuple[Ball, Ball]:
    """The least and the largest ℓ of a shape."""
    return Quadric(source, datum.vertex).depths(normalised(column(datum.axis)))


class _Collimated(Pencil):
    def __init__(self, datum: Datum, source: Body, quadrature: Quadrature) -> None:
        super().__init__(datum, source, quadrature)
        assert datum.blur
        self.body, self.twice_variance = source, arb_poly([number(2 * c) for c in datum.blur])

    def datum(self) -> Ball:
        def shell(nearest: Ball, farthest: Ball, cuts: list[Ball]) -> Ball:
            return self.around(lambda side: self.strip(side, nearest, farthest, cuts), self.azimuths)

        return window.outwards(shell, self.given, self.body, depths(self.given, self.body), self.quadrature)

    def azimuths(self) -> list[Ball]:
        """Where the half plane touches a shape, or its edge on the plane ℓ = 0."""
        cut = [quadric for quadric in self.quadrics if quadric.section(self.axis, arb(0))]
        edges = (quadric.levels([self.other_side, self.side]) for quadric in cut)
        roots = [x for a, b, c in edges for x in real_roots(b * b - 4 * a * c)]
        return self.touching_azimuths() + [arccot(x) + turn for x in roots for turn in (0, arb.pi())]

    def strip(self, side: Matrix, nearest: Ball, farthest: Ball, cuts: list[Ball]) -> Ball:
        """The lines of one half plane, between two distances from the axis."""
        size, pi = self.given.dimension, arb.pi()

        def integrand(offset: Ball) -> Ball:
            def kernel(length: Ball) -> Ball:
                width = self.twice_variance(length)
                return (-offset * offset / width).exp() / (pi * width if size == 3 else (pi * width).sqrt())

            moved = [quadric.moved(side * offset) for quadric in self.quadrics]
            return offset ** (size - 2) * self.ray(self.axis, moved, kernel)

        quadratics = [quadric.parallels(self.axis, side * 0, side) for quadric in self.quadrics]
        events = [x for a, b, c in quadratics for x in real_roots(b * b - 4 * a * c) + real_roots(c)]
        return self.quadrature.piecewise(
            integrand, nearest, farthest, cuts + events + common_roots(quadratics)
        )
