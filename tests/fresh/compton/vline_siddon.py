"""List-mode thin V-lines by exact chord lengths on an oblong row-major grid in mm, with a map and detector obliquity."""

import numpy as np

LOW = np.array([0.0, 0.0])
HIGH = np.array([240.0, 180.0])
EVENTS = 500
COSINE = 2
rng = np.random.default_rng(41)
turn = rng.uniform(0, 2 * np.pi, EVENTS)
NORMAL = 3.0 * np.stack([np.cos(turn), np.sin(turn)], -1)
VERTEX = (LOW + HIGH) / 2 + NORMAL * rng.uniform(55, 65, (EVENTS, 1))
ANGLE = rng.uniform(0.1, 2.2, EVENTS)
aim = turn + np.pi + rng.uniform(-0.5, 0.5, EVENTS) + rng.choice([-1, 1], EVENTS) * ANGLE
AXIS = np.stack([np.cos(aim), np.sin(aim)], -1) * rng.uniform(20, 60, (EVENTS, 1))
ratio = 1 / (1 + 662 / 511 * (1 - np.cos(ANGLE)))
KN = ratio**2 * (ratio + 1 / ratio - np.sin(ANGLE) ** 2) / 2


def edges(size):
    return np.linspace(LOW[0], HIGH[0], size + 1), np.linspace(LOW[1], HIGH[1], round(0.75 * size) + 1)


def layout(size):
    ex, ey = edges(size)
    points = np.stack(np.meshgrid((ex[1:] + ex[:-1]) / 2, (ey[1:] + ey[:-1])[::-1] / 2), -1)
    keys = {"points": points, "vertex": VERTEX, "axis": AXIS, "angle": ANGLE, "weight": KN}
    return keys | {"normal": NORMAL, "cosine": COSINE, "support": "grid", "transpose": True}


def chords(mu, size):
    ex, ey = edges(size)
    nx, ny = ex.size - 1, ey.size - 1
    theta = np.arctan2(AXIS[:, 1], AXIS[:, 0]) + np.stack([ANGLE, -ANGLE])
    c, s = np.cos(theta)[..., None], np.sin(theta)[..., None]
    vx, vy = VERTEX[:, :1], VERTEX[:, 1:]
    t = np.sort(np.concatenate([(ex - vx) / c, (ey - vy) / s], -1), -1)
    t = np.maximum(t, 0.0)
    mid = (t[..., 1:] + t[..., :-1]) / 2
    col = np.floor((vx + mid * c - ex[0]) / (ex[1] - ex[0])).astype(int)
    row = np.floor((ey[-1] - vy - mid * s) / (ey[1] - ey[0])).astype(int)
    inside = (col >= 0) & (col < nx) & (row >= 0) & (row < ny)
    index = np.where(inside, row * nx + col, 0)
    length = np.diff(t) * inside
    tau = mu.ravel()[index] * length
    escape = np.where(tau > 1e-9, -np.expm1(-tau) / np.maximum(tau, 1e-9), 1.0)
    before = np.cumsum(tau, -1) - tau
    slant = np.abs(c * NORMAL[:, :1] + s * NORMAL[:, 1:]) / 3.0
    return index, length * escape * np.exp(-before) * slant**COSINE


def project(image, mu, size):
    index, w = chords(mu, size)
    return KN * (image.ravel()[index] * w).sum((0, 2))


def backproject(data, mu, size):
    index, w = chords(mu, size)
    w = w * (KN * data)[:, None]
    return np.bincount(index.ravel(), w.ravel(), mu.size).reshape(mu.shape)
