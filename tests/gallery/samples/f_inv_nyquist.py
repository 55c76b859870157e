"""invert: Nyquist harmonic doubled."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from .common import abel, harmonics


def invert(data, radius, mu, half_width, lam):
    P, Q = data.shape[0], data.shape[1] - 1
    g, phi, F = harmonics(data, radius, mu), np.linspace(0, 2 * np.pi, P + 1), np.zeros((P + 1, Q))
    for n in range(P // 2 + 1):
        U, s, Vt = np.linalg.svd(abel(n, Q, radius, mu))
        fn = Vt.T @ (s / (s**2 + lam[n]) * (U.T @ g[n]))
        F += (1 if n == 0 else 2) * np.outer(np.exp(1j * n * phi), fn).real
    x, y = np.mgrid[-half_width : half_width + 1, -half_width : half_width + 1] * radius / half_width
    table = RegularGridInterpolator(
        (phi, (np.arange(Q) + 0.5) * radius / Q), F, bounds_error=False, fill_value=None
    )
    return table((np.arctan2(y, x) % (2 * np.pi), np.hypot(x, y)))
