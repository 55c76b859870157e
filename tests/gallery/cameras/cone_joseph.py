"""Cone-beam collimator by Joseph's method, in inches, on a flat grid off the origin, without attenuation."""

import numpy as np
from scipy.ndimage import map_coordinates

LOW = np.array([-4.0, -5.0, 1.0])
EXTENT = np.array([9.0, 9.0, 4.5])
FACE, FOCAL = 8.0, 22.0
GANTRY = np.radians(np.arange(0.0, 360.0, 40.0) + 3.0)
TILT = np.radians(12.0)
COLS, ROWS = np.linspace(-8.0, 8.0, 16), np.linspace(-4.0, 4.0, 9)


def voxels(size):
    counts = np.array([size, size, (2 * size) // 3])
    return counts, EXTENT / counts


def lines():
    """One line of sight for each (row, column, view)."""
    c, s = np.cos(GANTRY), np.sin(GANTRY)
    out = np.column_stack([c * np.cos(TILT), s * np.cos(TILT), np.full_like(c, np.sin(TILT))])
    right = np.column_stack([-s, c, 0 * c])
    up = np.cross(out, right)
    centre = LOW + EXTENT / 2
    start = centre + FACE * out + COLS[:, None, None] * right + ROWS[:, None, None, None] * up
    aim = centre + (FACE - FOCAL) * out - start
    return start, aim / np.linalg.norm(aim, axis=-1, keepdims=True)


def layout(size):
    counts, pitch = voxels(size)
    start, aim = lines()
    return {
        "points": LOW + (np.moveaxis(np.indices(counts), 0, -1) + 0.5) * pitch,
        "vertex": start,
        "axis": aim,
        "attenuation": "none",
        "support": "grid",
    }


def project(image, mu, size):
    counts, pitch = voxels(size)
    start, aim = lines()
    origin = ((start - LOW) / pitch - 0.5).reshape(-1, 3)
    speed = (aim / pitch).reshape(-1, 3)
    driving = np.abs(speed).argmax(axis=1)
    volume = np.asarray(image, dtype=np.float64)
    out = np.zeros(len(origin))
    for k in range(3):
        chosen = driving == k
        o, v = origin[chosen], speed[chosen]
        ell = (np.arange(counts[k]) - o[:, k, None]) / v[:, k, None]
        where = o.T[:, :, None] + ell * v.T[:, :, None]
        samples = map_coordinates(volume, where, order=1, mode="grid-constant")
        out[chosen] = samples.sum(axis=1) / np.abs(v[:, k])
    return out.reshape(start.shape[:-1])
