"""Binned thick cones in two stages: an attenuated pinhole view per vertex, then ring sums; voxel-driven backprojector."""

import numpy as np
from scipy.ndimage import map_coordinates

HALF = np.array([12.0, 12.0, 10.0])  # cm
CORNERS = HALF * (2 * np.indices((2, 2, 2)).reshape(3, -1).T - 1)
VERTEX = np.array([[38.0, 5, 4], [-37, 7, -6], [-6, 39, 5], [4, -38, -7], [7, -5, 36], [-5, -6, -37]])
AXIS = -VERTEX[:, None] + np.array([[9.0, -6, 2], [-8, 3, 10], [1, 11, -7], [-3, -9, -9]])
ANGLE, SPREAD = 0.06 + 0.05 * np.arange(12), 0.05
U = np.linspace(-4, 4, 17)
PROFILE = np.stack([U, 1 / (1 + U**2) - 1 / 17], -1)  # a Lorentzian, lowered to end at zero


def centres(size):
    lines = [((np.arange(size) + 0.5) * 2 / size - 1) * h for h in HALF]
    return np.stack(np.meshgrid(*lines, indexing="ij"), -1)


def layout(size):
    cones = {"vertex": VERTEX[:, None, None].copy(), "axis": AXIS[:, :, None].copy(), "angle": ANGLE.copy()}
    return {"points": centres(size), **cones, "spread": SPREAD, "profile": PROFILE.copy()}


def view(v, mu, size):
    """Rays through a virtual flat detector at unit distance, sampled on planes of equal depth."""
    ahead = -VERTEX[v] / np.linalg.norm(VERTEX[v])
    across = np.cross(ahead, np.eye(3)[np.abs(ahead).argmin()])
    across /= np.linalg.norm(across)
    frame = np.stack([across, np.cross(ahead, across), ahead])
    box = (CORNERS - VERTEX[v]) @ frame.T
    box[:, :2] /= box[:, 2:]
    n = 4 * size // 3
    low, cell = box.min(0), np.ptp(box, axis=0) / n
    s, t, z = low[:, None] + (np.arange(n) + 0.5) * cell[:, None]
    ray = np.stack(np.broadcast_arrays(s[:, None], t, 1.0), -1) @ frame
    secant = np.linalg.norm(ray, axis=-1)
    q = [((VERTEX[v, d] + ray[..., d, None] * z) / HALF[d]).astype(np.float32) for d in range(3)]
    inside = (abs(q[0]) < 1) & (abs(q[1]) < 1) & (abs(q[2]) < 1)
    index = np.stack([(c[inside] + 1) * size / 2 - 0.5 for c in q])
    loss = np.zeros(inside.shape)
    loss[inside] = map_coordinates(np.asarray(mu, float), index, order=1, mode="nearest")
    loss *= cell[2] * secant[..., None]
    survive = np.exp(loss / 2 - np.cumsum(loss, -1))
    cosine = ray @ (AXIS[v] / np.linalg.norm(AXIS[v], axis=1, keepdims=True)).T / secant[..., None]
    miss = np.arccos(np.clip(cosine, -1, 1))[..., None] - ANGLE
    rings = np.interp(miss / SPREAD, *PROFILE.T) / SPREAD
    return frame, low, cell, secant, inside, index, survive, rings


def project(image, mu, size):
    data = np.zeros((6, 4, 12))
    for v in range(6):
        _, _, cell, secant, inside, index, survive, rings = view(v, mu, size)
        f = np.zeros(inside.shape)
        f[inside] = map_coordinates(np.asarray(image, float), index, order=1, mode="nearest")
        pinhole = (f * survive).sum(-1) * cell[2] * secant
        data[v] = np.tensordot(pinhole * cell[0] * cell[1] / secant**3, rings, 2)
    return data


def backproject(data, mu, size):
    points, image = centres(size).reshape(-1, 3), np.zeros(size**3)
    for head in range(6):
        frame, low, cell, *_, survive, rings = view(head, mu, size)
        p = (points - VERTEX[head]) @ frame.T
        r2 = (p * p).sum(1)
        p[:, :2] /= p[:, 2:]
        field = np.tensordot(rings, data[head], 2)[..., None] * survive
        image += map_coordinates(field, ((p - low) / cell - 0.5).T, order=1, mode="nearest") / r2
    return image.reshape(size, size, size) * np.prod(2 * HALF / size)
