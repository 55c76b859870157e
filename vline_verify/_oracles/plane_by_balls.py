"""The first route to a cone on one plane: each direction sees one point, and dA = ℓ² dω / |pole·ω|."""

from flint import arb

from .datum import Body, Datum
from .datum_by_balls import Kernel, Vector, View, cross, dot, scaled, unit
from .enclosures import Ball
from .quadrature import Quadrature, number, real_roots


def contribution(datum: Datum, source: Body, quadrature: Quadrature) -> Ball:
    return (_FromAbove if datum.height else _EdgeOn)(datum, source, quadrature).datum()


class _Sheet(View):
    def __init__(self, datum: Datum, source: Body, quadrature: Quadrature) -> None:
        super().__init__(datum, source, quadrature)
        assert datum.plane
        # It points from the vertex to the plane.
        pole = [number(-entry if datum.height < 0 else entry) for entry in datum.plane[:3]]
        self.pole, self.height = unit(pole), number(abs(datum.height)) * dot(pole, pole).rsqrt()

    def rims(self) -> list[Vector | None]:
        return [self.source.section(self.pole, self.height)]


class _FromAbove(_Sheet):
    def events(self, headings: Vector) -> list[Ball]:
        rise = dot(headings, self.pole)
        point = self.hit(headings, rise)
        return real_roots(rise**2 - dot(point, point))

    def hit(self, heading: Vector, rise: Ball) -> Vector:
        """`rise` times the point at which the ray meets the plane, where the source is the unit ball."""
        velocity = self.source.to_ball(heading)
        return [s * rise + w * self.height for s, w in zip(self.source.start, velocity, strict=True)]

    def ray(self, heading: Vector, shift: Vector | None = None, kernel: Kernel | None = None) -> Ball:
        rise = dot(heading, self.pole)
        point = self.hit(heading, rise)
        if not (rise > 0 and dot(point, point) < rise**2):
            return arb(0)
        length, level = self.height / rise, 1 - dot(point, point) / rise**2
        weight = length**self.power * (-self.mu * length).exp() * self.obliquity(heading) / rise
        return self.source.amplitude * level**self.source.power * weight


class _EdgeOn(_Sheet):
    """From a vertex on the plane, a cone is the two rays in which it cuts the plane, and dA = ℓ dℓ dφ."""

    def __init__(self, datum: Datum, source: Body, quadrature: Quadrature) -> None:
        super().__init__(datum, source, quadrature)
        self.power -= 1

    def thin_cone(self, angle: Ball) -> Ball:
        side = cross(self.pole, self.axis)
        shadow, square = cross(side, self.pole), dot(side, side)
        sine, cosine = angle.sin_cos()
        if not square > cosine**2:
            return arb(0)
        # That is sin δ · |dδ/dφ|.
        width = (square - cosine**2).sqrt()
        headings = (
            [cosine * a + turn * b for a, b in zip(shadow, side, strict=True)] for turn in (width, -width)
        )
        return sine / width * sum(self.ray(scaled(1 / square, heading)) for heading in headings)
