"""Values and attenuated line integrals of phantoms in binary64, with no pixel grid involved."""

import cmath
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import special

from .._base.arguments import Array
from .shapes import Ellipse, Harmonic, Phantom

Points = np.ndarray  # complex: x + iy


@dataclass(frozen=True)
class Rays:
    """The lines start + ℓ·direction."""

    start: Points
    direction: Points

    @cached_property
    def _normal_forms(self) -> Array:
        unit = np.sign(self.direction.ravel())
        return np.stack([-unit.imag, unit.real, (self.start.ravel() * unit.conj()).imag])

    def passing(self, centre: complex, distance: float) -> np.ndarray:
        """The flat indices of the lines that come this close to a point."""
        x, y, offset = self._normal_forms
        return np.flatnonzero(np.abs(x * centre.real + y * centre.imag - offset) < distance)


def v_lines(radius: float, phi: Array, psi: Array) -> Rays:
    """Both branches of definition (1.1), with shape (2, len(phi), len(psi)); σ = +1 comes first."""
    outward = np.exp(1j * phi)[:, None]
    direction = -outward * np.exp(-1j * np.stack([psi, -psi]))[:, None, :]
    return Rays(np.broadcast_to(radius * outward, direction.shape).copy(), direction)


def pixel_centres(radius: float, half_width: int) -> Points:
    axis = np.arange(-half_width, half_width + 1) * radius / half_width
    return axis[:, None] + 1j * axis


def values(phantom: Phantom, points: Points) -> Array:
    total = np.zeros(points.shape)
    for shape in phantom.in_the_plane():
        unit = _to_unit_disc(shape, points - _centre(shape))
        depth = 1 - (unit.real**2 + unit.imag**2)
        inside = depth > 0
        angular = (unit[inside] ** abs(shape.n)).real if isinstance(shape, Harmonic) else 1
        total[inside] += shape.amplitude * depth[inside] ** shape.power * angular
    return total


def line_integrals(phantom: Phantom, rays: Rays, mu: float) -> Array:
    """∫ f(start + ℓ·direction) e^(−μℓ) dℓ over the whole line."""
    total = np.zeros(rays.direction.size)
    for shape in phantom.in_the_plane():
        near = rays.passing(_centre(shape), max(_axes(shape)))
        start, heading = rays.start.ravel()[near] - _centre(shape), rays.direction.ravel()[near]
        velocity = _to_unit_disc(shape, heading)
        speed = np.sqrt(velocity.real**2 + velocity.imag**2)
        # The point nearest to the centre has ℓ = −local.real, and lies speed·local.imag from it.
        local = _to_unit_disc(shape, start) / velocity
        offset = speed * local.imag
        depth = np.maximum((1 - offset) * (1 + offset), 0)
        half_chord = np.sqrt(depth)
        decay = mu * half_chord / speed
        if isinstance(shape, Harmonic):
            profile = _harmonic_profile(shape, velocity / speed, offset, half_chord, decay)
        else:
            profile = _bump_profile(shape.power, decay)
        total[near] += (
            shape.amplitude * np.exp(mu * local.real) * depth**shape.power * half_chord / speed * profile
        )
    return total.reshape(rays.direction.shape)


def reach(shape: Ellipse | Harmonic) -> float:
    """The largest distance of the shape from the origin."""
    if isinstance(shape, Harmonic):
        return shape.radius
    centre = _centre(shape) * np.exp(-1j * shape.angle)
    a, b = shape.axes
    # The squared distance along the outline is stationary at the roots w = e^(iθ) of this quartic.
    linear = a * centre.real - 1j * b * centre.imag
    quadratic = (a * a - b * b) / 2
    theta = np.append(np.angle(np.roots([quadratic, linear, 0, -np.conj(linear), -quadratic])), 0)
    return float(np.abs(centre + a * np.cos(theta) + 1j * b * np.sin(theta)).max())


def _centre(shape: Ellipse | Harmonic) -> complex:
    return complex(*shape.centre) if isinstance(shape, Ellipse) else 0j


def _axes(shape: Ellipse | Harmonic) -> tuple[float, float]:
    return shape.axes if isinstance(shape, Ellipse) else (shape.radius, shape.radius)


def _to_unit_disc(shape: Ellipse | Harmonic, vectors: Points) -> Points:
    a, b = _axes(shape)
    turned = vectors * (cmath.exp(-1j * shape.angle) / a)
    return turned if a == b else turned.real + 1j * (turned.imag * (a / b))


def _bump_profile(power: int, decay: Array) -> Array:
    """∫ (1 − x²)^k e^(−decay·x) dx over [−1, 1], which is B(½, k+1) ₀F₁(; k + 3/2; decay²/4)."""
    argument = decay**2 / 4
    # All terms are positive, so the series loses nothing, and it is far quicker than scipy's hyp0f1.
    series = np.ones_like(argument)
    for j in range(_terms(float(argument.max(initial=0)), power), 0, -1):
        series *= argument
        series *= 1 / (j * (j + power + 0.5))
        series += 1
    return special.beta(0.5, power + 1) * series


def _terms(argument: float, power: int) -> int:
    """How many terms of ₀F₁ binary64 can see. A term that overflows ends the count as well."""
    count, term = 0, 1.0
    while 1e-17 < term < 1e300:
        count += 1
        term *= argument / (count * (count + power + 0.5))
    return count


def _harmonic_profile(
    shape: Harmonic, heading: Points, offset: Array, half_chord: Array, decay: Array
) -> Array:
    """∫ Re(zⁿ)(1 − x²)^k e^(−decay·x) dx along the chord z(x).

    The binomial closed form cancels like 2^(n/2). Gauss–Jacobi is exact for the polynomial times the
    part of the exponential's series that binary64 can see.
    """
    order = abs(shape.n)
    nodes, weights = _jacobi_rule(order // 2 + 14 + int(np.abs(decay).max(initial=0)), shape.power)
    total = np.zeros_like(offset)
    for node, weight in zip(nodes, weights, strict=True):
        total += (
            weight * ((heading * (half_chord * node + 1j * offset)) ** order).real * np.exp(-decay * node)
        )
    return total


@cache
def _jacobi_rule(count: int, power: int) -> tuple[Array, Array]:
    return special.roots_jacobi(count, power, power)
