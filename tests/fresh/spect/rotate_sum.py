"""Parallel-hole SPECT in the plane: rotate, attenuate, blur by depth and sum; pixel-driven backprojector (cm)."""

import numpy as np
from scipy.ndimage import map_coordinates

FOV, ORBIT, SLOPE, SIGMA0 = 40.0, 31.0, 0.025, 0.5
VIEWS = 0.1 + np.arange(12) * 2 * np.pi / 12
BINS = (np.arange(36) - 17.5) * 1.1


def _grid(size):
    c = (np.arange(size) - (size - 1) / 2) * FOV / size
    return np.meshgrid(c, c, indexing="ij")


def layout(size):
    a = np.stack([np.cos(VIEWS), np.sin(VIEWS)], -1)[:, None]
    e = np.stack([-np.sin(VIEWS), np.cos(VIEWS)], -1)[:, None]
    return {
        "points": np.stack(_grid(size), -1),
        "vertex": BINS[:, None] * e - ORBIT * a,
        "axis": a,
        "blur": np.broadcast_to([SIGMA0**2, 2 * SLOPE * SIGMA0, SLOPE**2], (12, 36, 3)),
    }


def _rotate(a, phi, size):
    c = np.arange(size + 4) - (size + 3) / 2
    t, s = c[:, None], c[None, :]
    at = np.array([t * np.cos(phi) - s * np.sin(phi), t * np.sin(phi) + s * np.cos(phi)]) + (size - 1) / 2
    return map_coordinates(a, at, order=1, mode="grid-constant", output=float)


def _path(mu, phi, size):
    m = _rotate(mu, phi, size) * FOV / size
    return np.cumsum(m, 0) - m / 2


def _response(offset, depth):
    sigma = SLOPE * depth + SIGMA0
    return np.exp(-0.5 * (offset / sigma) ** 2) / (np.sqrt(2 * np.pi) * sigma)


def project(image, mu, size):
    h = FOV / size
    c = (np.arange(size + 4) - (size + 3) / 2) * h
    kernel = _response(c[None, None, :] - BINS[:, None, None], ORBIT + c[None, :, None])
    rows = [np.tensordot(kernel, _rotate(image, p, size) * np.exp(-_path(mu, p, size))) for p in VIEWS]
    return np.array(rows) * h * h


def backproject(data, mu, size):
    h = FOV / size
    x, y = _grid(size)
    out = np.zeros((size, size))
    for row, phi in zip(data, VIEWS, strict=True):
        t, s = x * np.cos(phi) + y * np.sin(phi), y * np.cos(phi) - x * np.sin(phi)
        tau = map_coordinates(
            _path(mu, phi, size), np.array([t, s]) / h + (size + 3) / 2, order=1, mode="nearest"
        )
        out += np.exp(-tau) * (_response(s[..., None] - BINS, ORBIT + t[..., None]) @ row)
    return out * h * h
