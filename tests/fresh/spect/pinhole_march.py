"""Helical small-animal pinhole SPECT: trilinear ray marching from the aperture, cubed cosine sensitivity (mm)."""

import itertools

import numpy as np

BOX = 30.0


def _geometry():
    phi = 0.2 + np.arange(8) * np.pi / 4
    n = np.stack([np.cos(phi), np.sin(phi), 0 * phi], -1)[:, None, None]
    e = np.cross([0, 0, 1], n)
    z = np.array([0, 0, 1.0])
    hole = -32 * n + np.linspace(-6, 6, 8)[:, None, None, None] * z
    d = n + np.linspace(-0.55, 0.55, 9)[:, None, None] * e + np.linspace(-0.45, 0.45, 7)[:, None] * z
    return (
        np.broadcast_to(hole, d.shape),
        d / np.linalg.norm(d, axis=-1, keepdims=True),
        np.broadcast_to(n, d.shape),
    )


def layout(size):
    c = ((np.arange(size) + 0.5) / size - 0.5) * BOX
    v, d, n = _geometry()
    return {
        "points": np.stack(np.meshgrid(c, c, c, indexing="ij"), -1),
        "vertex": v,
        "axis": d,
        "normal": n,
        "cosine": 3,
        "support": "grid",
        "transpose": True,
    }


def _trace(mu, size):
    v, d, n = (a.reshape(-1, 3) for a in _geometry())
    step = 0.7 * BOX / size
    ell = np.arange(6.0, 62.0, step)
    q = (v.T[..., None] + d.T[..., None] * ell) * size / BOX + (size - 1) / 2
    low = np.floor(q).astype(int)
    sides = [(j.clip(0, size - 1), (1 - abs(q - j)) * ((j >= 0) & (j < size))) for j in (low, low + 1)]
    corners = list(itertools.product(sides, repeat=3))
    index = np.array([(a[0][0] * size + b[0][1]) * size + c[0][2] for a, b, c in corners])
    w = np.array([a[1][0] * b[1][1] * c[1][2] for a, b, c in corners]) * step
    m = (mu.ravel()[index] * w).sum(0)
    gain = (d * n).sum(-1) ** 3
    return index, w * (np.exp(m / 2 - m.cumsum(-1)) * gain[:, None])


def project(image, mu, size):
    index, w = _trace(mu, size)
    return (image.ravel()[index] * w).sum((0, 2)).reshape(8, 9, 7)


def backproject(data, mu, size):
    voxels, w = _trace(mu, size)
    return np.bincount(voxels.ravel(), (w * data.reshape(-1, 1)).ravel(), size**3).reshape(size, size, size)
