"""Helpers shared by the candidates. Everything here is meant to be correct."""

import numpy as np
import scipy.sparse as sp
from scipy.ndimage import map_coordinates


def kern(n, s, r, R, mu):
    d = np.sqrt(np.maximum((r - s) * (r + s), 0))
    a, p = np.arctan2(s, d), np.arctan2(s, np.sqrt((R - s) * (R + s)))
    return np.exp(mu * d) * np.cos(n * (a - p)) + (-1.0) ** n * np.exp(-mu * d) * np.cos(n * (a + p))


def abel(n, Q, R, mu):
    q, j = np.arange(Q)[:, None], np.arange(Q)
    w = np.diff(np.sqrt(np.maximum(np.arange(Q + 1) ** 2 - q**2, 0)), axis=1) * R / Q
    return w * kern(n, q * R / Q, (j + 0.5) * R / Q, R, mu)


def harmonics(data, R, mu):
    """The scaled right-hand sides for n = 0 .. P//2 and q < Q."""
    P, Q = data.shape[0], data.shape[1] - 1
    return np.fft.rfft(data[:, :Q], axis=0) / P * 0.5 * np.exp(mu * R * np.sqrt(1 - (np.arange(Q) / Q) ** 2))


def to_image(fn, P, M, first=0.5):
    """Harmonics at the radii (j + first) R/Q to pixels, bilinearly."""
    F, Q = np.fft.irfft(fn, P, axis=0) * P, fn.shape[1]
    x, y = np.mgrid[-M : M + 1, -M : M + 1] / M
    r, a = np.hypot(x, y), np.arctan2(y, x) % (2 * np.pi)
    return map_coordinates(
        np.vstack([F, F[:1]]), [a * P / (2 * np.pi), r * Q - first], order=1, mode="nearest"
    ) * (r < 1)


def system_matrix(M, R, mu, P, Q):
    """Joseph's projector as a CSR matrix."""
    N, k = 2 * M + 1, np.arange(2 * M + 1) - M
    psi = np.arcsin(np.arange(Q + 1) / Q)[:, None, None] * np.array([1, -1])[:, None]
    val, col, cnt = [], [], []
    for phi in 2 * np.pi * np.arange(P) / P:
        dx, dy = -np.cos(phi - psi), -np.sin(phi - psi)
        alongx = abs(dx) >= abs(dy)
        da, db = np.where(alongx, dx, dy), np.where(alongx, dy, dx)
        va, vb = (
            np.where(alongx, M * a, M * b)
            for a, b in ((np.cos(phi), np.sin(phi)), (np.sin(phi), np.cos(phi)))
        )
        t = (k - va) / da
        b = vb + t * db + M
        j = np.floor(b).astype(np.int32)
        ok = (t >= 0) & (t <= 2 * M * np.cos(psi)) & (j >= 0) & (j < N - 1)
        w, u = (np.exp(-mu * R / M * t) * R / M / abs(da))[ok], (b - j)[ok]
        c = np.where(alongx, (k + M) * N + j, j * N + k + M)[ok]
        val.append(np.stack([w * (1 - u), w * u], 1).ravel())
        col.append(
            np.stack([c, c + np.broadcast_to(np.where(alongx, 1, N), ok.shape)[ok]], 1)
            .ravel()
            .astype(np.int32)
        )
        cnt.append(2 * ok.sum(axis=(1, 2)))
    return sp.csr_matrix(
        (np.concatenate(val), np.concatenate(col), np.r_[0, np.cumsum(cnt)]), shape=(P * (Q + 1), N * N)
    )
