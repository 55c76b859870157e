"""List-mode thin cones on one tilted plane in space: each conic is traced by azimuth, in a uniform medium (mm)."""

import numpy as np
from scipy.ndimage import map_coordinates

ORIGIN = np.array([10.0, -5.0, 60.0])
E1, E2 = np.array([0.96, 0.0, 0.28]), np.array([0.0, 1.0, 0.0])
UP = np.cross(E1, E2)
SIDES = np.array([120.0, 90.0])
COUNT, POWER = 480, 0


def cones():
    rng = np.random.default_rng(1275)
    height = rng.uniform(55, 90, COUNT) * np.where(np.arange(COUNT) % 6 == 5, 1, -1)  # a second, rear camera
    apex = ORIGIN + rng.uniform(-65, 65, (COUNT, 2)) @ [E1, E2] + height[:, None] * UP
    flight = ORIGIN + (rng.uniform(-0.45, 0.45, (COUNT, 2)) * SIDES) @ [E1, E2] - apex
    flight /= np.linalg.norm(flight, axis=1, keepdims=True)
    axis = flight + 0.4 * rng.normal(size=(COUNT, 3))
    axis /= np.linalg.norm(axis, axis=1, keepdims=True)
    return apex, axis, np.arccos((axis * flight).sum(1))


def shape(size):
    return np.array([size, 3 * size // 4])


def layout(size):
    s, t = (((np.arange(n) + 0.5) / n - 0.5) * side for n, side in zip(shape(size), SIDES, strict=True))
    apex, axis, beta = cones()
    return {
        "points": (ORIGIN + s[:, None, None] * E1 + t[:, None] * E2)[:, :, None],
        "vertex": apex,
        "axis": axis,
        "angle": beta,
        "normal": np.tile([0.0, 0.0, 1.0], (COUNT, 1)),
        "power": POWER,
        "attenuation": "constant",
        "support": "grid",
    }


def project(image, mu, size):
    apex, axis, beta = cones()
    steps = 16 * size
    phi = (np.arange(steps)[:, None] + 0.5) * 2 * np.pi / steps
    b1 = np.cross(axis, E2)
    b1 /= np.linalg.norm(b1, axis=1, keepdims=True)
    rim = np.cos(phi) * b1[:, None] + np.sin(phi) * np.cross(axis, b1)[:, None]
    omega = np.cos(beta)[:, None, None] * axis[:, None] + np.sin(beta)[:, None, None] * rim
    rise = omega @ UP
    ell = ((ORIGIN - apex) @ UP)[:, None] / rise
    st = ((apex - ORIGIN)[:, None] + ell[..., None] * omega) @ np.stack([E1, E2], 1)
    hit = (ell > 0) & (np.abs(st) < SIDES / 2).all(-1)
    index = (st[hit] / SIDES + 0.5) * shape(size) - 0.5
    f = map_coordinates(np.asarray(image, float)[:, :, 0], index.T, order=1, mode="nearest")
    f *= ell[hit] ** POWER * np.exp(-mu * ell[hit])
    f *= np.abs(omega[hit, 2]) / np.abs(rise[hit])
    return np.bincount(np.nonzero(hit)[0], f, COUNT) * np.sin(beta) * 2 * np.pi / steps
