"""Thick V-lines as a pixel sum with a tabulated, skewed angular resolution measure; uniform absorber, metres."""

import numpy as np

CENTRE = np.array([0.03, -0.02])
WIDTH = 0.3
ARM = np.array([[-3.5, 0.0], [-1.5, 0.2], [0.0, 1.0], [1.0, 0.45], [2.5, 0.0]])
POWER = 0
rng = np.random.default_rng(7)
head = np.repeat(np.arange(6), 60) * np.pi / 3 + 0.2
SITE = CENTRE + 0.25 * np.stack([np.cos(head), np.sin(head)], -1)
SITE = SITE + rng.uniform(-0.04, 0.04, (360, 1)) * np.stack([-np.sin(head), np.cos(head)], -1)
LOOK = head + np.pi + rng.uniform(-0.6, 0.6, 360)
THETA = rng.uniform(0.05, 0.8, 360)
SIGMA = 0.035 + 0.04 * THETA


def grid(size):
    c = ((np.arange(size) + 0.5) / size - 0.5) * WIDTH
    offsets = np.stack(np.meshgrid(c, c), -1)
    return offsets + CENTRE, np.linalg.norm(offsets, axis=-1) < 0.49 * WIDTH


def layout(size):
    points, disc = grid(size)
    keys = {
        "points": points,
        "support": disc,
        "vertex": SITE,
        "angle": THETA,
        "spread": SIGMA,
        "profile": ARM,
    }
    return keys | {
        "axis": np.stack([np.cos(LOOK), np.sin(LOOK)], -1),
        "power": POWER,
        "attenuation": "constant",
    }


def row(k, xy, mu):
    dx, dy = xy[0] - SITE[k, 0], xy[1] - SITE[k, 1]
    r = np.sqrt(dx * dx + dy * dy)
    c, s = np.cos(LOOK[k]), np.sin(LOOK[k])
    delta = np.abs(np.arctan2(dy * c - dx * s, dx * c + dy * s))
    u = (delta - THETA[k]) / SIGMA[k]
    response = np.interp(u, ARM[:, 0], ARM[:, 1]) / SIGMA[k]
    return response * r ** (POWER - 1) * np.exp(-mu * r)


def project(image, mu, size):
    points, disc = grid(size)
    xy, f = points[disc].T.copy(), image[disc]
    return np.array([row(k, xy, mu) @ f for k in range(THETA.size)]) * (WIDTH / size) ** 2


def backproject(data, mu, size):
    points, disc = grid(size)
    xy = points[disc].T.copy()
    total = np.zeros(xy.shape[1])
    for k, count in enumerate(data):
        total += count * row(k, xy, mu)
    out = np.zeros((size, size))
    out[disc] = total * (WIDTH / size) ** 2
    return out
