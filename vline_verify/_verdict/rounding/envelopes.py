"""First-order bounds on what rounding can do to each result, in units of the machine epsilon.

docs/limits.md derives them. They cover every usual route, so they follow the problem and not one algorithm.
"""

from typing import Any

import numpy as np

from ..._base.arguments import Array


def leg(hypotenuse: Any, other: Any) -> Array:
    return np.sqrt(np.maximum((hypotenuse - other) * (hypotenuse + other), 0))


def kernel(n: int, s: Array, depth: Array, rim: Array, mu_radius: float) -> Array:
    """For K_n/2 with R = 1, from s, √(r² − s²) and √(1 − s²)."""
    order, attenuation = abs(n), abs(mu_radius)
    gamma, theta = np.arctan2(depth, s), np.arctan2(rim, s)
    angles = sum(_chebyshev_slope(order, angle) for angle in (gamma, theta, theta - gamma, theta + gamma))
    return np.cosh(mu_radius * depth) * ((1 + attenuation) * (1 + attenuation + order) + angles)


def kernel_hat(n: int, t: Array, rho: Array, mu_radius: float) -> Array:
    s, depth = np.sqrt(1 - t), np.sqrt(t - rho)
    gamma = np.arctan2(depth, s)
    # Next to the corner (1, 1), one ulp in t is a large relative change of 1 − t.
    corner = (_chebyshev_slope(abs(n), gamma) + _chebyshev_slope(abs(n), np.pi / 2 - gamma)) * t / (1 - rho)
    return kernel(n, s, depth, np.sqrt(t), mu_radius) + np.cosh(mu_radius * depth) * corner


def gradient(n: int, t0: Array, mu_radius: float) -> Array:
    """For β₁ and β₂ alike."""
    slope = abs(n) / np.sqrt(t0 * (1 - t0))
    closed_form = (1 + abs(mu_radius)) * (abs(n) + 1 / t0 + 1 / (1 - t0))
    # t₀ misses the zero by rounding, where the true gradient has a term in T_n that the closed form lacks.
    off_zero = mu_radius**2 + n * n / (1 - t0)
    return slope * (closed_form + off_zero)


def matrix(n: int, steps: int, radius: float, mu: float) -> Array:
    q, j = np.indices((steps, steps), dtype=float)
    depth, inner, outer = leg(j + 0.5, q) / steps, leg(j, q), leg(j + 1, q)
    from_kernel = (outer - inner) * kernel(n, q / steps, depth, leg(1.0, q / steps), mu * radius)
    # Each weight is a difference of two roots of differences of squares. On the diagonal the second is 0.
    from_weight = np.cosh(mu * radius * depth) * (
        (j + 1) ** 2 / np.maximum(outer, 1) + (j > q) * j**2 / np.maximum(inner, 1)
    )
    return 2 * radius / steps * np.where(j >= q, from_kernel + from_weight, 1)


def invert(data: Array, radius: float, mu: float, lam: Array) -> float:
    """For any pixel. Errors in different entries are independent, so they add in squares."""
    vertices, steps = len(data), data.shape[1] - 1
    compensated = data[:, :-1] * np.exp(mu * radius * leg(1.0, np.arange(steps) / steps)) / 2
    spectrum = np.fft.rfft(compensated, axis=0) / vertices
    data_error = (1 + abs(mu * radius)) * np.sqrt((np.abs(spectrum) ** 2).sum(axis=0))
    variance, size = np.zeros(steps), np.zeros(steps)
    for n, (rhs, weight) in enumerate(zip(spectrum, lam, strict=True)):
        system = radius * _system(n, steps, mu * radius)
        entry_error = np.triu(matrix(n, steps, radius, mu))
        normal = system.T @ system + weight * np.eye(steps)
        inverse = np.linalg.inv(normal)
        solution = inverse @ system.T @ rhs
        in_rhs = entry_error**2 @ np.abs(solution) ** 2 + data_error**2
        in_normal = (entry_error**2).T @ np.abs(rhs - system @ solution) ** 2
        # Forming and factorising AᵀA + λI perturbs it by about its own norm.
        in_normal += np.linalg.norm(normal) ** 2 * np.mean(np.abs(solution) ** 2)
        variance += 2 * ((inverse @ system.T) ** 2 @ in_rhs + inverse**2 @ in_normal)
        size += 2 * np.abs(solution) ** 2
    return float(np.sqrt(variance.max()) + (vertices + steps) * np.sqrt(size.max()))


def _system(n: int, steps: int, mu_radius: float) -> Array:
    """The matrix of (4.2) for R = 1. A bound needs only a few of its digits."""
    q, j = np.indices((steps, steps), dtype=float)
    depth = leg(j + 0.5, q)
    alpha, psi = np.arctan2(q, depth), np.arcsin(q / steps)
    terms = (
        sigma**n * np.exp(sigma * mu_radius * depth / steps) * np.cos(n * (alpha - sigma * psi))
        for sigma in (1, -1)
    )
    return (leg(j + 1, q) - leg(j, q)) / steps * sum(terms)


def _chebyshev_slope(order: int, angle: Array) -> Array:
    """A bound on |T_n′(cos angle)|."""
    return order**2 / np.maximum(1, order * np.abs(np.sin(angle)))
