"""Two right operations that need only NumPy, for candidates that should start quickly."""

import numpy as np


def kernel(n, s, r, radius, mu):
    alpha, psi, depth = np.arcsin(s / r), np.arcsin(s / radius), np.sqrt(r * r - s * s)
    return sum(b ** abs(n) * np.exp(b * mu * depth) * np.cos(n * (alpha - b * psi)) for b in (1, -1))


def kernel_gradient(n, t0, mu_radius):
    y = np.sqrt(t0)
    slope = n * np.sin(n * np.arcsin(y)) / (y * np.sqrt(1 - t0))
    return np.stack([(mu_radius * y - 0.5) * slope, -mu_radius * y * slope], axis=-1)
