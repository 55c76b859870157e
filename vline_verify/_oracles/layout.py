"""Exact bookkeeping that the mpmath routes and the Arb enclosures share."""

from itertools import product

from .._phantoms.shapes import Ellipse, Harmonic


def specified_pixels(half_width: int, steps: int) -> list[tuple[int, int]]:
    """(i − M, j − M) for r₀ < ‖x‖ < r_{Q−1}, in C order.

    Pixels within a relative 5e-6 of either circle are left out: rounding may put them on either side.
    """
    inner, outer = half_width**2, (half_width * (2 * steps - 1)) ** 2
    axis = range(-half_width, half_width + 1)
    return [
        (x, y)
        for x, y in product(axis, axis)
        if inner * 100_001 < 400_000 * steps**2 * (x * x + y * y) < outer * 99_999
    ]


def frame(shape: Ellipse | Harmonic) -> tuple[tuple[float, float], tuple[float, float], int]:
    """The centre, the semi-axes and the angular order of either kind of shape."""
    if isinstance(shape, Ellipse):
        return shape.centre, shape.axes, 0
    return (0.0, 0.0), (shape.radius, shape.radius), abs(shape.n)
