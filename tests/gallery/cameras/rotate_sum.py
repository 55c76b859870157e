"""Parallel-hole SPECT in the plane, in mm: rotate, attenuate, blur each depth and sum; rotates back to backproject."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, map_coordinates

FOV, RADIUS = 400.0, 260.0
SLOPE, SIGMA0 = 0.03, 3.5
PAD = 2
THETA = np.deg2rad(np.arange(15) * 24.0)
COS, SIN = np.cos(THETA)[:, None, None], np.sin(THETA)[:, None, None]


def centred(count):
    return np.arange(count) - (count - 1) / 2


def layout(size):
    h = FOV / size
    x, y = np.meshgrid(centred(size) * h, centred(size) * h)
    u = centred(size + 2 * PAD)[None, :, None] * h
    inward, along = np.concatenate([-SIN, COS], -1), np.concatenate([COS, SIN], -1)
    return {
        "points": np.stack([x, y], -1),
        "vertex": u * along - RADIUS * inward,
        "axis": inward,
        "blur": np.broadcast_to([SIGMA0**2, 2 * SLOPE * SIGMA0, SLOPE**2], (len(THETA), u.size, 3)),
    }


def rotated(array, size):
    """All views at once, as (view, depth, bin)."""
    t, u = np.meshgrid(centred(size + 2 * PAD), centred(size + 2 * PAD), indexing="ij")
    mid = (size - 1) / 2
    where = [u * SIN + t * COS + mid, u * COS - t * SIN + mid]
    return map_coordinates(np.asarray(array, float), where, order=1, mode="grid-constant")


def survival(mu, size):
    layer = rotated(mu, size) * (FOV / size)
    return np.exp(0.5 * layer - np.cumsum(layer, axis=1))


def widths(size):
    h = FOV / size
    depth = RADIUS + centred(size + 2 * PAD) * h
    return (SLOPE * depth + SIGMA0) / h


def project(image, mu, size):
    emitted = rotated(image, size) * survival(mu, size)
    sino = np.zeros((len(THETA), size + 2 * PAD))
    for k, sigma in enumerate(widths(size)):
        sino += gaussian_filter1d(emitted[:, k], sigma, mode="constant", truncate=5.0)
    return sino * (FOV / size)


def backproject(data, mu, size):
    sino = np.asarray(data, float)
    rows = [gaussian_filter1d(sino, s, mode="constant", truncate=5.0) for s in widths(size)]
    smeared = np.stack(rows, axis=1) * survival(mu, size)
    x, y = np.meshgrid(centred(size), centred(size))
    centre = (size - 1) / 2 + PAD
    out = np.zeros((size, size))
    for view, c, s in zip(smeared, COS.ravel(), SIN.ravel(), strict=True):
        out += map_coordinates(view, [y * c - x * s + centre, x * c + y * s + centre], order=1)
    return out * (FOV / size)
