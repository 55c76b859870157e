"""Helical small-animal pinhole SPECT in float32: trilinear ray marching, nearest-voxel backprojection (mm)."""

import numpy as np
from scipy.ndimage import map_coordinates

HALF = 16.0  # the outer nodes lie on the faces of this cube, and the image ends there
DISTANCE, FOCAL = 38.0, 60.0
POSES, PIXELS, PITCH = 10, 11, 6.2
GAIN = 0.04
COSINE = 3
REAL = np.float32


def camera():
    phi = 0.2 + 2 * np.pi * np.arange(POSES) / POSES
    normal = np.stack([-np.cos(phi), -np.sin(phi), 0 * phi], -1)[:, None, None]
    side = np.cross([0.0, 0.0, 1.0], normal)
    lift = np.linspace(-7.0, 7.0, POSES)[:, None, None, None] * [0.0, 0.0, 1.0]
    s = (np.arange(PIXELS) - (PIXELS - 1) / 2) * PITCH
    axis = FOCAL * normal - s[:, None] * side - s[:, None, None] * np.array([0.0, 0.0, 1.0])
    return np.broadcast_arrays(lift - DISTANCE * normal, axis, normal)


def layout(size):
    z, y, x = np.meshgrid(*3 * [np.linspace(-HALF, HALF, size)], indexing="ij")
    hole, axis, normal = (a.copy() for a in camera())
    geometry = {"points": np.stack([x, y, z], -1), "vertex": hole, "axis": axis, "normal": normal}
    return {**geometry, "cosine": COSINE, "weight": GAIN, "support": "grid"}


def march(mu, size, steps):
    hole, axis, normal = (a.reshape(-1, 3) for a in camera())
    w = axis / np.linalg.norm(axis, axis=1, keepdims=True)
    safe = np.where(np.abs(w) < 1e-12, 1e-12, w)
    a, b = (-HALF - hole) / safe, (HALF - hole) / safe
    near, far = np.minimum(a, b).max(1), np.maximum(a, b).min(1)
    dl = (np.maximum(far - near, 0) / steps)[:, None]
    ell = near[:, None] + dl * (np.arange(steps) + 0.5)
    xyz = hole.T[:, :, None] + w.T[:, :, None] * ell
    voxel = np.clip((xyz[::-1] + HALF) * (size - 1) / (2 * HALF), 0, size - 1).astype(REAL)
    tau = map_coordinates(np.asarray(mu, REAL), voxel, order=1, mode="nearest") * dl.astype(REAL)
    depth = np.cumsum(tau, axis=1) - tau / 2
    sensitivity = GAIN * np.abs((w * normal).sum(1, keepdims=True)) ** COSINE
    return voxel, (sensitivity * dl).astype(REAL) * np.exp(-depth)


def project(image, mu, size):
    voxel, factor = march(mu, size, 2 * size)
    activity = map_coordinates(np.asarray(image, REAL), voxel, order=1, mode="nearest")
    return (activity * factor).sum(1).reshape(POSES, PIXELS, PIXELS)


def backproject(data, mu, size):
    where, share = march(mu, size, 3 * size)
    k, j, i = np.rint(where).astype(np.intp)
    counts = np.asarray(data, REAL).reshape(-1, 1)
    volume = np.bincount(((k * size + j) * size + i).ravel(), (share * counts).ravel(), size**3)
    return volume.reshape(size, size, size).astype(REAL)
