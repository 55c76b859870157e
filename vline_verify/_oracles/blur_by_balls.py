"""The first route to a blurred ray: the lines parallel to the axis are swept on circles about it."""

from flint import arb, arb_poly

from . import window
from .datum import Body, Datum
from .datum_by_balls import Vector, View, across, cross, dot, rational_circle, scaled, unit
from .enclosures import Ball
from .quadrature import Polynomial, Quadrature, common_roots, number, real_roots

# The denominator of a rational circle.
_CIRCLE = arb_poly([1, 0, 1])


def contribution(datum: Datum, source: Body, quadrature: Quadrature) -> Ball:
    view = _Collimated(datum, source, quadrature)
    pole = view.source.pole(view.axis)
    middle, reach = -dot(pole, view.source.start), dot(pole, pole).sqrt()
    return window.outwards(view.shell, datum, source, (middle - reach, middle + reach), quadrature)


class _Collimated(View):
    def shell(self, inner: Ball, outer: Ball, cuts: list[Ball]) -> Ball:
        if self.given.dimension == 3:
            return self.quadrature.piecewise(self.ring, inner, outer, cuts + self.touching_radii())
        side = [-self.axis[1], self.axis[0]]
        events = self.passages([arb_poly([0, entry]) for entry in side], arb_poly([1]))
        return self.quadrature.piecewise(
            lambda p: self.line(scaled(p, side)) + self.line(scaled(-p, side)),
            inner,
            outer,
            cuts + [abs(x) for x in events],
        )

    def ring(self, radius: Ball) -> Ball:
        first, second = (scaled(radius, side) for side in across(self.axis))

        def integrand(turn: Ball) -> Ball:
            sine, cosine = turn.sin_cos()
            return self.line([u * cosine + v * sine for u, v in zip(first, second, strict=True)])

        cuts = [2 * x.atan() for x in self.passages(rational_circle([0, 0, 0], first, second), _CIRCLE)]
        return radius * self.quadrature.piecewise(integrand, -arb.pi(), arb.pi(), cuts)

    def line(self, shift: Vector) -> Ball:
        assert self.given.blur
        c0, c1, c2 = map(number, self.given.blur)
        fall, count, root = -dot(shift, shift) / 2, self.given.dimension - 1, (2 * arb.pi()).rsqrt()

        def kernel(length: Ball) -> Ball:
            sharpness = (c0 + length * (c1 + length * c2)).rsqrt()
            return (root * sharpness) ** count * (fall * sharpness * sharpness).exp()

        return self.ray(self.axis, shift, kernel)

    def passages(self, shifts: Vector, denominator: Polynomial) -> list[Ball]:
        """The x at which the line from shifts/denominator grazes a shape, starts on one, or meets two at a point."""
        quadratics, roots = [], []
        for shape in self.source, *self.absorbers:
            velocity = shape.to_ball(self.axis)
            start = [s * denominator + p for s, p in zip(shape.start, shape.to_ball(shifts), strict=True)]
            square, approach = dot(velocity, velocity), dot(start, velocity)
            clearance = dot(start, start) - denominator**2
            quadratics.append((square, 2 * approach, clearance))
            roots += real_roots(approach**2 - square * clearance) + real_roots(clearance)
        return roots + common_roots(quadratics)

    def touching_radii(self) -> list[Ball]:
        """Where a circle about the axis touches a shape's shadow, or its edge on the plane ℓ = 0."""
        radii = []
        for shape in self.source, *self.absorbers:
            shadow = shape.circle(unit(shape.to_ball(self.axis)), arb(0))
            for rim in filter(None, [shadow, shape.section(self.axis, arb(0))]):
                offset = cross(rim, self.axis)
                square = dot(offset, offset)
                slope = square.derivative() * _CIRCLE - 2 * square * _CIRCLE.derivative()
                radii += [square(x).mid().sqrt() / _CIRCLE(x) for x in real_roots(slope)]
                if slope[4].contains(0):  # a root at x = ∞
                    radii.append(square[4].mid().sqrt())
        return [radius for radius in radii if radius.is_finite()]
