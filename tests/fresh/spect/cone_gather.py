"""Cone-beam SPECT on a flat (z, y, x) volume: rays clipped to the box, midpoint rule, float32 output (metres)."""

import numpy as np
from scipy.ndimage import map_coordinates

HALF = np.array([0.08, 0.12, 0.12])
ORDER = 1


def _rays():
    b, u, w = np.meshgrid(
        0.15 + np.arange(10) * np.pi / 5,
        np.linspace(-0.2, 0.2, 12),
        np.linspace(-0.11, 0.11, 8),
        indexing="ij",
    )
    face = np.stack([w, 0.2 * np.sin(b) + u * np.cos(b), 0.2 * np.cos(b) - u * np.sin(b)], -1)
    focus = -0.4 * np.stack([0 * b, np.sin(b), np.cos(b)], -1)
    return face.reshape(-1, 3), (focus - face).reshape(-1, 3)


def layout(size):
    shape = (size // 2 + 4, size, size)
    axes = [((np.arange(n) + 0.5) * 2 / n - 1) * h for n, h in zip(shape, HALF, strict=True)]
    v, d = _rays()
    return {
        "points": np.stack(np.meshgrid(*axes, indexing="ij")[::-1], -1),
        "vertex": v[:, ::-1],
        "axis": d[:, ::-1],
        "support": "grid",
    }


def project(image, mu, size):
    v, d = _rays()
    d = d / np.linalg.norm(d, axis=1, keepdims=True)
    a, b = (-HALF - v) / d, (HALF - v) / d
    enter, leave = np.minimum(a, b).max(1), np.maximum(a, b).min(1)
    count = 3 * size
    step = np.maximum(leave - enter, 0)[:, None] / count
    ell = enter[:, None] + step * (np.arange(count) + 0.5)
    q = (v[:, None] + ell[..., None] * d[:, None] + HALF) / (2 * HALF) * image.shape - 0.5
    q = np.moveaxis(q, -1, 0)
    f = map_coordinates(image, q, order=ORDER, mode="nearest")
    m = map_coordinates(mu, q, order=ORDER, mode="nearest") * step
    return (f * step * np.exp(m / 2 - m.cumsum(1))).sum(1).astype(np.float32)
