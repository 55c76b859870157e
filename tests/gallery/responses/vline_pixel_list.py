"""List-mode thick V-lines, pixel-driven, with a two-Gaussian ARM, panel obliquity and uniform attenuation (mm)."""

import numpy as np

FOV = 200.0
EVENTS = 300
BATCH = 8
U = np.linspace(-7.0, 7.0, 57)
ARM = (0.7 * np.exp(-0.5 * U**2) + 0.3 / 2.5 * np.exp(-0.5 * (U / 2.5) ** 2)) / np.sqrt(2 * np.pi)


def events():
    rng = np.random.default_rng(662)
    side = 0.5 * np.pi * rng.integers(0, 4, EVENTS)
    normal = -np.stack([np.cos(side), np.sin(side)], -1)
    hit = -160.0 * normal + rng.uniform(-90, 90, (EVENTS, 1)) * normal[:, ::-1] * [1, -1]
    sight = rng.uniform(-85, 85, (EVENTS, 2)) - hit
    beta = rng.uniform(0.12, 1.3, EVENTS)
    heading = np.arctan2(sight[:, 1], sight[:, 0]) + beta * rng.choice([-1, 1], EVENTS)
    return hit, np.stack([np.cos(heading), np.sin(heading)], -1), beta, 0.03 + 0.015 * beta, normal


HIT, AXIS, BETA, SIGMA, NORMAL = events()


def centres(size):
    return (np.arange(size) + 0.5) * FOV / size - FOV / 2


def layout(size):
    x = centres(size)
    return {
        "points": np.stack(np.meshgrid(x, x, indexing="ij"), -1),
        "vertex": HIT,
        "axis": AXIS,
        "angle": BETA,
        "spread": SIGMA,
        "profile": np.stack([U, ARM], -1),
        "normal": NORMAL,
        "cosine": 1,
        "attenuation": "constant",
        "support": "grid",
        "transpose": True,
    }


def row(e, mu, size):
    dx = centres(size)[:, None] - HIT[e, 0]
    dy = centres(size)[None, :] - HIT[e, 1]
    r = np.sqrt(dx * dx + dy * dy)
    delta = np.arccos(np.clip((dx * AXIS[e, 0] + dy * AXIS[e, 1]) / r, -1, 1))
    u = (delta - BETA[e]) / SIGMA[e]
    arm = np.interp(u, U, ARM, left=0, right=0) / SIGMA[e]
    obliquity = np.abs(dx * NORMAL[e, 0] + dy * NORMAL[e, 1]) / r
    return (arm * obliquity * np.exp(-mu * r) / r).ravel() * (FOV / size) ** 2


def project(image, mu, size):
    data = np.zeros(EVENTS)
    for start in range(0, EVENTS, BATCH):
        batch = range(start, min(start + BATCH, EVENTS))
        data[batch] = np.array([row(e, mu, size) for e in batch]) @ image.ravel()
    return data


def backproject(data, mu, size):
    image = np.zeros(size * size)
    for e in range(EVENTS):
        image += data[e] * row(e, mu, size)
    return image.reshape(size, size)
