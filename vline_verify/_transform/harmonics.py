"""Steps (S1) and (S3): between samples in the angle and their harmonics, held as (real, imaginary) pairs."""

import numpy as np

from .._base.arguments import Array
from .kernels import leg


def analyse(data: Array) -> Array:
    """g_n(s_q) for 0 ≤ n ≤ P//2 and q < Q, with shape (slices, n, q, 2)."""
    spectrum = np.fft.rfft(np.ascontiguousarray(data[..., :-1]), axis=-2, norm="forward")
    return np.ascontiguousarray(spectrum).view(np.float64).reshape(*spectrum.shape, 2)


def synthesise(pairs: Array, vertices: int) -> Array:
    """The inverse of `analyse` for one slice: (n, j, 2) to (p, j)."""
    return np.fft.irfft(pairs.view(np.complex128)[..., 0], vertices, axis=0, norm="forward")


def multiplicities(vertices: int) -> Array:
    """How many of the P harmonics each n ≥ 0 stands for: ±n, except for 0 and P/2."""
    return np.where(2 * np.arange(vertices // 2 + 1) % vertices == 0, 1.0, 2.0)


def compensation(steps: int, mu_radius: float) -> Array:
    """½ e^(μ√(R² − s_q²)), which takes g_n to the right-hand side of (4.2)."""
    return np.exp(mu_radius * leg(1.0, np.arange(steps) / steps)) / 2
