"""A ring of slit pinholes with a 1/distance weight: bilinear forward sampling, nearest-pixel backprojection (inches)."""

import numpy as np
from scipy.ndimage import map_coordinates

SPAN = 10.0
CENTRE = np.array([2.0, -1.0])


def _events():
    k, tilt = np.meshgrid(np.arange(45), np.linspace(-0.58, 0.58, 40), indexing="ij")
    phi, tilt = (0.05 + k * 2 * np.pi / 45).ravel(), tilt.ravel()
    return -8.5 * np.stack([np.cos(phi), np.sin(phi)], -1), np.stack(
        [np.cos(phi + tilt), np.sin(phi + tilt)], -1
    )


def layout(size):
    c = ((np.arange(size) + 0.5) / size - 0.5) * SPAN
    p = np.stack(np.meshgrid(c, c, indexing="ij"), -1)
    v, d = _events()
    return {
        "points": p + CENTRE,
        "vertex": v + CENTRE,
        "axis": d,
        "power": -1,
        "support": np.linalg.norm(p, axis=-1) < 4.5,
    }


def _samples(mu, size):
    v, d = _events()
    step = 0.6 * SPAN / size
    ell = np.arange(3.2, 13.8, step)
    q = (v.T[..., None] + d.T[..., None] * ell) * size / SPAN + (size - 1) / 2
    m = map_coordinates(mu, q, order=1)
    tau = (m.cumsum(1) - m / 2) * step
    return q, np.exp(-tau) * step / ell


def project(image, mu, size):
    q, w = _samples(mu, size)
    return (map_coordinates(image, q, order=1) * w).sum(1)


def backproject(data, mu, size):
    q, w = _samples(mu, size)
    i, j = np.rint(q).astype(int)
    ok = (i >= 0) & (i < size) & (j >= 0) & (j < size)
    return np.bincount((i * size + j)[ok], (w * data[:, None])[ok], size * size).reshape(size, size)
