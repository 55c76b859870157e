"""Binned thin cones as surface integrals: generatrices sampled trilinearly through a map, on a (z, y, x) grid."""

import numpy as np
from scipy.ndimage import map_coordinates

HALF = np.array([1.0, 1.0, 0.7])
POWER = 1
az = 2 * np.pi * np.arange(18) / 18 + 0.1
APEX = np.stack([1.7 * np.cos(az), 1.7 * np.sin(az), 0.6 * np.cos(5 * az)], -1)
AXIS = 0.25 * np.stack([np.sin(3 * az), np.cos(2 * az), np.sin(4 * az)], -1) - APEX
OPEN = np.radians(np.linspace(8, 44, 8))


def counts(size):
    return np.array([size, size, round(0.6 * size)])


def layout(size):
    x, y, z = (((np.arange(n) + 0.5) * 2 / n - 1) * h for n, h in zip(counts(size), HALF, strict=True))
    points = np.stack(np.meshgrid(z, y, x, indexing="ij")[::-1], -1)
    return {
        "points": points,
        "vertex": APEX[:, None],
        "axis": AXIS[:, None],
        "angle": OPEN[None],
        "power": POWER,
        "support": "grid",
    }


def sample(volume, where):
    return map_coordinates(volume, where, order=1, mode="nearest")


def project(image, mu, size):
    pitch = 2 * HALF / counts(size)
    spokes, steps = 2 * size, 3 * size // 4
    phi = 2 * np.pi * (np.arange(spokes) + 0.5) / spokes
    data = np.zeros((len(APEX), len(OPEN)))
    for k, apex in enumerate(APEX):
        a = AXIS[k] / np.linalg.norm(AXIS[k])
        e1 = np.cross(a, [0.0, 0.0, 1.0])
        e1 /= np.linalg.norm(e1)
        rim = np.cos(phi)[:, None] * e1 + np.sin(phi)[:, None] * np.cross(a, e1)
        d = np.cos(OPEN)[:, None, None] * a + np.sin(OPEN)[:, None, None] * rim
        d = np.where(np.abs(d) < 1e-12, 1e-12, d)
        t0, t1 = (-HALF - apex) / d, (HALF - apex) / d
        near = np.maximum(np.minimum(t0, t1).max(-1), 0.0)
        far = np.maximum(t0, t1).min(-1)
        hit = far > near
        dl = (far - near)[hit][:, None] / steps
        ell = near[hit][:, None] + (np.arange(steps) + 0.5) * dl
        xyz = (apex + ell[..., None] * d[hit][:, None] + HALF) / pitch - 0.5
        where = np.moveaxis(xyz, -1, 0)[::-1]
        tau = sample(mu, where) * dl
        survive = np.exp(tau / 2 - np.cumsum(tau, -1))
        rays = np.zeros(hit.shape)
        rays[hit] = (sample(image, where) * survive * ell**POWER * dl).sum(-1)
        data[k] = np.sin(OPEN) * rays.sum(-1) * 2 * np.pi / spokes
    return data
