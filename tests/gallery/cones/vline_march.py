"""Binned thin V-lines from a ring: bilinear ray marching through a map, unmatched nearest-node backprojector (mm)."""

import numpy as np
from scipy.ndimage import map_coordinates

HALF, RING, POWER = 110.0, 190.0, 0
REACH = HALF * np.sqrt(2.0)
VIEW = (np.arange(24) * 2 * np.pi / 24 + 0.07)[:, None, None]
TILT = np.radians([-21.0, 2.0, 19.0])[None, :, None]
OPENING = np.radians(np.arange(8) * 5.5)[None, None, :]


def layout(size):
    nodes = np.linspace(-HALF, HALF, size)
    look = VIEW + np.pi + TILT
    return {
        "points": np.stack(np.meshgrid(nodes, nodes, indexing="ij"), -1),
        "vertex": RING * np.stack([np.cos(VIEW), np.sin(VIEW)], -1),
        "axis": np.stack([np.cos(look), np.sin(look)], -1),
        "angle": np.broadcast_to(OPENING, (24, 3, 8)).copy(),
        "power": POWER,
        "support": "grid",
    }


def branch(mu, size, side, per_pixel):
    """Fractional indices and weights of the samples on one branch of every V."""
    pitch = 2 * HALF / (size - 1)
    step = pitch / per_pixel
    ell = np.arange(RING - REACH + step / 2, RING + REACH, step)
    heading = (VIEW + np.pi + TILT + side * OPENING)[..., None]
    x = RING * np.cos(VIEW)[..., None] + ell * np.cos(heading)
    y = RING * np.sin(VIEW)[..., None] + ell * np.sin(heading)
    index = (np.stack([x, y]) + HALF) / pitch
    loss = step * map_coordinates(np.asarray(mu, float), index, order=1, mode="constant")
    depth = np.cumsum(loss, axis=-1) - loss / 2
    return index, step * ell**POWER * np.exp(-depth)


def project(image, mu, size):
    data = np.zeros((24, 3, 8))
    for side in (-1, 1):
        index, w = branch(mu, size, side, 2)
        values = map_coordinates(np.asarray(image, float), index, order=1, mode="constant")
        data += (values * w).sum(-1)
    return data


def backproject(data, mu, size):
    image = np.zeros(size * size)
    for sign in (1, -1):
        index, w = branch(mu, size, sign, 3)
        inside = ((index >= 0) & (index <= size - 1)).all(0)
        i, j = np.rint(index[:, inside]).astype(int)
        image += np.bincount(i * size + j, (w * data[..., None])[inside], size * size)
    return image.reshape(size, size)
