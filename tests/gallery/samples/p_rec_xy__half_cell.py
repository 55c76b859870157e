"""reconstruct: meshgrid with the default xy indexing + radii taken as jR/Q in the interpolation."""

import numpy as np
from scipy.ndimage import map_coordinates

from .common import abel


def reconstruct(data, radius, mu, half_width):
    P, Q, M = data.shape[0], data.shape[1] - 1, half_width
    s = np.arange(Q) * radius / Q
    g = np.fft.rfft(data[:, :Q], axis=0) * 0.5 * np.exp(mu * np.sqrt(radius**2 - s**2))
    lam = 0.5 * (radius / Q) ** 2
    f = np.zeros_like(g)
    for n in range(len(g)):
        A = abel(n, Q, radius, mu)
        f[n] = np.linalg.solve(A.T @ A + lam * np.eye(Q), A.T @ g[n])
    F = np.fft.irfft(f, P, axis=0)
    axis = np.linspace(-radius, radius, 2 * M + 1)
    x, y = np.meshgrid(axis, axis)
    r, angle = np.hypot(x, y), np.arctan2(y, x) % (2 * np.pi)
    image = map_coordinates(
        np.vstack([F, F[:1]]), [angle * P / (2 * np.pi), r * Q / radius], order=1, mode="nearest"
    )
    return image * (r < radius)
