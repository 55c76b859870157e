"""Checks against PyAbel. At μ = 0 the kernel K₀ is 2, so (2.8) makes g₀ twice the Abel transform of f₀."""

import numpy as np

from .. import oracles, phantoms
from .._base.records import Record
from .._transform import projector, reconstruction
from .comparison import Array, compare
from .running import Peer

PYABEL = Peer("PyAbel", "abel")

# PyAbel's pairs live on the unit disc. Any other radius also tests the unit of length.
RADIUS = 8.0
VERTICES = 7
# PyAbel's polynomial profiles, in powers of 1 − r².
POLYNOMIALS = {5: (1.0,), 7: (0.0, 0.0, 6.5, -6.0)}
# Not a polynomial, and it vanishes at the circle with all its derivatives.
SMOOTH_PROFILE = 6


def daun() -> Record:
    from abel.daun import daun_transform

    steps, bumps = 128, [(7.0, 1.0), (4.0, -1.5)]
    # These harmonics are in the data, and must drop out of g₀.
    phantom = phantoms.harmonic(1, 6.0, angle=0.4) + phantoms.harmonic(2, 7.5, angle=1.1)
    r, spacing = np.linspace(0, RADIUS, steps + 1), RADIUS / steps
    profile, bound = np.zeros_like(r), 0.0
    for a, height in bumps:
        phantom += phantoms.bump((0, 0), a, amplitude=height, power=6)
        profile += height * np.maximum(1 - (r / a) ** 2, 0) ** 6
        # The fourth derivative peaks at 360/a⁴, and each of two branches has a chord of at most 2a.
        bound += 5 / 384 * spacing**4 * abs(height) * 360 / a**4 * 4 * a
    # With no basis_dir, PyAbel keeps its basis off the disk.
    theirs = daun_transform(profile, degree=3, dr=spacing, direction="forward", basis_dir=None, verbose=False)
    return compare(
        phantoms.transform(phantom, RADIUS, 0.0, VERTICES, steps).mean(axis=0),
        2 * theirs,
        bound,
        "PyAbel integrates a cubic spline, which is within (5/384)h⁴ max|f⁗| of f₀ along both chords.",
        lambda q: f"s/R = {q}/{steps}",
    )


def pairs_oracle() -> Record:
    offsets = np.array([0.125, 0.5, 0.875])
    ours = [
        [float(oracles.harmonic_data(0, RADIUS * s, RADIUS, 0, coefficients, digits=17)) for s in offsets]
        for coefficients in POLYNOMIALS.values()
    ]
    # Profile 7 projects to (8/105)√(1 − s²)(19 + 34s² − 125s⁴ + 72s⁶).
    largest_terms = 2 * RADIUS * 8 / 105 * (19 + 34 + 125 + 72)
    return compare(
        np.array(ours),
        np.array([2 * RADIUS * _pair(number, offsets)[1] for number in POLYNOMIALS]),
        10 * 2.0**-53 * largest_terms,
        "Both sides are exact but for PyAbel's binary64 arithmetic: ten roundings of the sum of its terms' sizes.",
        lambda k, q: f"profile {list(POLYNOMIALS)[k]}, s/R = {offsets[q]:g}",
    )


def pair_forward() -> Record:
    half_width, steps = 256, 20
    return compare(
        projector.forward(_smooth_image(half_width), RADIUS, 0.0, VERTICES, steps),
        _smooth_data(steps),
        4 * RADIUS * _largest_derivative(2) / half_width**2 / 8,
        "The pair is exact, and forward interpolates linearly: h²/8 max|f″| along two chords of at most 2R.",
        lambda p, q: f"profile {SMOOTH_PROFILE}, p = {p} of {VERTICES}, s/R = {q}/{steps}, M = {half_width}",
    )


def pair_reconstruct() -> Record:
    half_width, steps = 40, 100
    return compare(
        reconstruction.reconstruct(_smooth_data(steps), RADIUS, 0.0, half_width),
        _smooth_image(half_width),
        5 / 384 * _largest_derivative(4) / steps**4,
        "Our own target: from exact data, no worse than a cubic spline through the true profile "
        "at the Q radii, (5/384)h⁴ max|f⁗|.",
        lambda i, j: f"profile {SMOOTH_PROFILE}, pixel ({i}, {j}), M = {half_width}, Q = {steps}",
    )


def _pair(number: int, r: Array) -> Array:
    """PyAbel's source and projection at r, and 0 outside the unit disc."""
    from abel.tools import transform_pairs

    values, inside = np.zeros((2, *r.shape)), r < 1
    # PyAbel refuses r = 0. The profiles are even, so this shift is below rounding.
    values[:, inside] = getattr(transform_pairs, f"profile{number}")(np.maximum(r[inside], 1e-12))
    return values


def _smooth_image(half_width: int) -> Array:
    x = np.arange(-half_width, half_width + 1) / half_width
    return _pair(SMOOTH_PROFILE, np.hypot(x[:, None], x))[0]


def _smooth_data(steps: int) -> Array:
    return np.tile(2 * RADIUS * _pair(SMOOTH_PROFILE, np.arange(steps + 1) / steps)[1], (VERTICES, 1))


def _largest_derivative(order: int) -> float:
    """Of the smooth profile, for R = 1. The image's other curvature, f′/r, is a mean of f″ and so no larger."""
    intervals = 1024
    source = _pair(SMOOTH_PROFILE, np.arange(intervals + 1) / intervals)[0]
    return float(np.abs(np.diff(source, order)).max() * intervals**order)
