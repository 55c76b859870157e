"""Thin cones as bundles of generators, clipped to a flat box, with a map and a squared detector cosine (cm)."""

import numpy as np
from scipy.ndimage import map_coordinates

HALF = np.array([10.0, 10.0, 6.0])
HEADS = 2 * np.pi * np.arange(6) / 6 + 0.2
rng = np.random.default_rng(364)
NORMAL = np.stack([np.cos(HEADS), np.sin(HEADS), np.zeros(6)], -1)[:, None]
VERTEX = 21.0 * NORMAL + np.cross(NORMAL, rng.uniform(-6, 6, (6, 24, 3)))
AXIS = rng.uniform(-6, 6, (6, 24, 3)) * [1, 1, 0.5] - VERTEX
ANGLE = rng.uniform(0.1, 0.5, (6, 24))
COSINE = 2


def counts(size):
    return np.array([size, size, round(0.6 * size)])


def layout(size):
    lines = [h * ((2 * np.arange(n) + 1) / n - 1) for h, n in zip(HALF, counts(size), strict=True)]
    return {
        "points": np.stack(np.meshgrid(*lines, indexing="ij"), -1),
        "vertex": VERTEX,
        "axis": AXIS,
        "angle": ANGLE,
        "power": 1,
        "normal": NORMAL,
        "cosine": COSINE,
        "support": "grid",
    }


def head(k, image, mu, size):
    a = AXIS[k] / np.linalg.norm(AXIS[k], axis=1, keepdims=True)
    u = np.cross(a, [0.3, 0.1, 1.0])
    u /= np.linalg.norm(u, axis=1, keepdims=True)
    v = np.cross(a, u)
    spokes, steps = 2 * size, (3 * size) // 4
    turn = np.linspace(0, 2 * np.pi, spokes, endpoint=False)[:, None, None]
    w = np.cos(ANGLE[k])[:, None] * a + np.sin(ANGLE[k])[:, None] * (np.cos(turn) * u + np.sin(turn) * v)
    t0, t1 = (-HALF - VERTEX[k]) / w, (HALF - VERTEX[k]) / w
    enter = np.maximum(np.minimum(t0, t1).max(-1), 0)
    leave = np.maximum(t0, t1).min(-1)
    hit = leave > enter
    dl = (leave - enter)[hit][:, None] / steps
    ell = enter[hit][:, None] + (np.arange(steps) + 0.5) * dl
    x = VERTEX[k][hit.nonzero()[1], None] + ell[..., None] * w[hit][:, None]
    index = np.moveaxis((x + HALF) * (counts(size) / (2 * HALF)) - 0.5, -1, 0)
    f = map_coordinates(image, index, output=float, order=1, mode="nearest")
    tau = map_coordinates(mu, index, output=float, order=1, mode="nearest") * dl
    own = np.where(tau > 1e-9, -np.expm1(-tau) / np.maximum(tau, 1e-9), 1.0)
    rays = np.zeros(hit.shape)
    rays[hit] = (f * ell * dl * own * np.exp(tau - np.cumsum(tau, 1))).sum(1)
    facing = np.abs(w @ NORMAL[k, 0]) ** COSINE
    return 2 * np.pi * np.sin(ANGLE[k]) * (rays * facing).mean(0)


def project(image, mu, size):
    return np.stack([head(k, image, mu, size) for k in range(6)])
