"""The grid's origin, 25 and -10 mm, is ignored. The declaration must hold at every size."""

import numpy as np
from scipy.ndimage import map_coordinates

W, VIEWS, ORIGIN, OFFSET = 400.0, np.radians(np.arange(0, 360, 30.0)), np.array([25.0, -10.0]), 0.0


def _bins(n):
    return (np.arange(n) - (n - 1) / 2) * W / n


def _depths(n):
    return _bins(2 * n) * 2


def layout(size):
    t, s = np.meshgrid(VIEWS, _bins(size) + OFFSET, indexing="ij")
    u, v = np.stack([np.cos(t), np.sin(t)], -1), np.stack([-np.sin(t), np.cos(t)], -1)
    points = np.stack(np.meshgrid(_bins(size), _bins(size), indexing="ij"), -1) + ORIGIN
    return dict(points=points, vertex=s[..., None] * u + W * v, axis=-v)


def _turned(a, t, n, offset=OFFSET):
    s, d = np.meshgrid(_bins(n) + offset, _depths(n), indexing="ij")
    x, y = s * np.cos(t) - d * np.sin(t), s * np.sin(t) + d * np.cos(t)
    return map_coordinates(
        a, np.array([x, y]) * n / W + (n - 1) / 2, order=1, mode="grid-constant", output=float
    )


def _survival(mu, t, n):
    m = _turned(mu, t, n) * W / n
    return np.exp(m / 2 - np.cumsum(m[:, ::-1], 1)[:, ::-1])


def project(image, mu, size):
    data = np.array([(_turned(image, t, size) * _survival(mu, t, size)).sum(1) for t in VIEWS]) * W / size
    return data
