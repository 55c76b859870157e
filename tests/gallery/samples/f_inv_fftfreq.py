"""invert: harmonic numbers 0..P-1 in the matrix instead of fftfreq."""

import numpy as np
from scipy.ndimage import map_coordinates

from .common import abel


def invert(data, radius, mu, half_width, lam):
    P, Q, M = data.shape[0], data.shape[1] - 1, half_width
    s = np.arange(Q) * radius / Q
    g = np.fft.fft(data[:, :Q], axis=0) / P * 0.5 * np.exp(mu * np.sqrt(radius**2 - s**2))
    f = np.zeros_like(g)
    for k, n in enumerate(np.rint(np.fft.fftfreq(P) * P).astype(int)):
        A = np.vstack([abel(k, Q, radius, mu), np.sqrt(lam[abs(n)]) * np.eye(Q)])
        f[k] = np.linalg.lstsq(A, np.r_[g[k], np.zeros(Q)], rcond=None)[0]
    F = np.fft.ifft(f, axis=0).real * P
    axis = np.linspace(-radius, radius, 2 * M + 1)
    x, y = np.meshgrid(axis, axis, indexing="ij")
    r, angle = np.hypot(x, y), np.arctan2(y, x) % (2 * np.pi)
    return map_coordinates(
        np.vstack([F, F[:1]]), [angle * P / (2 * np.pi), r * Q / radius - 0.5], order=1, mode="nearest"
    )
