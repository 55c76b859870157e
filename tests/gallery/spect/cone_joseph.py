"""Cone-beam brain SPECT on a saddle orbit by Joseph's method, in metres from the grid's corner; forward only."""

import numpy as np
from scipy.ndimage import map_coordinates

BOX = np.array([0.24, 0.20, 0.16])
STANDOFF, FOCUS = 0.22, 0.55
N_VIEWS = 12
COLUMNS, ROWS = np.linspace(-0.21, 0.21, 16), np.linspace(-0.165, 0.165, 12)


def counts(size):
    return np.array([size, round(0.8 * size), round(0.75 * size)])


def holes():
    azimuth = 0.15 + 2 * np.pi * np.arange(N_VIEWS) / N_VIEWS
    tilt = 0.75 * np.cos(2 * azimuth)
    out = np.stack([np.cos(azimuth) * np.cos(tilt), np.sin(azimuth) * np.cos(tilt), np.sin(tilt)], -1)
    e1 = np.stack([-np.sin(azimuth), np.cos(azimuth), np.zeros(N_VIEWS)], -1)
    e2 = np.cross(out, e1)
    offset = COLUMNS[:, None, None, None] * e1 + ROWS[:, None, None] * e2
    direction = -np.sign(FOCUS) * (FOCUS * out + offset)
    return BOX / 2 + STANDOFF * out + offset, direction / np.linalg.norm(direction, axis=-1, keepdims=True)


def layout(size):
    n = counts(size)
    face, direction = holes()
    points = (np.moveaxis(np.indices(n), 0, -1) + 0.5) * BOX / n
    return {"points": points, "vertex": face, "axis": direction, "attenuation": "map", "support": "grid"}


def sample(volume, at):
    return map_coordinates(volume, at, output=float, order=1, mode="grid-constant")


def project(image, mu, size):
    n = counts(size)
    pitch = BOX / n
    face, direction = holes()
    p = face.reshape(-1, 3) / pitch - 0.5
    d = direction.reshape(-1, 3) / pitch
    driving = np.abs(d).argmax(1)
    result = np.zeros(len(p))
    for k in range(3):
        for sign in (1, -1):
            group = np.flatnonzero((driving == k) & (sign * d[:, k] > 0))
            planes = np.arange(n[k])[::sign]
            ell = (planes - p[group, k, None]) / d[group, k, None]
            at = p[group].T[:, :, None] + d[group].T[:, :, None] * ell
            step = 1 / np.abs(d[group, k, None])
            tau = sample(mu, at) * step
            path = np.cumsum(tau, axis=1) - 0.5 * tau
            result[group] = (sample(image, at) * step * np.exp(-path)).sum(1)
    return result.reshape(face.shape[:-1])
