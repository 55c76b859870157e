"""Seeded phantoms for the operations that are judged on convergence and bias."""

import cmath
import math

from .._phantoms.shapes import Phantom
from .._reference.draws import Draw
from ..phantoms import bump, ellipse

# The radii of the thin ring that tests the rim, in units of R.
RIM = 0.87, 0.99


def spot(radius: float, distance: float, angle: float, size: float, amplitude: float = 1.0) -> Phantom:
    """A C³ bump; `distance` and `size` are in units of R."""
    centre = cmath.rect(distance * radius, angle)
    return bump((centre.real, centre.imag), size * radius, amplitude=amplitude, power=4)


def scatter(draw: Draw, radius: float, *, smallest: float, reach: float) -> Phantom:
    """Signed and without any symmetry. A broad ellipse meets every central ray; five bumps surround it."""
    start = draw.uniform(0, 2 * math.pi)
    centre = cmath.rect(draw.uniform(0.12, 0.2) * radius, start)
    axes = draw.uniform(0.66, 0.74) * radius, draw.uniform(0.48, 0.56) * radius
    phantom = ellipse(
        (centre.real, centre.imag), axes, angle=draw.uniform(0, math.pi), amplitude=0.7, power=4
    )
    for k, sign in enumerate((1, -1, 1, 1, -1)):
        size, angle = smallest + 0.025 * k, start + (k + draw.uniform(0.3, 0.7)) * 2 * math.pi / 5
        distance = reach - size - (draw.uniform(0.1, 0.2) if k % 2 else 0)
        phantom += spot(radius, distance, angle, size, sign * draw.uniform(0.7, 1.3))
    return phantom


def ring(radius: float, inner: float, outer: float, degree: int) -> Phantom:
    """A B-spline in r² between inner·R and outer·R, as a divided difference of concentric bumps."""
    step = (outer**2 - inner**2) / (degree + 1)
    phantom = Phantom()
    for k in range(degree + 2):
        square = outer**2 - k * step
        height = (-1) ** k * math.comb(degree + 1, k) * (square / step) ** degree / math.factorial(degree)
        phantom += bump((0, 0), radius * math.sqrt(square), amplitude=height, power=degree)
    return phantom
