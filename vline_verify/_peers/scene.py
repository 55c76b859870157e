"""The phantom that the peers project, and error bounds that follow from its derivatives."""

from collections.abc import Callable
from functools import reduce
from operator import add

import numpy as np

from .. import phantoms
from .comparison import Array

RADIUS = 8.0
# With P odd, no half turn maps the vertices to themselves.
VERTICES, STEPS = 5, 8
_POWER = 4
# Centre, semi-axes (the longer first), angle and amplitude. Signed, and without any symmetry.
_ELLIPSES = [
    ((1.6, 1.1), (5.4, 4.4), 0.5, 1.0),
    ((-2.6, -1.2), (4.6, 3.8), 2.0, -0.7),
    ((0.9, -3.4), (4.0, 3.4), -0.3, 0.5),
]
PHANTOM = reduce(
    add,
    (
        phantoms.ellipse(centre, axes, angle=angle, amplitude=amplitude, power=_POWER)
        for centre, axes, angle, amplitude in _ELLIPSES
    ),
)


def interpolation_bound(mu: float, half_width: int) -> float:
    """What linear interpolation of f·e^(−μℓ) along one axis can add to a V-line: h²/8 times its curvature.

    Summing the samples of so smooth an integrand adds only terms of higher order.
    """
    curvature = _along_v_lines(mu, lambda b: 2 * _POWER / b**2 + 2 * abs(mu) * _slope(b) + mu**2)
    return float((RADIUS / half_width) ** 2 / 8 * curvature.max())


def rim_bound(mu: float, half_width: int) -> float:
    """What moving the rim of the attenuating disc by half a pixel can add: μh/(2 cos ψ) of V_μ|f|."""
    cosine = np.sqrt(1 - (np.arange(STEPS) / STEPS) ** 2)
    size = _along_v_lines(mu, lambda b: 1.0, _POWER)
    return float((abs(mu) * RADIUS / half_width / (2 * cosine) * size).max())


def single_precision_bound(half_width: int) -> float:
    """What float32 can add to a V-line at μ = 0, if a ray's position and its sum are both running totals."""
    samples, spacing, roundoff = 2 * half_width + 1, RADIUS / half_width, 2.0**-24
    # Each step rounds a position of up to `samples` pixels.
    drift = samples**2 * roundoff * spacing
    return float(_along_v_lines(0.0, lambda b: drift * _slope(b) + 2 * samples * roundoff).max())


def _slope(b: float) -> float:
    """The steepest slope of (1 − x²/b²)^k, which is at x²/b² = 1/(2k − 1)."""
    square = 1 / (2 * _POWER - 1)
    return 2 * _POWER * square**0.5 * (1 - square) ** (_POWER - 1) / b


def _along_v_lines(mu: float, factor: Callable[[float], float], power: int = 0) -> Array:
    """The data if each ellipse has the height |amplitude|·factor(its shorter semi-axis)."""
    shapes = (
        phantoms.ellipse(centre, axes, angle=angle, amplitude=abs(amplitude) * factor(axes[1]), power=power)
        for centre, axes, angle, amplitude in _ELLIPSES
    )
    return phantoms.transform(reduce(add, shapes), RADIUS, mu, VERTICES, STEPS)[:, :-1]
