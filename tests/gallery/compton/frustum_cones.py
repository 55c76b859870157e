"""Binned thick cones through a map: one ray frustum for each scatterer, then angular sums; voxel-driven backward."""

import numpy as np
from scipy.ndimage import map_coordinates

HALF = np.array([8.0, 8.0, 4.0])  # cm
AZIMUTH = np.radians([4.0, 93.0, 178.0, 266.0])
HEADS = np.c_[30 * np.cos(AZIMUTH), 30 * np.sin(AZIMUTH), [2.0, -3.0, -1.0, 3.5]]
AHEAD = -HEADS / np.linalg.norm(HEADS, axis=1, keepdims=True)
RIGHT = np.c_[-np.sin(AZIMUTH), np.cos(AZIMUTH), 0 * AZIMUTH]
FRAME = np.stack([RIGHT, np.cross(AHEAD, RIGHT), AHEAD], 1)
ABSORBERS = np.array([[a, b, 1.0] for a in (-0.36, -0.12, 0.12, 0.36) for b in (-0.2, 0.0, 0.2)])
BINS, SIGMA, COSINE = np.linspace(0.08, 0.43, 6), 0.04, 2
TOWARDS = np.array([0.4, 0.0, 1.0])  # the scatterer's normal in the frame of its head


def grid(size):
    shape = np.array([size, size, size // 2])
    pitch = 2 * HALF / shape
    return (np.moveaxis(np.indices(shape), 0, -1) + 0.5) * pitch - HALF, pitch


def layout(size):
    cones = {"vertex": HEADS[:, None, None], "axis": (ABSORBERS @ FRAME)[:, :, None], "angle": BINS}
    face = {"normal": (TOWARDS @ FRAME)[:, None, None], "cosine": COSINE}
    return {"points": grid(size)[0], "spread": SIGMA, "support": "grid", **cones, **face}


def sample(volume, index):
    return map_coordinates(np.pad(volume, 1), index + 1, order=1)


def frustum(k, mu, pitch, size):
    corners = (np.indices((2, 2, 2)).reshape(3, -1).T * 2 - 1) * (HALF + pitch / 2)
    local = (corners - HEADS[k]) @ FRAME[k].T
    local[:, :2] /= local[:, 2:]
    n = np.array([3 * size // 2, size, 5 * size // 4])
    low, cell = local.min(0), np.ptp(local, axis=0) / n
    u, v, t = (low[c] + (np.arange(n[c]) + 0.5) * cell[c] for c in range(3))
    rays = np.stack(np.broadcast_arrays(u[:, None], v, 1.0), -1)
    secant = np.linalg.norm(rays, axis=-1)
    world = rays @ FRAME[k]
    index = np.array([(HEADS[k, c] + HALF[c] + world[..., c, None] * t) / pitch[c] - 0.5 for c in range(3)])
    m = sample(mu, index) * cell[2] * secant[..., None]
    omega = rays / secant[..., None]
    cosines = np.einsum("ac,uvc->auv", ABSORBERS / np.linalg.norm(ABSORBERS, axis=1)[:, None], omega)
    miss = np.arccos(np.clip(cosines, -1, 1))[:, None] - BINS[:, None, None]
    response = np.exp(-0.5 * (miss / SIGMA) ** 2) / (SIGMA * np.sqrt(2 * np.pi))
    response *= np.abs(omega @ TOWARDS / np.linalg.norm(TOWARDS)) ** COSINE
    return index, np.exp(m / 2 - np.cumsum(m, -1)), response, secant, low, cell


def project(image, mu, size):
    pitch = grid(size)[1]
    data = np.zeros((len(HEADS), len(ABSORBERS), len(BINS)))
    for k in range(len(HEADS)):
        index, survival, response, secant, _, cell = frustum(k, mu, pitch, size)
        line = (sample(image, index) * survival).sum(-1) * cell[2] * secant
        solid_angle = cell[0] * cell[1] / secant**3
        data[k] = np.tensordot(response, line * solid_angle, 2)
    return data


def backproject(data, mu, size):
    points, pitch = grid(size)
    image = np.zeros(points.shape[:3])
    for k, head in enumerate(HEADS):
        _, survival, response, _, low, cell = frustum(k, mu, pitch, size)
        field = np.tensordot(data[k], response, 2)[..., None] * survival
        local = (points - head) @ FRAME[k].T
        r2 = (local**2).sum(-1)
        local[..., :2] /= local[..., 2:]
        where = np.moveaxis((local - low) / cell - 0.5, -1, 0)
        image += map_coordinates(field, where, order=1, mode="nearest") * pitch.prod() / r2
    return image
