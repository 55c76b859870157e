"""List-mode thin cones traced as conics on the focal plane z = 0; bilinear forward, nearest-pixel backward (cm)."""

import numpy as np
from scipy.ndimage import map_coordinates

FIELD = 40.0
COUNT = 400
rng = np.random.default_rng(1332)
APEX = np.column_stack([rng.uniform(-4, 44, (COUNT, 2)), rng.uniform(9, 24, COUNT)])
TOWARDS = np.column_stack([rng.uniform(4, 36, (COUNT, 2)), np.zeros(COUNT)]) - APEX
TOWARDS /= np.linalg.norm(TOWARDS, axis=1, keepdims=True)
BETA = rng.uniform(0.2, 1.35, COUNT)
ASIDE = np.cross(TOWARDS, rng.normal(size=(COUNT, 3)))
ASIDE /= np.linalg.norm(ASIDE, axis=1, keepdims=True)
AXIS = np.cos(BETA)[:, None] * TOWARDS + np.sin(BETA)[:, None] * ASIDE


def layout(size):
    c = (np.arange(size) + 0.5) * FIELD / size
    x, y = np.meshgrid(c, c)
    return {
        "points": np.stack([x, y, np.zeros_like(x)], -1),
        "vertex": APEX,
        "axis": AXIS,
        "angle": BETA,
        "attenuation": "none",
    }


def trace(size):
    """Event, (row, column) and weight of each point where a generator meets the field."""
    u = np.cross(AXIS, ASIDE)
    u /= np.linalg.norm(u, axis=1, keepdims=True)
    v = np.cross(AXIS, u)
    n = 12 * size
    turn = (np.arange(n) + 0.5) * 2 * np.pi / n
    circle = np.stack([np.ones(n), np.cos(turn), np.sin(turn)])
    frame = np.stack([AXIS.T * np.cos(BETA), u.T * np.sin(BETA), v.T * np.sin(BETA)], -1)
    wx, wy, wz = frame @ circle
    ell = -APEX[:, 2:] / wz
    x, y = APEX[:, :1] + ell * wx, APEX[:, 1:2] + ell * wy
    keep = (ell > 0) & (x >= 0) & (x < FIELD) & (y >= 0) & (y < FIELD)
    event = keep.nonzero()[0]
    weight = np.sin(BETA)[event] * (2 * np.pi / n) / np.abs(wz[keep])
    return event, np.stack([y[keep], x[keep]]) * size / FIELD - 0.5, weight


def project(image, mu, size):
    event, where, weight = trace(size)
    values = map_coordinates(image, where, output=float, order=1, mode="nearest")
    return np.bincount(event, weight * values, COUNT)


def backproject(data, mu, size):
    event, where, weight = trace(size)
    i, j = np.clip(np.rint(where).astype(int), 0, size - 1)
    return np.bincount(i * size + j, weight * data[event], size * size).reshape(size, size)
