"""Thick cones on one focal plane with a double-Gaussian table; subsampled forward, centre-sampled backward, in cm."""

import numpy as np

SIDES = (16.0, 12.0)
DEPTH = 9.0
SUB = 2
SPREAD = 0.07
U = np.linspace(-6, 6, 25)
H = 0.3 * np.exp(-(U**2) / 2) + 0.04 * np.exp(-(U**2) / 12.5)
H = H - H[0]
NORMAL = np.array([0.3, 0.0, 2.0])
rng = np.random.default_rng(3)
HIT = rng.uniform([-9, -7, -1], [9, 7, 1], (40, 3))
AXIS = rng.uniform([-5, -4, DEPTH], [5, 4, DEPTH], (40, 3)) - HIT
BINS = np.linspace(0.12, 0.82, 8)


def plane(size, sub=1):
    x, y = (((np.arange(size * sub) + 0.5) / (size * sub) - 0.5) * s for s in SIDES)
    return np.stack(np.meshgrid(x, y, [DEPTH], indexing="ij"), -1)


def layout(size):
    keys = {
        "points": plane(size),
        "vertex": HIT[None],
        "axis": AXIS[None],
        "angle": BINS[:, None],
        "spread": SPREAD,
    }
    keys |= {"profile": np.stack([U, H], -1), "normal": NORMAL, "cosine": 1}
    return keys | {"attenuation": "constant", "support": "grid"}


def response(k, points, mu):
    d = points.reshape(-1, 3) - HIT[k]
    r = np.linalg.norm(d, axis=1)
    delta = np.arccos(np.clip(d @ AXIS[k] / (r * np.linalg.norm(AXIS[k])), -1, 1))
    tilt = np.abs(d @ NORMAL) / (r * np.linalg.norm(NORMAL))
    h = np.interp((delta - BINS[:, None]) / SPREAD, U, H) / SPREAD
    return h * (tilt * np.exp(-mu * r) / r**2)


def project(image, mu, size):
    fine = np.repeat(np.repeat(image, SUB, 0), SUB, 1).ravel()
    points = plane(size, SUB)
    cell = SIDES[0] * SIDES[1] / (size * SUB) ** 2
    return cell * np.stack([response(k, points, mu) @ fine for k in range(len(HIT))], 1)


def backproject(data, mu, size):
    centres = plane(size)
    total = sum(data[:, k] @ response(k, centres, mu) for k in range(len(HIT)))
    return total.reshape(size, size, 1) * np.prod(SIDES) / size**2
