"""The kernels of (2.8) and (2.10), and the product-integration matrix of (4.2)."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._base.arguments import Array
from .units import rescale

# A t₀ stands for the nearest zero if it is right to six decimals, and T_n's phase to a tenth of a radian.
_ZERO_DISTANCE, _ZERO_PHASE = 1e-6, 0.1


def kernel(n: int, s: ArrayLike, r: ArrayLike, radius: float, mu: float) -> Array:
    """K_n(s, r) of equation (2.9), for 0 ≤ s ≤ r ≤ R and r > 0. `s` and `r` broadcast.

    Notes
    -----
    K_n(s, r) = Σ_{σ=±1} σⁿ e^(σμ√(r² − s²)) cos(n (arcsin(s/r) − σ arcsin(s/R))).
    The angles come from arctan2, because arcsin loses half the digits next to s = r.
    """
    order = arguments.harmonic(n)
    radius, mu = arguments.medium(radius, mu)
    s, r = arguments.broadcast(s=s, r=r)
    inside = (s >= 0) & (s <= r) & (r <= radius) & (r > 0)
    arguments.require(inside, f"0 <= s <= r <= radius = {radius!r}, r > 0", s=s, r=r)
    depth = leg(r, s)
    return 2 * _half_kernel(order, np.arctan2(s, depth), np.arctan2(s, leg(radius, s)), mu * depth)


def kernel_hat(n: int, t: ArrayLike, rho: ArrayLike, mu_radius: float) -> Array:
    """K̂_n(t, ρ) of Lemma 2.4, for 0 ≤ ρ ≤ t ≤ 1 and ρ < 1. `t` and `rho` broadcast.

    Notes
    -----
    K̂_n(t, ρ) = K_n(R√(1 − t), R√(1 − ρ))/2, which depends on μ and R through μR alone.
    """
    order = arguments.harmonic(n)
    mu_radius = arguments.attenuation("mu_radius", mu_radius)
    t, rho = arguments.broadcast(t=t, rho=rho)
    inside = (rho >= 0) & (rho <= t) & (t <= 1) & (rho < 1)
    arguments.require(inside, "0 <= rho <= t <= 1, rho < 1", t=t, rho=rho)
    s, depth = np.sqrt(1 - t), np.sqrt(t - rho)
    return _half_kernel(order, np.arctan2(s, depth), np.arctan2(s, np.sqrt(t)), mu_radius * depth)


def kernel_gradient(n: int, t0: ArrayLike, mu_radius: float) -> Array:
    """(β₁, β₂) = ∇K̂_n(t₀, t₀) at diagonal zeros t₀, along a new last axis. `uniqueness` lists the zeros.

    A zero may be rounded to single precision, or to six decimals where that tells it from its neighbours.

    Notes
    -----
    With x = √(1 − t₀): β₁ = (μR√t₀ − ½) T_n′(x)/x and β₂ = −μR√t₀ T_n′(x)/x.
    The β₁ printed in equation (3.5) is twice too large.
    """
    order = arguments.harmonic(n)
    mu_radius = arguments.attenuation("mu_radius", mu_radius)
    t0 = arguments.finite_array("t0", t0)
    arguments.require((t0 > 0) & (t0 < 1), "0 < t0 < 1", t0=t0)
    phase = order * np.arctan2(np.sqrt(t0), np.sqrt(1 - t0))
    index = np.minimum(phase // np.pi, order // 2 - 1)
    zero_phase = (index + 0.5) * np.pi
    # √t₀ and x, each from a sine, which keeps its digits where it is small.
    unit = np.pi / (2 * max(order, 1))
    root, x = np.sin((2 * index + 1) * unit), np.sin((order - 2 * index - 1) * unit)
    close = (np.abs(t0 - root**2) <= _ZERO_DISTANCE) & (np.abs(phase - zero_phase) <= _ZERO_PHASE)
    rounded = t0 == (root**2).astype(np.float32)
    arguments.require((close | rounded) & (index >= 0), f"of the diagonal zeros for n = {n}", t0=t0)
    slope = order * (-1) ** index / (root * x)
    return np.stack([(mu_radius * root - 0.5) * slope, -mu_radius * root * slope], axis=-1)


def abel_matrix(n: int, steps: int, radius: float, mu: float) -> Array:
    """The upper triangular Q×Q matrix of equation (4.2).

    Notes
    -----
    With s_q = qR/Q and r_j = (j + ½)R/Q, entry (q, j) for j ≥ q is
    (√(s_{j+1}² − s_q²) − √(s_j² − s_q²)) K_n(s_q, r_j).
    """
    order = arguments.harmonic(n)
    steps = arguments.grid_size("steps", steps)
    radius, mu = arguments.medium(radius, mu)
    return rescale(next(unit_abel_matrices(range(order, order + 1), steps, mu * radius)), radius)


def diagonal_zeros(order: int) -> Array:
    """The zeros of T_n(√(1 − t)) in (0, 1), ascending."""
    return np.sin(np.arange(1, order, 2) * np.pi / (2 * order)) ** 2


def leg(hypotenuse: Array | float, other: Array) -> Array:
    """√(hypotenuse² − other²) without cancellation, overflow or underflow."""
    return np.sqrt(hypotenuse - other) * np.sqrt(hypotenuse + other)


def unit_abel_matrices(orders: range, steps: int, mu_radius: float) -> Iterator[Array]:
    """The matrices of (4.2) for R = 1."""
    upper = np.triu(np.ones((steps, steps), dtype=bool))
    q, j = (index.astype(float) for index in np.nonzero(upper))
    weights = (2 * j + 1) / (leg(j + 1, q) + leg(j, q)) / steps
    for entries in weighted_kernels(orders, q / steps, leg(j + 0.5, q) / steps, mu_radius, weights):
        matrix = np.zeros((steps, steps))
        matrix[upper] = entries
        yield matrix


def weighted_kernels(
    orders: range, s: Array, depth: Array, mu_radius: float, weights: Array
) -> Iterator[Array]:
    """weights·K_n(s, √(s² + depth²)) for R = 1 and consecutive n.

    Going from n to n + 1 turns each term of (2.9) by a fixed angle: one complex product, and no cosine.
    """
    alpha, psi = np.arctan2(s, depth), np.arcsin(s)
    angles = np.stack([alpha - psi, alpha + psi])
    signs = np.array([[1.0], [-1.0]])
    terms = weights * signs**orders.start * np.exp(signs * mu_radius * depth + 1j * orders.start * angles)
    turn = signs * np.exp(1j * angles)
    for _ in orders:
        yield terms[0].real + terms[1].real
        terms *= turn


def _half_kernel(order: int, alpha: Array, psi: Array, exponent: Array) -> Array:
    """(2.9) with the sum over σ carried out, so that what should cancel is never formed."""
    first, second = (np.sinh, np.cosh) if order % 2 else (np.cosh, np.sinh)
    cosines = np.cos(order * alpha) * np.cos(order * psi)
    sines = np.sin(order * alpha) * np.sin(order * psi)
    return first(exponent) * cosines + second(exponent) * sines
