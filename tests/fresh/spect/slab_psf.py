"""Parallel-hole SPECT in space: a sparse slice rotation and separable depth-dependent Gaussians, with its transpose (mm)."""

import numpy as np
from scipy import sparse

WIDTH, HEIGHT, RADIUS = 240.0, 160.0, 190.0
C0, C1, C2 = 64.0, 0.1, 0.0012
ANGLES = 0.3 + np.arange(8) * np.pi / 4
U, Z = np.linspace(-110, 110, 12), np.linspace(-70, 70, 7)


def _centres(n, extent):
    return ((np.arange(n) + 0.5) / n - 0.5) * extent


def layout(size):
    c = _centres(size, WIDTH)
    p, u, z = np.meshgrid(ANGLES, U, Z, indexing="ij")
    axis = np.stack([np.cos(p), np.sin(p), 0 * p], -1)
    return {
        "points": np.stack(np.meshgrid(c, c, _centres(3 * size // 4, HEIGHT), indexing="ij"), -1),
        "axis": axis,
        "vertex": np.stack([-u * np.sin(p), u * np.cos(p), z], -1) - RADIUS * axis,
        "blur": np.broadcast_to([C0, C1, C2], axis.shape),
        "transpose": True,
    }


def _views(mu, size):
    h, m, nz = WIDTH / size, size + 4, mu.shape[2]
    c = _centres(m, m * h)
    depth = (RADIUS + c)[:, None, None]
    var = C0 + C1 * depth + C2 * depth**2
    gu = np.exp(-((U[:, None] - c) ** 2) / (2 * var)) / np.sqrt(2 * np.pi * var) * h
    gz = (
        np.exp(-((_centres(nz, HEIGHT)[:, None] - Z) ** 2) / (2 * var))
        / np.sqrt(2 * np.pi * var)
        * HEIGHT
        / nz
    )
    t, s = (a.reshape(-1, 1) / h for a in np.meshgrid(c, c, indexing="ij"))
    for p in ANGLES:
        x, y = t * np.cos(p) - s * np.sin(p) + (size - 1) / 2, t * np.sin(p) + s * np.cos(p) + (size - 1) / 2
        i, j = (
            np.floor(x).astype(int) + np.array([0, 0, 1, 1]),
            np.floor(y).astype(int) + np.array([0, 1, 0, 1]),
        )
        w = (1 - abs(x - i)) * (1 - abs(y - j)) * ((i >= 0) & (i < size) & (j >= 0) & (j < size))
        cols = i.clip(0, size - 1) * size + j.clip(0, size - 1)
        rot = sparse.csr_matrix((w.ravel(), cols.ravel(), np.arange(m * m + 1) * 4), (m * m, size * size))
        tau = (rot @ mu.reshape(-1, nz)).reshape(m, m, nz) * h
        yield rot, np.exp(tau / 2 - tau.cumsum(0)) * h, gu, gz


def project(image, mu, size):
    flat = image.reshape(size * size, -1)
    return np.array(
        [(gu @ ((rot @ flat).reshape(att.shape) * att) @ gz).sum(0) for rot, att, gu, gz in _views(mu, size)]
    )


def backproject(data, mu, size):
    out = np.zeros((size * size, mu.shape[2]))
    for view, (rot, att, gu, gz) in zip(data, _views(mu, size), strict=True):
        planes = gu.transpose(0, 2, 1) @ view @ gz.transpose(0, 2, 1)
        out += rot.T @ (planes * att).reshape(-1, mu.shape[2])
    return out.reshape(mu.shape)
