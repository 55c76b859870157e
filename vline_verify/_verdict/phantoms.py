"""Seeded phantoms for the operations that are judged on convergence and bias, in the plane and in space.

Their places, sizes and heights are no limits. They only have to keep inside the ball and have no symmetry.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.arguments import Array
from .._phantoms.shapes import Harmonic, Phantom, Shape
from .._reference.draws import Draw
from ..phantoms import bump

# The radii of the thin ring that tests the rim of the circle.
RIM = 0.87, 0.99
# M, P and Q, on which a phantom is sampled in the paper's geometry.
Sizes = tuple[int, int, int]
# Of the smaller bumps of a source.
SIGNED = 1, -1, 1, 1, -1
# Phantoms end this far out, so that a method's interpolation stays within the grid.
REACH = 0.97
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


@dataclass(frozen=True, eq=False)
class Ball:
    """Where the phantoms go. Distances and sizes are in units of its radius."""

    centre: Array
    radius: float

    @classmethod
    def disc(cls, radius: float) -> "Ball":
        return cls(np.zeros(2), radius)

    def spot(self, place: Array, size: float, amplitude: float = 1.0, power: int = 4) -> Phantom:
        return bump(self.centre + self.radius * place, self.radius * size, amplitude=amplitude, power=power)

    def ring(self, inner: float, outer: float, degree: int) -> Phantom:
        """A B-spline in r², as a divided difference of concentric bumps."""
        step = (outer**2 - inner**2) / (degree + 1)
        phantom = Phantom()
        for k in range(degree + 2):
            square = outer**2 - k * step
            height = (-1) ** k * math.comb(degree + 1, k) * (square / step) ** degree / math.factorial(degree)
            phantom += self.spot(0 * self.centre, math.sqrt(square), height, degree)
        return phantom

    def directions(self, draw: Draw, count: int) -> Array:
        """Spread over the circle or the sphere, with no symmetry."""
        slots = np.arange(count) + 0.5 + 0.2 * draw.signed_array(count)
        start = draw.uniform(0, 2 * math.pi)
        if len(self.centre) == 2:
            angles = start + 2 * math.pi * slots / count
            return np.stack([np.cos(angles), np.sin(angles)], axis=1)
        height = 1 - 2 * slots / count
        angles, width = start + _GOLDEN_ANGLE * np.arange(count), np.sqrt(1 - height**2)
        turn, _ = np.linalg.qr(draw.signed_array(3, 3))
        return np.stack([width * np.cos(angles), width * np.sin(angles), height], axis=1) @ turn

    def scatter(
        self, draw: Draw, *, smallest: float, reach: float = REACH, signs: tuple[int, ...] = SIGNED
    ) -> Phantom:
        """A broad bump that meets every central ray, and smaller ones around it."""
        directions = self.directions(draw, len(signs))
        phantom = self.spot(0.16 * directions[-1], 0.68, 0.7)
        for k, (sign, direction) in enumerate(zip(signs, directions, strict=True)):
            size = smallest + 0.025 * k
            distance = reach - size - 0.15 * (k % 2)
            phantom += self.spot(distance * direction, size, sign * (1.25 - 0.12 * k))
        return phantom

    def attenuation_map(self, draw: Draw) -> Phantom:
        """Uneven, and with an optical depth of about 1 from the middle of the unit ball outwards."""
        first, second, third = self.directions(draw, 3)
        body = self.spot(0.04 * third, 0.92, 1.7, 3)
        return body + self.spot(0.42 * first, 0.52, 2.2, 3) + self.spot(0.5 * second, 0.42, 0.9, 3)

    def probes(self, draw: Draw, count: int, size: float) -> tuple[Phantom, ...]:
        """Bumps that cover the ball evenly, from the centre outwards."""
        dimension = len(self.centre)
        directions = self.directions(draw, count)[
            np.argsort(np.arange(count) * _GOLDEN_ANGLE % (2 * math.pi)).argsort()
        ]
        probes = []
        for k, direction in enumerate(directions):
            own = size * draw.uniform(0.87, 1.13)
            probes.append(self.spot((REACH - own) * (k / (count - 1)) ** (1 / dimension) * direction, own))
        return tuple(probes)


def magnified(phantom: Phantom, radius: float) -> Phantom:
    """From the unit disc to that of this radius."""
    shapes: list[Shape] = []
    for shape in phantom.shapes:
        if isinstance(shape, Harmonic):
            shapes.append(replace(shape, radius=radius * shape.radius))
        else:
            lengths: dict[str, Any] = {
                key: radius * np.array(getattr(shape, key)) for key in ("centre", "axes")
            }
            shapes.append(replace(shape, **lengths))
    return Phantom(tuple(shapes))
